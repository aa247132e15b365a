"""A sample whose normal is off the analyser's axis: a rotation of each map's hemisphere.

The angles (θx, θy) of normal emission are those of a deflector: the normal lies at
θ = √(θx² + θy²) from the axis, towards the direction (θx, θy).
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.units import momentum
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.prepare.averaging import resampled, square_axis
from orbitomo.prepare.centring import FINEST_PIXEL, LEAST_LIKENESS, Point, most_symmetric_point
from orbitomo.prepare.pixels import pixel_sizes, recorded, usable
from orbitomo.solver.images import Tilt

# The corrected maps, for a centre and the angles of normal emission.
Correction = Callable[[Point, Point], MomentumMaps]

_SMALLEST = 0.5  # degrees; less is as well described by a shift
_LARGEST = 20.0  # degrees; beyond, too little of a map has its opposite measured
_SETTLED = 0.002  # Å⁻¹
_MOST_ROUNDS = 8
# How far a map's centre is sought, at first and later. Farther out, one lobe passes for a map.
_REACH = (0.6, 0.2)  # Å⁻¹
_ROUGH_LIKENESS = 0.6
_SIGNIFICANT = 5.0  # standard errors
# How well one map's centre is known at best, and when too few maps show how they scatter.
_BEST_ERROR, _USUAL_ERROR = 0.003, 0.015  # Å⁻¹


def level(maps: MomentumMaps, angles: Point, degrees: float = 0.0) -> MomentumMaps:
    """Rotate centred maps so that normal emission comes to 0, and the direction `degrees` to kx.

    One resampling does both, since each blurs.
    """
    line = f"Rotated the hemisphere onto normal emission at ({angles[0]:z.2f}°, {angles[1]:z.2f}°)."
    if degrees:
        line += f" Turned the direction at {degrees:.2f}° from kx onto kx."
    return recorded(maps, (_levelled(one, angles, degrees) for one in maps), line)


def find_tilt(
    correct: Correction, centre: Point, *, centre_is_free: bool, asked: bool
) -> tuple[Point, Point] | None:
    """The centre and the angles that give each map I(−k∥) = I(k∥); None if a shift does as well.

    A shift moves all maps alike. A tilt moves each by its kz, so several energies tell them apart.
    """
    shift, angles = np.array(centre), np.zeros(2)
    for round_ in range(_MOST_ROUNDS):
        kz, offsets, likeness = _offsets(correct(_point(shift), _point(angles)), _REACH[round_ > 0])
        if len(kz) < 1 + centre_is_free or (centre_is_free and np.ptp(kz) < 0.1):
            return None
        design = np.stack([kz, np.ones_like(kz)], axis=1)[:, : 1 + centre_is_free]
        step, errors = _regression(design, offsets)
        angles = angles + np.degrees(step[0])
        shift = shift + step[1:].sum(axis=0)
        tilt = math.radians(np.hypot(*angles))
        # The first step falls short of a large tilt, so it has only to be likely.
        needed = max(math.radians(_SMALLEST), _SIGNIFICANT * errors[0]) / (1 if round_ else 2)
        if tilt > math.radians(_LARGEST) or (not asked and tilt < needed):
            return None
        if round_ and np.abs(design @ step).max() < _SETTLED:
            break
    return (_point(shift), _point(angles)) if likeness >= LEAST_LIKENESS else None


def _offsets(maps: MomentumMaps, within: float) -> tuple[Floats, Floats, float]:
    """Of each symmetric map, the mean kz of its signal and its centre; and their usual likeness."""
    rows = []
    for one in maps:
        signal = np.where(usable(one), np.maximum(one.intensity, 0), 0) ** 2
        if signal.any():
            offset, likeness = most_symmetric_point(
                MomentumMaps([one]), lopsided=True, within=within
            )
            kz = np.nan_to_num(replace(one, inner_potential=0.0).kz)
            if likeness > _ROUGH_LIKENESS:
                rows.append((np.average(kz, weights=signal), *offset, likeness))
    table = np.reshape(rows, (-1, 4))
    return table[:, 0], table[:, 1:3], float(np.median(table[:, 3])) if rows else 0.0


def _regression(design: Floats, offsets: Floats) -> tuple[Floats, Floats]:
    """The coefficients `[term, (x, y)]`, and the standard error of each term."""
    step = np.linalg.lstsq(design, offsets)[0]
    spare = offsets.size - step.size
    error = np.sqrt(np.sum((design @ step - offsets) ** 2) / spare) if spare else 0.0
    error = max(error, _BEST_ERROR if spare > 2 else _USUAL_ERROR)
    return step.astype(float), error * np.sqrt(np.linalg.inv(design.T @ design).diagonal())


def _point(pair: Floats) -> Point:
    return float(pair[0]), float(pair[1])


def _levelled(one: MomentumMap, angles: Point, degrees: float) -> MomentumMap:
    k, polar = momentum(one.kinetic_energy), math.radians(math.hypot(*angles))
    tilt = Tilt(k, polar, math.atan2(angles[1], angles[0]))
    reach = min(k, np.hypot(np.abs(one.kx).max(), np.abs(one.ky).max()) + k * polar)
    axis = square_axis(reach, max(FINEST_PIXEL, pixel_sizes(one).max()))
    return resampled(one, axis, degrees, tilt)
