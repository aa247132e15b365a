"""Putting normal emission at kx = ky = 0."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from orbitomo.checks import Floats
from orbitomo.maps import MomentumMaps
from orbitomo.prepare.binning import no_finer_than
from orbitomo.prepare.pattern import likeness, likeness_terms, patterns, peak_offset, ratio
from orbitomo.prepare.pixels import for_each_map, recorded

Point = tuple[float, float]

_FINEST_PIXEL = 0.045  # Å⁻¹; finer ones only cost time
_LEAST_LIKENESS = 0.8
_SETTLED = 0.002  # Å⁻¹
_MOST_ROUNDS = 6


def centre_on(maps: MomentumMaps, centres: Sequence[Point]) -> MomentumMaps:
    """Shift the axes so that `centres` (one for all, or one each) become 0. No pixel changes."""
    after = (
        replace(one, kx=one.kx - kx, ky=one.ky - ky)
        for one, (kx, ky) in zip(maps, for_each_map(centres, maps, "centre"), strict=True)
    )
    places = ", ".join(f"({kx:z.3f}, {ky:z.3f})" for kx, ky in centres)
    return recorded(maps, after, f"Centred on normal emission at {places} Å⁻¹.")


def find_centre(
    maps: MomentumMaps, correct: Callable[[MomentumMaps], MomentumMaps]
) -> Point | None:
    """The point about which I(−k∥) = I(k∥), as for any flat molecule; None if there is none.

    That holds only once `correct` has removed the background and the light's factor from centred
    maps. So the search is repeated from each estimate, until it stays put.
    """
    maps = MomentumMaps(no_finer_than(one, _FINEST_PIXEL) for one in maps)
    kx = ky = 0.0
    for _ in range(_MOST_ROUNDS):
        (right, up), quality = _most_symmetric_point(correct(centre_on(maps, [(kx, ky)])))
        kx, ky = kx + right, ky + up
        if math.hypot(right, up) < _SETTLED:
            break
    return (kx, ky) if quality >= _LEAST_LIKENESS else None


def _most_symmetric_point(maps: MomentumMaps) -> tuple[Point, float]:
    from scipy.fft import next_fast_len

    found, axis = patterns(maps)
    size = next_fast_len(2 * len(axis), real=True)
    terms = np.zeros((4, size, size))
    for pattern in found:
        mean = pattern.electrons.sum() / pattern.weights.sum()
        values = ratio(pattern.electrons, pattern.weights) - mean
        terms += likeness_terms(values, pattern.weights.min(axis=0), (-2, -1), size)
    quality = likeness(terms)
    row, column = np.unravel_index(quality.argmax(), quality.shape)
    if quality[row, column] <= 0:
        return (0.0, 0.0), 0.0
    kx, ky = _place(quality[:, column], axis), _place(quality[row], axis)
    return (kx, ky), float(quality[row, column])


def _place(quality: Floats, axis: Floats) -> float:
    top = int(quality.argmax())
    index = top + peak_offset(*quality.take([top - 1, top, top + 1], mode="wrap"))
    return float(axis[0] + (axis[1] - axis[0]) * index / 2)
