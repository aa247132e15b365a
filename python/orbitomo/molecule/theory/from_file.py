"""The orbitals of a Molden or fchk file as the theory."""

from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats, Indices
from orbitomo.errors import InputError
from orbitomo.io.molecule.calculation import Calculation
from orbitomo.io.molecule.filling import is_occupied
from orbitomo.io.molecule.gaussians import overlaps
from orbitomo.io.molecule.sampling import on_grid
from orbitomo.molecule.functions import Functions
from orbitomo.molecule.theory.gaussian_fit import in_gaussians
from orbitomo.molecule.theory.structure import ElectronicStructure, is_valence
from orbitomo.orbital import Atom, Orbital

# In eV from the HOMO. Beyond lie core levels, and empty ones that no experiment reaches.
_WINDOW = (-30.0, 20.0)


def projected(
    calculation: Calculation, functions: Functions, atoms: tuple[Atom, ...], source: str
) -> ElectronicStructure:
    """`atoms` are the file's, perhaps shifted. With two spins, the first serves."""
    assert calculation.spectrum is not None
    energies, occupations, terms_of = calculation.spectrum
    highest = energies[is_occupied(occupations)].max()
    near = np.flatnonzero((_WINDOW[0] < energies - highest) & (energies - highest < _WINDOW[1]))
    near = near[np.argsort(energies[near], kind="stable")]
    positions = np.array(calculation.atoms)[:, 1:]
    own, theirs = in_gaussians(functions, positions), terms_of(near.tolist())
    overlap, mixed = overlaps(own, own), overlaps(own, theirs)
    coefficients = np.linalg.lstsq(overlap, mixed, rcond=1e-6)[0].astype(np.float64)
    kept = is_valence(coefficients, overlap)
    if not kept.any():
        raise InputError(
            "None of the file's orbitals is a valence orbital of its atoms. Export it again, or "
            "give the atoms alone, as an xyz file."
        )
    shift = np.subtract(atoms[0][1:], positions[0])

    def exact(members: Indices, mixture: Floats) -> Orbital:
        weights = theirs.weights[:, np.flatnonzero(kept)[members]] @ mixture[:, None]
        found = on_grid(replace(theirs, weights=weights), atoms, "")
        x, y, z = (axis + step for axis, step in zip(found.axes, shift, strict=True))
        return replace(found, x=x, y=y, z=z)

    near = near[kept]
    return ElectronicStructure(
        source, energies[near], occupations[near], coefficients[:, kept], overlap, exact=exact
    )
