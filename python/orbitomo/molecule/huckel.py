"""Hückel's π orbitals of a molecule, and their usual names."""

from dataclasses import dataclass

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.molecule import radial
from orbitomo.molecule.classes import SymmetryClass
from orbitomo.molecule.functions import Functions

# For an element that gives this many π electrons: h in α + hβ, and k in kβ for its bond to carbon.
# From Van-Catledge, J. Org. Chem. 45, 4801 (1980).
_PARAMETERS = {
    (5, 0): (-0.45, 0.73),
    (6, 1): (0.0, 1.0),
    (7, 1): (0.51, 1.02),
    (7, 2): (1.37, 0.89),
    (8, 1): (0.97, 1.06),
    (8, 2): (2.09, 0.66),
    (9, 2): (2.71, 0.52),
    (14, 1): (0.0, 0.75),
    (15, 1): (0.19, 0.77),
    (15, 2): (0.75, 0.76),
    (16, 1): (0.46, 0.81),
    (16, 2): (1.11, 0.69),
    (17, 2): (1.48, 0.62),
}
# With this many bonds an atom has a lone pair to give; with fewer it has a double bond.
_BONDS_WITH_LONE_PAIR = {7: 3, 8: 2, 9: 0, 15: 3, 16: 2, 17: 0}
# A central metal is taken as doubly charged, as in most phthalocyanines and porphyrins.
_ELECTRONS_FROM_METAL = 2
# Levels this close, in β, are degenerate.
_DEGENERATE = 1e-3


@dataclass(frozen=True, eq=False)
class HuckelOrbital:
    above_homo: int
    """0 for the HOMO, 1 for the LUMO, −1 for the HOMO−1."""
    energy: float
    """In β from α, so that a higher one is more strongly bound."""
    symmetry: SymmetryClass
    coefficients: Floats
    """Of the valence sums of its class."""

    @property
    def name(self) -> str:
        name = "HOMO" if self.above_homo <= 0 else "LUMO"
        return f"{name}{self.depth if name == 'LUMO' else -self.depth:+d}" if self.depth else name

    @property
    def depth(self) -> int:
        """How many levels lie between it and the gap."""
        return max(-self.above_homo, self.above_homo - 1)

    @property
    def weights(self) -> Floats:
        """Of the molecule's functions."""
        return self.coefficients @ self.symmetry.sums[: self.symmetry.valence]

    def is_degenerate_with(self, other: "HuckelOrbital") -> bool:
        return abs(self.energy - other.energy) < _DEGENERATE


def huckel_orbitals(functions: Functions, classes: list[SymmetryClass]) -> list[HuckelOrbital]:
    """From the most strongly bound upwards. `classes` must hold all the molecule's π classes."""
    members, hamiltonian, electrons = huckel_matrix(functions)
    levels = []
    for symmetry in (one for one in classes if one.kind == "π"):
        sums = symmetry.sums[: symmetry.valence, members]
        used = sums.any(axis=1)
        energies, vectors = np.linalg.eigh(sums[used] @ hamiltonian @ sums[used].T)
        coefficients = vectors.T @ np.eye(symmetry.valence)[used]
        levels += [(float(e), symmetry, c) for e, c in zip(energies, coefficients, strict=True)]
    levels.sort(key=lambda level: -round(level[0], 9))
    homo = (electrons + 1) // 2 - 1
    return [HuckelOrbital(n - homo, *level) for n, level in enumerate(levels)]


def huckel_matrix(functions: Functions) -> tuple[list[int], Floats, int]:
    """The functions of the π system, its matrix in β, and its electrons."""
    geometry = functions.geometry
    metals = np.array([2 in radial.valence_shells(int(number)) for number in geometry.numbers])
    bonds = geometry.bonded[:, ~metals].sum(axis=1)
    members = [
        n
        for n, one in enumerate(functions.all)
        if (one.role, one.shape) == ("valence", "n") and bonds[one.atom] < 4
    ]
    atoms = [functions.all[n].atom for n in members]
    kinds = [_kind(int(geometry.numbers[atom]), int(bonds[atom])) for atom in atoms]
    h, k = np.reshape([_PARAMETERS[kind] for kind in kinds], (-1, 2)).T
    normals = geometry.normals[atoms]
    coupling = geometry.bonded[np.ix_(atoms, atoms)] * np.outer(k, k) * (normals @ normals.T)
    electrons = sum(given for _, given in kinds) + _ELECTRONS_FROM_METAL * int(metals.sum())
    return members, coupling + np.diag(h), electrons


def _kind(element: int, bonds: int) -> tuple[int, int]:
    if element == 5:
        return element, 0
    return element, 2 if bonds >= _BONDS_WITH_LONE_PAIR.get(element, 4) else 1
