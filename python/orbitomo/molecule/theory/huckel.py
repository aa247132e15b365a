"""Extended Hückel theory, for where GFN2-xTB is missing: Hoffmann, J. Chem. Phys. 39, 1397 (1963).

Each atom's levels follow its charge. Without that, oxygen would hold too much of every orbital.
"""

from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats, Indices
from orbitomo.io.molecule.gaussians import overlaps
from orbitomo.molecule.functions import Functions
from orbitomo.molecule.radial import AtomicShell, valence_shells
from orbitomo.molecule.theory.gaussian_fit import in_gaussians
from orbitomo.molecule.theory.structure import ElectronicStructure

_WOLFSBERG_HELMHOLZ = 1.75
# In eV. Hoffmann's ionisation energies lie about this far below the levels of our free atoms.
_BELOW_FREE_ATOM = 6.0
# In eV Å and Å: Coulomb's constant, and the size at which a charge stops acting as a point.
_COULOMB, _ATOM_SIZE = 14.4, 1.3
_SMEARING = 0.08  # eV
# In electrons for each eV. Each step expects the atoms to screen a charge this well.
_STEPS, _SCREENING = 15, 0.4
# An atom of this group gives one π electron, and two if it has this many bonds.
_BONDS_WITH_LONE_PAIR = {5: 3, 6: 2, 7: 0}


class Electrons(NamedTuple):
    members: Indices
    """The valence functions that take part, among all valence functions."""
    neutral: Floats
    """The electrons that the neutral atoms give to each."""


def all_electrons(functions: Functions) -> Electrons:
    counts = [one.electrons for one in _shells(functions)]
    return Electrons(
        np.arange(len(counts)), counts / (2 * functions.degrees[functions.valence] + 1.0)
    )


def pi_electrons(functions: Functions) -> Electrons:
    """A central metal is taken to have given two, as in most phthalocyanines."""
    geometry, atoms = functions.geometry, functions.atoms[functions.valence]
    groups = np.bincount(atoms, all_electrons(functions).neutral).round().astype(int).tolist()
    bonds = geometry.bonded[:, ~functions.is_metal].sum(axis=1)
    is_member = np.greater(groups, 2) & ~functions.is_metal & (bonds < 4)
    is_normal = [functions.all[n].shape == "n" for n in functions.valence]
    members = np.flatnonzero(is_member[atoms] & is_normal)
    given = [
        (groups[atom] > 3) + int(bonds[atom] >= _BONDS_WITH_LONE_PAIR.get(groups[atom], 4))
        for atom in atoms[members]
    ]
    central = functions.is_metal & geometry.bonded[:, is_member].any(axis=1)
    return Electrons(members, np.add(given, 2 * central.sum() / max(len(given), 1)))


def extended_huckel(
    functions: Functions, system: Electrons, charge: int, source: str
) -> ElectronicStructure:
    """A fixed number of damped steps, so that it always ends."""
    geometry, members = functions.geometry, system.members
    atoms, electrons = functions.atoms[functions.valence][members], system.neutral.sum() - charge
    terms = in_gaussians(functions, geometry.positions @ geometry.axes).of_orbitals(members)
    overlap = overlaps(terms, terms)
    levels = np.array([one.energy for one in _shells(functions)])[members] - _BELOW_FREE_ATOM
    bare = _WOLFSBERG_HELMHOLZ * overlap * np.add.outer(levels, levels) / 2
    np.fill_diagonal(bare, levels)
    repulsion = _COULOMB / np.hypot(geometry.distances, _ATOM_SIZE)
    damping = np.linalg.inv(np.eye(len(repulsion)) + _SCREENING * repulsion)
    sizes, vectors = np.linalg.eigh(overlap)
    orthonormal = vectors / np.sqrt(np.maximum(sizes, 1e-6))

    excess = np.zeros(len(repulsion))
    for _ in range(_STEPS):
        shifts = (repulsion @ excess)[atoms]
        hamiltonian = bare + overlap * np.add.outer(shifts, shifts) / 2
        energies, vectors = np.linalg.eigh(orthonormal.T @ hamiltonian @ orthonormal)
        coefficients, occupations = orthonormal @ vectors, _filled(energies, electrons)
        populations = (coefficients * (overlap @ coefficients)) @ occupations
        excess += damping @ (np.bincount(atoms, populations - system.neutral, len(excess)) - excess)

    whole = np.eye(len(functions.valence))
    coefficients, whole[np.ix_(members, members)] = whole[:, members] @ coefficients, overlap
    return ElectronicStructure(source, energies, occupations, coefficients, whole, is_fallback=True)


def _shells(functions: Functions) -> list[AtomicShell]:
    """That of each valence function."""
    elements = functions.geometry.numbers[functions.atoms].tolist()
    return [valence_shells(elements[n])[functions.degrees[n]] for n in functions.valence]


def _filled(energies: Floats, electrons: float) -> Floats:
    """By Fermi's function, so that a degenerate level is filled evenly."""
    low, high = energies[0] - 1, energies[-1] + 1
    for _ in range(40):
        fermi_level = (low + high) / 2
        occupations: Floats = 1 - np.tanh((energies - fermi_level) / (2 * _SMEARING))
        low, high = (fermi_level, high) if occupations.sum() < electrons else (low, fermi_level)
    return occupations
