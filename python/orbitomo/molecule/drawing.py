"""A theory's levels as orbitals on voxels."""

from dataclasses import replace

from orbitomo.gridding import voxels
from orbitomo.gridding.support import Box, around_atoms, voxel_counts
from orbitomo.grids.fourier import onto_axes
from orbitomo.grids.paper import centred_axis
from orbitomo.molecule import Molecule
from orbitomo.molecule.bend import FLAT, Bend
from orbitomo.molecule.levels import Eigenspace
from orbitomo.orbital import Orbital


def orbitals_of(
    molecule: Molecule,
    level: Eigenspace,
    box: Box | None = None,
    threads: int | None = None,
    bend: Bend = FLAT,
) -> list[Orbital]:
    """In a centred box, which by default holds them whole."""
    atoms, theory = molecule.bent_atoms(bend), molecule.theory
    whole = around_atoms(atoms, hydrogens=True)
    if theory.exact is None or bend != FLAT:
        functions = molecule.functions.in_space(level.weights, voxels.VOXEL, bend)
        count = len(level.weights)
        found = voxels.rendered(functions, count, box or whole, whole, atoms, threads)
        return [replace(one, title=level.name) for one in found.orbitals]
    axes = [centred_axis(size, voxels.VOXEL) for size in voxel_counts(box or whole, voxels.VOXEL)]
    drawn = (onto_axes(theory.exact(level.members, one), axes).values for one in level.mixtures)
    return [
        replace(voxels.centred_orbital(one, voxels.VOXEL, atoms, ()), title=level.name)
        for one in drawn
    ]
