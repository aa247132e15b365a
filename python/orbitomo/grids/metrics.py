"""The paper's error between two orbitals."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.grids import paper
from orbitomo.grids.fourier import Complexes, along_axes, onto_axes, paper_axes, step_of
from orbitomo.orbital import Orbital

# The overlap has a peak for each pair of lobes, and the voxels may miss the top of the best one.
_RIVAL_PEAKS = 6
_RIVAL_HEIGHT = 0.6  # of the highest peak
_ZOOM = 3  # each round of the search for a peak's top narrows it by this factor
_ROUNDS_TO_RANK, _ROUNDS_TO_FINISH = 3, 12


def error(a: Orbital, b: Orbital, *, align: bool = False) -> float:
    """E on the paper's grid. `align` takes the least over all shifts and the point inversion."""
    if align:
        # The one with the finer voxels moves, since it loses nothing between them.
        a, b = sorted((_near_origin(a), _near_origin(b)), key=_voxel_volume, reverse=True)
        b = aligned(b, a)
    axes = paper_axes(a, b)
    return distance(onto_axes(a, axes).values, onto_axes(b, axes).values)


def distance(a: Floats, b: Floats) -> float:
    """½ min ‖a/‖a‖ ± b/‖b‖‖ between values on the same voxels."""
    a, b = unit(a), unit(b)
    return float(np.linalg.norm(a - b if np.vdot(a, b) >= 0 else a + b)) / 2


def error_of_spans(orbitals: Sequence[Orbital], others: Sequence[Orbital]) -> float:
    """E from the span of `others` to the mixture of `orbitals` that is furthest from it.

    All are on the same voxels. Like `error`, it leaves out what the paper's grid cannot hold.
    """
    axes = [
        paper.centred_axis(2 * math.ceil(np.abs(axis).max() / paper.VOXEL) + 2)
        for axis in orbitals[0].axes
    ]
    own, theirs = (
        np.linalg.qr(np.transpose([onto_axes(one, axes).values.ravel() for one in group]))[0]
        for group in (orbitals, others)
    )
    products = own.T @ theirs
    least = max(float(np.linalg.eigvalsh(products @ products.T)[0]), 0.0)
    return math.sqrt(max(1 - math.sqrt(least), 0.0) / 2)


def nearest_in_span(orbital: Orbital, others: Sequence[Orbital]) -> Orbital:
    """The mixture of `others` that is most like `orbital`, with its norm, on the same voxels."""
    rows = np.array([one.values.ravel() for one in others])
    mixture = np.linalg.lstsq(rows @ rows.T, rows @ orbital.values.ravel())[0]
    values = unit(mixture @ rows if mixture.any() else rows[0]) * np.linalg.norm(orbital.values)
    return replace(others[0], values=values.reshape(orbital.values.shape))


def unit(values: Floats) -> Floats:
    largest = np.abs(values).max()
    if largest == 0:
        raise InputError("An orbital is zero everywhere, so the error to it is not defined.")
    scaled: Floats = values / largest  # or the squares might overflow
    return scaled / float(np.linalg.norm(scaled))


def aligned(moving: Orbital, fixed: Orbital) -> Orbital:
    """`moving`, shifted and perhaps inverted to where its overlap with `fixed` is greatest."""
    axes = paper_axes(moving, fixed)
    shape = [len(axis) for axis in axes]
    target = np.fft.rfftn(unit(onto_axes(fixed, axes).values))
    values = unit(onto_axes(moving, axes).values)
    rivals = []
    for orbital, on_grid in ((moving, values), (_inverted(moving), np.flip(values))):
        spectrum = target * np.fft.rfftn(on_grid).conj()
        for peak in _peaks(np.abs(np.fft.irfftn(spectrum, shape, axes=(0, 1, 2)))):
            height, _ = _climb(spectrum, shape, peak, _ROUNDS_TO_RANK)
            rivals.append((height, orbital, spectrum, peak))
    _, orbital, spectrum, peak = max(rivals, key=lambda rival: rival[0])
    _, shift = _climb(spectrum, shape, peak, _ROUNDS_TO_FINISH)
    return _shifted(orbital, shift * paper.VOXEL)


def _peaks(overlap: Floats) -> list[Floats]:
    """The signed shifts, in voxels, of the highest local maxima."""
    is_peak = overlap >= _RIVAL_HEIGHT * overlap.max()
    for axis in range(3):
        is_peak &= (overlap >= np.roll(overlap, 1, axis)) & (overlap >= np.roll(overlap, -1, axis))
    highest = np.argwhere(is_peak)[np.argsort(-overlap[is_peak])[:_RIVAL_PEAKS]]
    sizes = np.array(overlap.shape)
    return list(((highest + sizes // 2) % sizes - sizes // 2).astype(np.float64))


def _climb(
    spectrum: Complexes, shape: Sequence[int], shift: Floats, rounds: int
) -> tuple[float, Floats]:
    """The height and the place of a peak of the overlap, between the voxels."""
    frequencies = np.fft.fftfreq(shape[0]), np.fft.fftfreq(shape[1]), np.fft.rfftfreq(shape[2])
    # A real transform stores one of each pair ±kz.
    partners = np.where(np.isin(frequencies[2], (0, 0.5)), 1, 2)
    offsets = np.linspace(-1, 1, 2 * _ZOOM + 1)
    for _ in range(rounds):
        waves = [
            np.exp(2j * np.pi * np.outer(start + offsets, along))
            for start, along in zip(shift, frequencies, strict=True)
        ]
        overlap = np.abs(along_axes(spectrum, [*waves[:2], waves[2] * partners]).real)
        shift = shift + offsets[list(np.unravel_index(overlap.argmax(), overlap.shape))]
        offsets = offsets / _ZOOM
    return float(overlap.max()), shift


def _voxel_volume(orbital: Orbital) -> float:
    return math.prod(step_of(axis) for axis in orbital.axes)


def _near_origin(orbital: Orbital) -> Orbital:
    """The orbital with its box moved onto the origin by whole voxels of the paper's grid."""
    middle = np.array([(axis[0] + axis[-1]) / 2 for axis in orbital.axes])
    return _shifted(orbital, -np.rint(middle / paper.VOXEL) * paper.VOXEL)


def _shifted(orbital: Orbital, shift: Floats) -> Orbital:
    return replace(orbital, x=orbital.x + shift[0], y=orbital.y + shift[1], z=orbital.z + shift[2])


def _inverted(orbital: Orbital) -> Orbital:
    return Orbital(np.flip(orbital.values), -orbital.x[::-1], -orbital.y[::-1], -orbital.z[::-1])
