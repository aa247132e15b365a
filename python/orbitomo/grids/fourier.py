"""An orbital's Fourier sums, and moving it onto other voxels through them.

Values on voxels of size h hold nothing beyond the Nyquist limit π/h. The sums repeat there, so
everything in this module takes the transform as zero beyond that limit.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats, number
from orbitomo.errors import InputError
from orbitomo.grids import paper
from orbitomo.orbital import Orbital

Complexes = NDArray[np.complex128]

MOST_VOXELS = 512**3  # 1 GB of values
MOST_VOXELS_ON_AN_AXIS = 8192
_COINCIDENT = 2e-3  # voxels; the six digits of a cube file's header move a voxel by less


def edges_of(centres: Floats) -> Floats:
    """Of bins that reach half way to their neighbours."""
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    edges: Floats = (padded[1:] + padded[:-1]) / 2
    return edges


def step_of(axis: Floats) -> float:
    """The mean distance between the points of an axis."""
    return float(axis[-1] - axis[0]) / (len(axis) - 1)


def nyquist_limit(axis: Floats) -> float:
    """The largest momentum in Å⁻¹ that values on this axis can hold."""
    return math.pi / step_of(axis)


def along_axes(values: NDArray[Any], matrices: Iterable[NDArray[Any]]) -> NDArray[Any]:
    """`values` with one matrix `[new, old]` applied along each of its axes."""
    for matrix in matrices:
        values = np.tensordot(values, matrix, axes=(0, 1))
    return values


def fourier_matrix(momenta: Floats, axis: Floats) -> Complexes:
    """`[k, x]`: the terms h exp(−ikx) / √(2π) of the transform along one axis."""
    held = np.abs(momenta) <= nyquist_limit(axis) * (1 + 1e-6)
    weights = np.where(held, step_of(axis) / math.sqrt(2 * math.pi), 0.0)
    terms: Complexes = np.exp(-1j * np.outer(momenta, axis)) * weights[:, None]
    return terms


def transfer_matrix(source: Floats, target: Floats) -> Floats:
    """`[target, source]`: takes values along one axis to another through their transform.

    The transform is sampled at the target's own momenta and cut to the lower Nyquist limit of
    the two axes. The target is thus periodic, and must span the source.
    """
    step = step_of(target)
    places = (source - target[0]) / step
    voxels = round(places[0]) + np.arange(len(source))
    if np.abs(places - voxels).max() < _COINCIDENT:
        copy: Floats = np.equal.outer(np.arange(len(target)), voxels).astype(np.float64)
        return copy
    spacing = 2 * math.pi / (len(target) * step)
    momenta = spacing * np.arange(-(len(target) // 2), len(target) // 2 + 1)
    limit = min(nyquist_limit(source), nyquist_limit(target))
    # A sample that the limit cuts through counts in part: the two Nyquist terms count half each.
    shares = np.clip((limit - np.abs(momenta)) / spacing + 0.5, 0, 1)
    there = np.exp(-1j * np.outer(momenta, source))
    back = np.exp(1j * np.outer(target, momenta)) * shares
    matrix: Floats = (back @ there).real * step_of(source) / (len(target) * step)
    return matrix


def onto_axes(orbital: Orbital, axes: Sequence[Floats]) -> Orbital:
    """The orbital on the axes `(x, y, z)`, which must span it, by `transfer_matrix`."""
    return _moved(orbital, axes, map(transfer_matrix, orbital.axes, axes))


def paper_axes(*orbitals: Orbital) -> list[Floats]:
    """The paper's axes, with more of the same voxels only where an orbital does not fit."""
    sizes = []
    for axes in zip(*(orbital.axes for orbital in orbitals), strict=True):
        reach = max(float(np.abs(axis).max()) for axis in axes)
        sizes.append(max(paper.GRID_SIZE, 2 * math.ceil(reach / paper.VOXEL)))
    _check_size(sizes, "The orbital reaches too far from the origin. Are its axes in Å?")
    return [paper.centred_axis(size) for size in sizes]


def on_paper_grid(orbital: Orbital) -> Orbital:
    """The orbital on the paper's grid, with its transform cut to that grid's k box."""
    return onto_axes(orbital, paper_axes(orbital))


def resample(orbital: Orbital, step: float) -> Orbital:
    """The orbital on voxels of `step` Å, in the same box."""
    step = number(step, "The voxel size", above=0)
    counts = [float(axis[-1] - axis[0]) / step + 1 for axis in orbital.axes]
    _check_size(counts, f"Voxels of {step:g} Å are too small. Choose larger ones.")
    sizes = [math.ceil(count - _COINCIDENT) for count in counts]
    if min(counts) < 2 - _COINCIDENT:
        raise InputError(f"Voxels of {step:g} Å are larger than the orbital's box.")
    axes = [
        (axis[0] + axis[-1]) / 2 + paper.centred_axis(size, step)
        for axis, size in zip(orbital.axes, sizes, strict=True)
    ]
    return _moved(orbital, axes, map(_sinc_matrix, orbital.axes, axes))


def _sinc_matrix(source: Floats, target: Floats) -> Floats:
    """`transfer_matrix` for an endless period, so that one face never shows at the other."""
    coarser = max(step_of(source), step_of(target))
    return np.sinc(np.subtract.outer(target, source) / coarser) * step_of(source) / coarser


def _moved(orbital: Orbital, axes: Sequence[Floats], matrices: Iterable[Floats]) -> Orbital:
    x, y, z = axes
    return replace(orbital, values=along_axes(orbital.values, matrices), x=x, y=y, z=z)


def _check_size(sizes: Sequence[float], advice: str) -> None:
    if max(sizes) > MOST_VOXELS_ON_AN_AXIS or math.prod(sizes) > MOST_VOXELS:
        shape = " × ".join(f"{size:.4g}" for size in sizes)
        raise InputError(
            f"A grid of {shape} voxels is beyond the limit of 512³ in all and "
            f"{MOST_VOXELS_ON_AN_AXIS} along one axis. {advice}"
        )
