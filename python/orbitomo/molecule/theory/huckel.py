"""Extended Hückel theory, for where GFN2-xTB is missing: Hoffmann, J. Chem. Phys. 39, 1397 (1963).

Each atom's levels follow its charge. Without that, oxygen would hold too much of every orbital.
"""

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.io.molecule.gaussians import overlaps
from orbitomo.molecule.functions import Functions
from orbitomo.molecule.radial import valence_shells
from orbitomo.molecule.theory.gaussian_fit import in_gaussians
from orbitomo.molecule.theory.structure import ElectronicStructure

_WOLFSBERG_HELMHOLZ = 1.75
# In eV. Hoffmann's ionisation energies lie about this far below the levels of our free atoms.
_BELOW_FREE_ATOM = 6.0
# In eV Å and Å: Coulomb's constant, and the size at which a charge stops acting as a point.
_COULOMB, _ATOM_SIZE = 14.4, 1.3
_SMEARING = 0.08  # eV
_STEPS, _MIXING = 15, 0.15


def extended_huckel(functions: Functions, electrons: int, source: str) -> ElectronicStructure:
    """A fixed number of damped steps, so that it always ends."""
    geometry, atoms = functions.geometry, functions.atoms[functions.valence]
    terms = in_gaussians(functions, geometry.positions @ geometry.axes)
    overlap = overlaps(terms, terms)
    radials = [functions.all[n].terms[0].radial for n in functions.valence]
    shells = [valence_shells(one.element)[one.degree] for one in radials]
    levels = np.array([one.energy for one in shells]) - _BELOW_FREE_ATOM
    neutral = [
        one.electrons / (2 * own.degree + 1) for one, own in zip(shells, radials, strict=True)
    ]
    bare = _WOLFSBERG_HELMHOLZ * overlap * np.add.outer(levels, levels) / 2
    np.fill_diagonal(bare, levels)
    repulsion = _COULOMB / np.hypot(geometry.distances, _ATOM_SIZE)
    sizes, vectors = np.linalg.eigh(overlap)
    orthonormal = vectors / np.sqrt(np.maximum(sizes, 1e-6))

    excess = np.zeros(len(geometry.numbers))
    for _ in range(_STEPS):
        shifts = (repulsion @ excess)[atoms]
        hamiltonian = bare + overlap * np.add.outer(shifts, shifts) / 2
        energies, vectors = np.linalg.eigh(orthonormal.T @ hamiltonian @ orthonormal)
        coefficients, occupations = orthonormal @ vectors, _filled(energies, electrons)
        populations = (coefficients * (overlap @ coefficients)) @ occupations
        excess += _MIXING * (np.bincount(atoms, populations - neutral) - excess)
    return ElectronicStructure(
        source, energies, occupations, coefficients, overlap, is_fallback=True
    )


def _filled(energies: Floats, electrons: int) -> Floats:
    """By Fermi's function, so that a degenerate level is filled evenly."""
    low, high = energies[0] - 1, energies[-1] + 1
    for _ in range(40):
        fermi_level = (low + high) / 2
        occupations: Floats = 1 - np.tanh((energies - fermi_level) / (2 * _SMEARING))
        low, high = (fermi_level, high) if occupations.sum() < electrons else (low, fermi_level)
    return occupations
