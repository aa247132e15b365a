"""A molecule's symmetry classes as the families of orbitals that a fit tries."""

import math
from dataclasses import dataclass

import numpy as np

from orbitomo.checks import Floats
from orbitomo.fitting.fitter import Ansatz, Fitted
from orbitomo.measurement.model import Basis
from orbitomo.molecule import Molecule, chemistry
from orbitomo.molecule.classes import SymmetryClass, with_common_shapes


@dataclass(frozen=True, eq=False, kw_only=True)
class Family(Ansatz):
    """All orbitals of one class."""

    molecule: Molecule
    symmetry: SymmetryClass

    @classmethod
    def of(cls, molecule: Molecule, symmetry: SymmetryClass) -> "Family":
        return cls(
            spreads=symmetry.spreads,
            valence=symmetry.valence,
            kind=symmetry.kind,
            molecule=molecule,
            symmetry=symmetry,
        )

    def basis_of(self, count: int) -> Basis:
        return Basis.on_atoms(self.molecule.functions.in_momentum(self.symmetry.sums[:count]))

    def imbalance(self, coefficients: Floats) -> float:
        weights = coefficients[: self.valence] @ self.symmetry.sums[: self.valence]
        return chemistry.imbalance(
            self.molecule, weights / max(float(np.linalg.norm(weights)), 1e-300)
        )

    def guesses(self) -> Floats:
        """Its Hückel orbitals, from the gap outwards."""
        own = [one for one in self.molecule.huckel if one.symmetry is self.symmetry]
        own.sort(key=lambda one: one.depth)
        return np.reshape([one.coefficients for one in own], (len(own), self.valence))


def families_of(fit: Fitted) -> list[Family]:
    """Of a fit on atoms."""
    return [one for one in fit.hypothesis.orbitals if isinstance(one, Family)]


def valence_weights(fit: Fitted) -> Floats:
    """`[orbital, function]`: the weights of the molecule's valence functions."""
    pairs = zip(families_of(fit), fit.coefficients, strict=True)
    return np.array([own[: one.valence] @ one.symmetry.sums[: one.valence] for one, own in pairs])


def with_common_radial_changes(fit: Fitted) -> Fitted:
    """A polished fit of one orbital, as a start in which each element's functions may change."""
    if len(fit.coefficients) > 1:
        return fit
    (family,), (weights,) = families_of(fit), valence_weights(fit)
    molecule = family.molecule
    wider = Family.of(molecule, with_common_shapes(molecule.functions, family.symmetry, weights))
    added = len(wider.spreads) - len(family.spreads)
    return fit.restarted(wider, np.pad(fit.coefficients[0], (0, added)))


def distance(a: Fitted, b: Fitted) -> float:
    """About the error E between their orbitals, or between the spaces that several span."""
    first, second = valence_weights(a), valence_weights(b)
    norms = np.linalg.norm(first @ first.T) * np.linalg.norm(second @ second.T)
    overlap = math.sqrt(((first @ second.T) ** 2).sum() / max(float(norms), 1e-300))
    return math.sqrt(max(1 - overlap, 0.0) / 2)
