"""Values on a lattice, as cube and XSF files have them, made into an orbital in one piece."""

import numpy as np

from orbitomo.errors import InputError
from orbitomo.io.molecule.densities import as_orbital
from orbitomo.io.molecule.periodic import Volume, in_one_piece
from orbitomo.io.molecule.skewed_grid import check_steps, on_rectangular_grid
from orbitomo.orbital import Orbital


def orbital_of(volume: Volume, title: str, comment: str = "") -> Orbital:
    """The orbital on axes along x, y and z."""
    faults = np.argwhere(~np.isfinite(volume.values))
    if len(faults):
        voxel = tuple(faults[0].tolist())
        raise InputError(
            f"{len(faults):,} of the values are not finite; the first is {volume.values[voxel]} at "
            f"the voxel {voxel}. An orbital is finite everywhere: check what was exported."
        )
    check_steps(volume.steps)
    volume, title = as_orbital(volume, title, comment)
    volume = in_one_piece(volume)
    values, axes = on_rectangular_grid(volume.values, volume.origin, volume.steps)
    return Orbital(values, *axes, atoms=volume.atoms, title=title)
