"""How the orbitals of a level may differ from the theory's.

Each function gives independent changes of one standard deviation, as `[orbital, change, function]`.
All orbitals of a level share each change.
"""

from collections.abc import Sequence

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.molecule import Molecule
from orbitomo.molecule.classes import SIZE_ERROR
from orbitomo.molecule.functions import Functions
from orbitomo.molecule.levels import Eigenspace

# In eV: the error of an atom's levels; and that of a bond, 6% of 10 eV times its overlaps.
_SITE_ERROR, _BOND_ERROR = 0.6, 0.6
# The ligands mix a metal's functions, which the theory gets wrong by this part of the d weight.
_LIGAND_FIELD = 0.1
# In eV. Levels that are closer mix no more than this, since first order no longer holds.
_LEAST_GAP = 0.5
# The part by which a shell's weight may change.
_SHELL_ERROR = 0.05
# The part by which each term of a smooth envelope changes the orbital.
_ENVELOPE = 0.3


def errors_of_hamiltonian(molecule: Molecule, level: Eigenspace, members: Sequence[int]) -> Floats:
    """The level of a Hamiltonian that is a little wrong, to first order.

    Atoms and bonds that symmetry makes alike share their error.
    """
    theory, functions, geometry = molecule.theory, molecule.functions, molecule.geometry
    gaps = level.energy - theory.energies
    gaps[level.members] = 0
    response = theory.coefficients * (np.sign(gaps) / np.hypot(gaps, _LEAST_GAP))
    atoms, bonds = np.arange(len(geometry.numbers)), geometry.bonds
    on_atom = np.eye(len(atoms))[functions.atoms[functions.valence]]
    sites, (a, b) = on_atom @ geometry.equivalent(atoms[:, None]), bonds.T
    alike_bonds = geometry.equivalent(bonds)
    is_d = functions.degrees[functions.valence] == 2
    on_metal = functions.is_metal[functions.atoms[functions.valence]]
    found = []
    for member in members:
        own, symmetry = level.weights[member, functions.valence], level.classes[member]
        from_atom = theory.overlap @ (on_atom * own[:, None])
        by_sites = sites * from_atom.sum(axis=1)[:, None] + theory.overlap @ (sites * own[:, None])
        by_bonds = on_atom[:, a] * from_atom[:, b] + on_atom[:, b] * from_atom[:, a]
        pushes = np.hstack([_SITE_ERROR / 2 * by_sites, _BOND_ERROR * by_bonds @ alike_bonds])
        in_metals = _LIGAND_FIELD * np.linalg.norm(own[is_d]) * np.eye(len(own))[on_metal]
        changes = np.vstack([(response @ (theory.coefficients.T @ pushes)).T, in_metals])
        found.append(changes @ symmetry.sums[:, functions.valence].T @ symmetry.sums)
    return np.array(found)


def errors_of_functions(functions: Functions, weights: Floats) -> Floats:
    """The theory's functions are not ours, so each shell's weight and size are a little open."""
    shells = _SHELL_ERROR * by_shell(functions, weights, "valence")
    sizes = SIZE_ERROR * by_shell(functions, weights, "breathing")
    return np.concatenate([shells, sizes], axis=1)


def by_shell(functions: Functions, weights: Floats, role: str) -> Floats:
    """For each shell of each element: its valence weights, on the functions with this role."""
    radials = [functions.all[n].terms[0].radial for n in functions.valence]
    in_shell = np.array([[one == shell for one in radials] for shell in dict.fromkeys(radials)])
    changes = np.zeros((len(weights), len(in_shell), len(functions.all)))
    changes[..., functions.with_role(role)] = weights[:, None, functions.valence] * in_shell
    return changes[:, np.abs(changes).max(axis=(0, 2)) > 1e-6]


def even_envelopes(molecule: Molecule, weights: Floats) -> Floats:
    """Factors that draw it towards the middle, as the hole of an exciton does, or to the rim."""
    return _times(molecule, weights, range(3), 2)


def odd_envelopes(molecule: Molecule, weights: Floats, axis: int) -> Floats:
    """Factors that draw it towards one end, as a field or a neighbour does."""
    return _times(molecule, weights, [axis], 1)


def _times(molecule: Molecule, weights: Floats, axes: Sequence[int], power: int) -> Floats:
    """One change for each axis. A short axis leaves an envelope less room."""
    places = molecule.geometry.positions[molecule.functions.atoms]
    shares = (weights**2).sum(axis=0) / (weights**2).sum()
    places = places - shares @ places
    length = max(float(np.sqrt(shares @ places**2).max()), 1.0)
    factors = np.array([(places[:, axis] / length) ** power for axis in axes])
    changes: Floats = _ENVELOPE * weights[:, None] * factors
    return changes
