"""The solvers' boxes of values as orbitals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.memory import check_memory
from orbitomo.errors import InputError
from orbitomo.gridding.support import Box, voxel_counts
from orbitomo.grids import paper
from orbitomo.grids.fourier import step_of
from orbitomo.grids.paper import centred_axis
from orbitomo.measurement.model import AtomicFunctions, Basis
from orbitomo.orbital import Atom, Orbital

# Half of the paper's, since the model reaches beyond the highest shell.
VOXEL = paper.VOXEL / 2
# The uncertainty of the voxels is that along this many leading directions of a covariance.
DIRECTIONS = 11


class Rendered(NamedTuple):
    orbitals: list[Orbital]
    uncertainty: Floats
    """Of the first."""
    cut_off: float
    """The part of its |ψ|² that lies outside the box."""


def rendered(
    functions: AtomicFunctions,
    count: int,
    box: Box,
    whole: Box,
    atoms: Sequence[Atom],
    threads: int | None,
) -> Rendered:
    """The first `count` functions as orbitals in `box`, though they reach as far as `whole`.

    The other functions are independent changes of the first, of one standard deviation.
    """
    inner, outer = voxel_counts(box, VOXEL), voxel_counts(np.maximum(box, whole).tolist(), VOXEL)
    check_memory(
        4 * (len(functions.weights) + 8) * math.prod(outer), "The orbital", "Use a smaller support."
    )
    values = Basis.on_voxels(functions, [centred_axis(size, VOXEL) for size in outer], threads)
    kept = values[
        tuple(slice((a - b) // 2, (a + b) // 2) for a, b in zip(outer, inner, strict=True))
    ]
    own = [kept[..., n].astype(np.float64) for n in range(count)]
    held, changes = float((own[0] ** 2).sum()), kept[..., count:]
    orbitals = [centred_orbital(one, VOXEL, atoms, ()) for one in own]
    variance = np.einsum("xyzn,xyzn->xyz", changes, changes).astype(np.float64)
    total = float(np.square(values[..., 0], dtype=np.float64).sum())
    return Rendered(orbitals, np.sqrt(variance / (held * VOXEL**3)), 1 - held / total)


def principal_deviations(covariance: Floats) -> Floats:
    """`[direction, n]`: independent changes of one standard deviation, the largest first."""
    variances, directions = np.linalg.eigh(covariance)
    deviations: Floats = (directions * np.sqrt(np.maximum(variances, 0))).T[::-1]
    return deviations


def centred_orbital(
    values: Floats, voxel: float, atoms: Sequence[Atom], symmetry: Sequence[str]
) -> Orbital:
    """The orbital with ∫ψ² = 1 on a centred box of voxels of `voxel` Å."""
    norm = float(np.linalg.norm(values)) * voxel**1.5
    if not (math.isfinite(norm) and norm > 0):
        raise InputError(
            "No orbital with this support and symmetry explains any of the counts. Check the "
            "maps' axes and energies, and leave the support and the symmetry to the data."
        )
    x, y, z = (centred_axis(size, voxel) for size in values.shape)
    # Without a mirror the maps do not say where the orbital is, so atoms would mislead.
    return Orbital(values / norm, x, y, z, () if "none" in symmetry else tuple(atoms))


def weight_beyond(orbital: Orbital, momentum: float) -> float:
    """The part of |ψ̂|² whose k∥ is above `momentum`."""
    power = (np.abs(np.fft.fft2(orbital.values, axes=(0, 1))) ** 2).sum(axis=2)
    kx, ky = (math.tau * np.fft.fftfreq(len(axis), step_of(axis)) for axis in orbital.axes[:2])
    return float(power[np.hypot.outer(kx, ky) > momentum].sum() / power.sum())


def unevenness(orbital: Orbital) -> float:
    """The area that ψ's faint parts cover over that of its strong parts, seen from above.

    It is 1 for a plateau, 2 for one Gaussian, and little more for atoms of similar weight.
    """
    height = np.sqrt((orbital.values**2).sum(axis=2))
    return float(height.sum() ** 2 * (height**4).sum() / (height**2).sum() ** 3)
