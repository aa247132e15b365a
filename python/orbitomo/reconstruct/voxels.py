"""The solvers' boxes of values as orbitals."""

import math
from collections.abc import Sequence

import numpy as np

from orbitomo.checks import Floats
from orbitomo.errors import InputError
from orbitomo.fourier import step_of
from orbitomo.orbital import Atom, Orbital
from orbitomo.paper import centred_axis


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
