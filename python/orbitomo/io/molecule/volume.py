"""Values on a lattice, as cube and XSF files have them, made into an orbital in one piece."""

import math

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.molecule.densities import as_orbital
from orbitomo.io.molecule.periodic import Volume, in_one_piece
from orbitomo.io.molecule.skewed_grid import check_steps, on_rectangular_grid
from orbitomo.io.text import parse_numbers
from orbitomo.orbital import Orbital


def check_shape(shape: tuple[int, ...]) -> None:
    """Refuse a grid that is flat or too large, before its values are read."""
    if min(shape) < 2:
        raise InputError(f"The grid has the shape {shape}. An orbital needs a 3D grid.")
    limits.check_size(shape, limits.ORBITAL_VOXELS, "The grid")


def parse_values(body: str, shape: tuple[int, ...]) -> Floats:
    """The last index runs fastest."""
    numbers = parse_numbers(body)
    if len(numbers) != (expected := math.prod(shape)):
        fault = "cut short" if len(numbers) < expected else "damaged, or several files joined"
        raise InputError(
            f"The header promises {expected:,} values, but {len(numbers):,} follow. "
            f"The file is {fault}: copy or export it again."
        )
    return numbers.reshape(shape)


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
