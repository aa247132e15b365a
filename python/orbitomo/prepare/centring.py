"""Putting normal emission at kx = ky = 0."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.maps import MomentumMaps
from orbitomo.prepare.pattern import HalfSums, likeness, likeness_terms, patterns, ratio
from orbitomo.prepare.pixels import for_each_map, recorded

Point = tuple[float, float]
# The corrected maps, for a centre.
Correction = Callable[[Point], MomentumMaps]

FINEST_PIXEL = 0.045  # Å⁻¹; finer ones only cost time
LEAST_LIKENESS, _NEAR_PERFECT = 0.85, 0.98
_FARTHEST = 1.0  # Å⁻¹ from the origin; farther out, a single lobe can pass for a whole pattern
_LEAST_PAIRED = 0.4  # of the measured area
_SETTLED = 0.002  # Å⁻¹
_MOST_ROUNDS = 8
_LONGEST_STEP = 4  # entries of the likeness
_DIMMEST = 0.1  # of the middle, for the dim side of a map


def centre_on(maps: MomentumMaps, centres: Sequence[Point]) -> MomentumMaps:
    """Shift the axes so that `centres` (one for all, or one each) become 0. No pixel changes."""
    after = (
        replace(one, kx=one.kx - kx, ky=one.ky - ky)
        for one, (kx, ky) in zip(maps, for_each_map(centres, maps, "centre"), strict=True)
    )
    places = ", ".join(f"({kx:z.3f}, {ky:z.3f})" for kx, ky in centres)
    return recorded(maps, after, f"Centred on normal emission at {places} Å⁻¹.")


def find_centre(maps: MomentumMaps, correct: Correction) -> Point | None:
    """The point about which I(−k∥) = I(k∥), as for any flat molecule; None if there is none.

    That holds only once `correct` has removed the background and the light's factor, for which it
    needs the centre. So the search starts on the raw maps, and is repeated until it stays put.
    """
    if not _surround_origin(maps):
        return None
    rough, _ = most_symmetric_point(maps, lopsided=True)
    trials = []
    # Broad lobes look alike whether shifted or lopsided, so first try without that freedom.
    for start, lopsided in ((rough, False), (rough, True), ((0.0, 0.0), False)):
        trials.append(_settled(correct, start, lopsided=lopsided))
        if trials[-1][1] >= _NEAR_PERFECT:
            break
    centre, quality = max(trials, key=lambda trial: trial[1])
    return centre if quality >= LEAST_LIKENESS else None


def _surround_origin(maps: MomentumMaps) -> bool:
    """Whether opposite sides were measured. In a sector, a lobe would pass for the centre."""
    seen = np.array([pattern.weights.any(axis=0) for pattern in patterns(maps)[0]])
    return seen.size > 0 and bool((seen & seen[:, ::-1, ::-1]).sum() > _LEAST_PAIRED * seen.sum())


def _settled(correct: Correction, start: Point, *, lopsided: bool) -> tuple[Point, float]:
    kx, ky = start
    for _ in range(_MOST_ROUNDS):
        (right, up), quality = most_symmetric_point(correct((kx, ky)), lopsided=lopsided)
        kx, ky = kx + right, ky + up
        if math.hypot(kx, ky) > _FARTHEST:
            return start, 0.0
        if math.hypot(right, up) < _SETTLED:
            break
    return (kx, ky), quality


def most_symmetric_point(
    maps: MomentumMaps, *, lopsided: bool, within: float = _FARTHEST
) -> tuple[Point, float]:
    """The best centre and its likeness. If `lopsided`, one side may be brighter than the other."""
    from scipy.fft import next_fast_len

    found, axis = patterns(maps)
    if not found:
        return (0.0, 0.0), 0.0

    def about_mean(pattern: HalfSums) -> tuple[Floats, Floats]:
        weights = pattern.weights * _slope(pattern, axis) if lopsided else pattern.weights
        values = ratio(pattern.electrons, weights) - pattern.electrons.sum() / weights.sum()
        return values, weights.min(axis=0)

    size = next_fast_len(2 * len(axis), real=True)
    terms = likeness_terms(map(about_mean, found), (-2, -1), size)
    centres = axis[0] + (axis[1] - axis[0]) * np.arange(size) / 2
    quality = likeness(terms)
    # Two lobes alone are also symmetric about their middle. The centre matches the most signal.
    matched = np.maximum(terms[0], 0) * quality * (np.hypot.outer(centres, centres) <= within)
    row, column = np.unravel_index(matched.argmax(), matched.shape)
    if matched[row, column] <= 0:
        return (0.0, 0.0), 0.0
    way = _way_to_peak(quality, int(row), int(column)) * (centres[1] - centres[0])
    centre = float(centres[row] + way[0]), float(centres[column] + way[1])
    return centre, float(quality[row, column])


def _slope(pattern: HalfSums, axis: Floats) -> Floats:
    """The factor 1 + a·k∥ that best explains why one side of a pattern is the brighter.

    No model of the light is exact, and what it leaves would pull the centre to the bright side.
    """
    electrons, weights = pattern.electrons.sum(axis=0), pattern.weights.sum(axis=0)
    intensity, root = ratio(electrons, weights), np.sqrt(np.minimum(weights, np.flip(weights)))
    even, odd = intensity + np.flip(intensity), intensity - np.flip(intensity)
    design = np.reshape([root * even * axis[:, None], root * even * axis], (2, -1))
    x, y = np.linalg.lstsq(design @ design.T, design @ (root * odd).ravel())[0]
    slope: Floats = 1 + np.add.outer(x * axis, y * axis)
    return np.clip(slope, _DIMMEST, 2 - _DIMMEST)


def _way_to_peak(quality: Floats, row: int, column: int) -> Floats:
    """Newton's step from an entry to the top. A broad lobe makes a ridge, at any angle."""
    near = np.arange(-1, 2)
    patch = quality.take(row + near, axis=0, mode="wrap").take(column + near, axis=1, mode="wrap")
    slope = np.array([patch[2, 1] - patch[0, 1], patch[1, 2] - patch[1, 0]]) / 2
    twist = (patch[2, 2] + patch[0, 0] - patch[2, 0] - patch[0, 2]) / 4
    curvature = [[np.diff(patch[:, 1], 2)[0], twist], [twist, np.diff(patch[1], 2)[0]]]
    if np.linalg.eigvalsh(curvature).max() >= 0:
        return np.zeros(2)
    step: Floats = np.linalg.solve(curvature, -slope)
    return step / max(1, np.abs(step).max() / _LONGEST_STEP)
