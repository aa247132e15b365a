"""From maps to the paper's problem: amplitudes on shells of voxels."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats
from orbitomo.base.units import kinetic_energy
from orbitomo.errors import InputError
from orbitomo.gridding.support import Box, voxel_counts
from orbitomo.grids import paper
from orbitomo.maps import MomentumMaps
from orbitomo.measurement.binning import count_electrons
from orbitomo.solver import Problem
from orbitomo.solver.fit import Counts

# ‖b‖, a thousand times that of the paper's ideal data. At the paper's own, its absolute ε keeps
# about one start in thirty circling a zero of ψ̂ for ever.
NORM = 1e9
# Voxels between the low-pass radius and the edge of the grid, as in the paper.
_RIM = paper.GRID_SIZE // 2 - paper.LOWPASS_RADIUS
# An intensity within this many standard deviations of the background's noise is taken as zero.
# Clipping only the negative ones would bring the background back.
_NOISE_GATE = 2.0


def cast(
    maps: MomentumMaps,
    support: Box,
    symmetry: Sequence[str],
    sparsity: int | None = None,
    lowpass_radius: float | None = None,
) -> Problem:
    """The problem on the paper's grid, or on a larger one with the same Δk for higher energies.

    The amplitudes are averaged over the mirrors that `symmetry` has.
    """
    radii = [one.radius / paper.MOMENTUM_STEP for one in maps]
    natural = max(paper.LOWPASS_RADIUS, math.ceil(max(radii) - 0.01))
    if lowpass_radius is not None and lowpass_radius < max(radii) - 0.5:
        raise InputError(
            f"The shell at {kinetic_energy(max(radii) * paper.MOMENTUM_STEP):.4g} eV has a radius "
            f"of {max(radii):.1f} voxels, outside the low-pass radius of {lowpass_radius:g}. "
            "Raise that radius, or leave the map out."
        )
    size = 8 * math.ceil((natural + _RIM) / 4)
    amplitude = _amplitudes(count_electrons(maps), radii, size, symmetry)
    mask = np.zeros(amplitude.shape, dtype=np.bool_)
    sides = voxel_counts(support, voxel_size(size))
    mask[tuple(slice((size - side) // 2, (size + side) // 2) for side in sides)] = True
    return Problem(amplitude, mask, sparsity, symmetry, lowpass_radius or natural)


def voxel_size(size: int) -> float:
    """In Å, on a grid of `size` voxels a side."""
    return paper.VOXEL * paper.GRID_SIZE / size


def _amplitudes(
    counts: Counts, radii: Sequence[float], size: int, symmetry: Sequence[str]
) -> Floats:
    steps = np.arange(size) - size // 2
    squares = steps[:, None, None] ** 2 + steps[:, None] ** 2 + steps**2
    # All voxels in order of their radius, so that each shell is one stretch of them.
    order = np.argsort(squares.astype(np.uint16), axis=None, kind="stable")
    lengths = np.sqrt(squares.ravel()[order])
    shells = [order[slice(*np.searchsorted(lengths, [max(r - 0.5, 0.5), r + 0.5]))] for r in radii]
    voxels, places = np.unique(np.concatenate(shells), return_inverse=True)
    terms = [
        _on_shell(
            counts,
            index,
            radius,
            np.array(np.unravel_index(shell, squares.shape)) - size // 2,
            symmetry,
        )
        for index, (radius, shell) in enumerate(zip(radii, shells, strict=True))
    ]
    signal, exposure, background = (np.bincount(places, term) for term in np.hstack(terms))
    measured = exposure > 0
    intensity = (
        np.where(signal > _NOISE_GATE * np.sqrt(background), signal, 0)[measured]
        / exposure[measured]
    )
    if not intensity.any():
        raise InputError("No voxel of any shell is above the noise. Use the method 'fit'.")
    amplitude = np.full(squares.shape, np.nan)
    amplitude.flat[voxels[measured]] = NORM * np.sqrt(intensity / intensity.sum())
    return amplitude


def _on_shell(
    counts: Counts, index: int, radius: float, voxels: NDArray[np.intp], symmetry: Sequence[str]
) -> Floats:
    """The signal, exposure and background of one map in the direction of each of `voxels[3, n]`."""
    # Mirror images get the same value to the last bit, which lets the solver fold them.
    mirrored = np.array([[parity != "none"] for parity in symmetry])
    voxels = np.where(mirrored, np.abs(voxels), voxels)
    x, y, z = voxels * (radius * paper.MOMENTUM_STEP / np.linalg.norm(voxels, axis=0))
    planes = np.array([counts.signal[index], counts.exposure[index], counts.background[index]])
    measured = planes[1] > 0
    # The flips of (kx, ky) that keep the intensity: the mirrors, and for one along z, both axes.
    for axes, parity in zip(((1,), (2,), (1, 2)), symmetry, strict=True):
        if parity != "none":
            planes = planes + np.flip(planes, axes)
            measured = measured | np.flip(measured[None], axes)[0]
    planes = np.concatenate([planes, measured[None]])
    # I(−k) = I(k) gives the lower hemisphere. The equator belongs to both.
    upper, lower = (_interpolated(planes, counts, sign * x, sign * y) for sign in (1, -1))
    total = upper * (z >= 0) + lower * (z <= 0)
    # On the horizon, half of the pixels around a voxel are beyond it.
    values: Floats = total[:3] * (total[3] > 0.25)
    return values


def _interpolated(planes: Floats, counts: Counts, x: Floats, y: Floats) -> Floats:
    """Bilinear, with zeros around the grid."""
    padded = np.pad(planes, ((0, 0), (1, 2), (1, 2)))
    (right, i), (up, j) = (
        np.modf(np.clip((k - axis[0]) / (axis[1] - axis[0]) + 1, 0, len(axis) + 1))
        for k, axis in ((x, counts.kx), (y, counts.ky))
    )
    i, j = i.astype(np.intp), j.astype(np.intp)
    low = padded[:, i, j] * (1 - up) + padded[:, i, j + 1] * up
    high = padded[:, i + 1, j] * (1 - up) + padded[:, i + 1, j + 1] * up
    values: Floats = low * (1 - right) + high * right
    return values
