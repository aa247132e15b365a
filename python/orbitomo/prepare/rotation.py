"""Turning the maps so that the molecule's mirror planes lie along kx and ky."""

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.prepare.averaging import resampled, square_axis
from orbitomo.prepare.pattern import HalfSums, likeness, likeness_terms, patterns, ratio
from orbitomo.prepare.pixels import parallel_momentum, pixel_sizes, recorded, usable

_FINEST_STEP = 0.05  # Å⁻¹; resolves the map of a molecule 60 Å long
_MOST_STEPS = 2048  # from the centre to the edge
_ANGLES = 360  # in half a turn
_LEAST_LIKENESS = 0.95  # a true mirror gives 0.98 or more; one ring out of place, about 0.93
_EQUALLY_GOOD = 0.01  # in likeness


def turn_back(maps: MomentumMaps, degrees: float) -> MomentumMaps:
    """Turn centred maps so that the direction at `degrees`, from kx towards ky, becomes kx."""
    line = f"Turned the direction at {degrees:.2f}° from kx onto kx."
    reach = max(parallel_momentum(one)[usable(one)].max(initial=0) for one in maps)
    return recorded(maps, (_turned(one, degrees, reach) for one in maps), line)


def find_rotation(maps: MomentumMaps) -> float | None:
    """The smallest angle of a mirror line of centred, corrected maps; None if they have none."""
    angle, quality = best_mirror_line(maps)
    return angle if quality >= _LEAST_LIKENESS else None


def best_mirror_line(maps: MomentumMaps) -> tuple[float, float]:
    """The smallest angle of the lines that mirror the maps best, and the likeness, up to 1."""
    found, axis = patterns(maps)
    if not found:
        return 0.0, 0.0
    rings = (_on_rings(pattern, len(axis) // 2) for pattern in found)
    quality = likeness(likeness_terms(rings, (-1,), _ANGLES).sum(axis=1))
    before, after = np.roll(quality, 1), np.roll(quality, -1)
    good = quality >= quality.max() - _EQUALLY_GOOD
    tops = np.flatnonzero(good & (quality > before) & (quality >= after))
    if not len(tops):
        return 0.0, 0.0
    # The top of the parabola through each peak and its neighbours.
    places = tops + (after - before)[tops] / (2 * (2 * quality - before - after)[tops])
    angles = (places * 90 / _ANGLES + 45) % 90 - 45
    return float(angles[np.abs(angles).argmin()]), float(quality.max())


def _on_rings(pattern: HalfSums, rings: int) -> tuple[Floats, Floats]:
    """The intensity `[half, ring, angle]` less each ring's mean, and its weight.

    Opposite points are summed. That fills unmeasured sectors, and cancels most of a polarisation
    factor that is still in the maps, whose own mirror line is the plane of incidence.
    """
    from scipy.ndimage import map_coordinates

    radii = np.arange(1, rings + 1)[:, None]
    points = radii * np.exp(1j * np.pi * np.arange(_ANGLES) / _ANGLES)
    places = [rings + points.real, rings + points.imag]
    electrons, weights = (
        np.array([map_coordinates(half + np.flip(half), places, order=1) for half in sums])
        for sums in pattern
    )
    means = ratio(electrons.sum(axis=-1, keepdims=True), weights.sum(axis=-1, keepdims=True))
    return ratio(electrons, weights) - means, weights.min(axis=0) * radii


def _turned(one: MomentumMap, degrees: float, reach: float) -> MomentumMap:
    axis = square_axis(reach, max(_FINEST_STEP, pixel_sizes(one).max(), reach / _MOST_STEPS))
    return resampled(one, axis, degrees)
