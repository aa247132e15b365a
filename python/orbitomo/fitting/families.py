"""A molecule's symmetry classes as the families of orbitals that a fit tries."""

import math
from dataclasses import dataclass, replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.fitting import stationary
from orbitomo.fitting.fitter import Ansatz, Fitted, normalised
from orbitomo.measurement.model import Basis
from orbitomo.molecule import Molecule, chemistry
from orbitomo.molecule.classes import SymmetryClass, with_common_shapes
from orbitomo.molecule.huckel import huckel_matrix

# In β: how far the level of another atom than carbon is from Hückel's, on Kohn-Sham orbitals.
_LEVEL_ERROR = 0.5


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
        return chemistry.imbalance(self.molecule, normalised(weights))

    def in_detail(self, coefficients: Floats) -> tuple[Ansatz, Floats]:
        """A π orbital is a stationary state."""
        molecule, valence, sums = self.molecule, self.valence, self.symmetry.sums
        if self.kind != "π" or not molecule.huckel:
            return self, coefficients
        weights = coefficients[:valence] @ sums[:valence]
        balance = _balance_precision(molecule, normalised(weights), sums[:valence])
        turn, spreads = stationary.independent(balance + np.diag(self.spreads[:valence] ** -2))
        symmetry = replace(
            self.symmetry,
            sums=np.concatenate([turn @ sums[:valence], sums[valence:]]),
            spreads=np.concatenate([spreads, self.spreads[valence:]]),
        )
        start = np.concatenate([turn @ coefficients[:valence], coefficients[valence:]])
        return Family.of(molecule, symmetry), start

    def guesses(self) -> Floats:
        """Its Hückel orbitals, from the gap outwards."""
        own = [one for one in self.molecule.huckel if one.symmetry is self.symmetry]
        own.sort(key=lambda one: one.depth)
        return np.reshape([one.coefficients for one in own], (len(own), self.valence))


def _balance_precision(molecule: Molecule, weights: Floats, sums: Floats) -> Floats:
    """Of the coefficients of `sums`, near an orbital with these `weights` of the functions."""
    members, hamiltonian, _ = huckel_matrix(molecule.functions)
    geometry, owners = molecule.geometry, np.array([one.atom for one in molecule.functions.all])
    atoms, own = owners[members], weights[members]
    # The matrix knows nothing of a metal, or of a carbon with four bonds.
    outside = np.bincount(owners, weights**2) * ~np.isin(np.arange(len(molecule.atoms)), atoms)
    unsure = own**2 * (geometry.numbers[atoms] != 6) + geometry.bonded[atoms] @ outside
    variances = stationary.balance_variances(hamiltonian, own) + _LEVEL_ERROR**2 * unsure
    precision = stationary.balance_precision(hamiltonian, own, variances)
    return sums[:, members] @ precision @ sums[:, members].T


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
