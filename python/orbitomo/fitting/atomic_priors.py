"""Priors on known atoms: a level of the theory, fixed or within its errors; or any orbital."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.fitting import odds
from orbitomo.fitting.fitter import Fitted
from orbitomo.fitting.pattern import Pattern
from orbitomo.fitting.prior import Prior, normalised
from orbitomo.measurement.model import Basis
from orbitomo.molecule import Molecule, perturbation
from orbitomo.molecule.bend import Bend
from orbitomo.molecule.classes import SymmetryClass
from orbitomo.molecule.levels import Eigenspace

# The levels that a fit tries: of each kind this many below the gap, and above it.
_OCCUPIED, _EMPTY = 24, {"π": 4, "σ": 1, "d": 2}
# The wide prior has this many times the theory's usual errors.
_WIDE = 3.0
_WIDTHS = {"fixed": 0.0, "tight": 0.0, "wide": odds.WIDE_ERRORS, "lopsided": odds.LOPSIDED}
_MOST_DIRECTIONS, _LEAST_SPREAD = 30, 1e-3


@dataclass(frozen=True, eq=False, kw_only=True)
class OnAtoms(Prior):
    """Sums of the molecule's functions."""

    molecule: Molecule
    sums: Floats
    """`[orbital, sum, function]`."""
    classes: tuple[SymmetryClass, ...]
    """Of each orbital. Only a lopsided one leaves its own."""

    def bases_of(self, count: int, bend: Bend, strength: float) -> list[Basis]:
        molecule = self.molecule
        make = molecule.scatterer(strength, bend).on_atoms if strength else Basis.on_atoms
        return [make(molecule.functions.in_momentum(own[:count], bend)) for own in self.sums]

    def weights(self, coefficients: Floats) -> Floats:
        """`[orbital, function]`, for the first few coefficients."""
        return coefficients @ self.sums[:, : len(coefficients)]

    def pattern(self, coefficients: Floats) -> Pattern:
        weights = self.molecule.functions.on_normals(self.weights(coefficients)[0])
        return Pattern.of_carbons(self.molecule.geometry.positions[:, :2], weights)

    def nearest(self, weights: Floats) -> Floats:
        """The coefficients of the valence sums that come nearest to these weights."""
        products: Floats = np.einsum("osf,of->s", self.sums[:, : self.valence], weights)
        return products / len(weights)

    def log_odds_at(self, coefficients: Floats) -> float:
        squares = (self.weights(coefficients[: self.valence]) ** 2).sum(axis=0)
        share = squares @ self.molecule.functions.is_s_beside_p / max(squares.sum(), 1e-300)
        return self.log_odds + odds.MADE_OF_S_FUNCTIONS * float(share)

    def with_sums(self, sums: Floats, spread: float) -> "OnAtoms":
        """With these further ones, beyond the valence ones."""
        spreads = np.append(self.spreads, np.full(sums.shape[1], spread))
        return replace(self, sums=np.concatenate([self.sums, sums], axis=1), spreads=spreads)


@dataclass(frozen=True, eq=False, kw_only=True)
class FixedShapes(OnAtoms):
    """The orbitals that a fit has found, of which only the strength is fitted again."""

    @classmethod
    def of(cls, prior: OnAtoms, coefficients: Floats) -> tuple["FixedShapes", Floats]:
        """And its one coefficient."""
        held = cls(
            spreads=np.ones(1),
            valence=1,
            kind=prior.kind,
            molecule=prior.molecule,
            sums=prior.weights(normalised(coefficients))[:, None],
            classes=prior.classes,
        )
        return held, np.array([np.linalg.norm(coefficients)])

    @property
    def log_odds(self) -> float:
        return 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Free(OnAtoms):
    """Any orbital of one symmetry class."""

    @classmethod
    def of(cls, molecule: Molecule, symmetry: SymmetryClass) -> "Free":
        return cls(
            spreads=symmetry.spreads,
            valence=symmetry.valence,
            kind=symmetry.kind,
            molecule=molecule,
            sums=symmetry.sums[None],
            classes=(symmetry,),
        )

    @property
    def log_odds(self) -> float:
        return odds.FREE_PI if self.kind == "π" else odds.FREE_SIGMA

    def __str__(self) -> str:
        return f"any {self.kind} orbital of its symmetry"

    def log_odds_at(self, coefficients: Floats) -> float:
        """By the level that it is most like, and how like that it is.

        An orbital's image under inversion may have the same maps, but is no level.
        """
        depths, orbitals = self._orbitals_of_theory
        shares = (orbitals @ normalised(coefficients[: self.valence])) ** 2
        by_level = (
            np.array(list(map(_of_depth, depths))) + odds.UNLIKE_ANY_LEVEL * (1 - shares) ** 2
        )
        return super().log_odds_at(coefficients) + (float(by_level.max()) if depths else 0.0)

    def guesses(self) -> Floats:
        return self._orbitals_of_theory[1]

    @cached_property
    def _orbitals_of_theory(self) -> tuple[list[int], Floats]:
        """The depths and the coefficients of those of this class, from the gap outwards."""
        own = [
            (level.depth, self.nearest(weights[None]))
            for level in sorted(likely_levels(self.molecule), key=lambda one: one.depth)
            for weights, symmetry in zip(level.weights, level.classes, strict=True)
            if symmetry is self.classes[0]
        ]
        return [depth for depth, _ in own], np.reshape([c for _, c in own], (-1, self.valence))


@dataclass(frozen=True, eq=False, kw_only=True)
class Theory(OnAtoms):
    """Orbitals of one level. The first sum is the theory's; the others are its errors."""

    level: Eigenspace
    members: tuple[int, ...]
    """All of the level's orbitals, or one."""
    width: str = "fixed"
    """A key of `_WIDTHS`."""

    @classmethod
    def fixed(cls, molecule: Molecule, level: Eigenspace, member: int | None = None) -> "Theory":
        """With no errors, so that only its strength is fitted."""
        members = tuple(range(len(level.weights))) if member is None else (member,)
        return cls(
            spreads=np.ones(1),
            valence=1,
            kind=level.kind,
            molecule=molecule,
            sums=level.weights[members, None],
            classes=tuple(level.classes[n] for n in members),
            level=level,
            members=members,
        )

    @property
    def log_odds(self) -> float:
        return (
            odds.SIGMA_OR_METAL_LEVEL * (self.kind != "π")
            + odds.ONE_OF_A_DEGENERATE_LEVEL * self.is_split
            + _of_depth(self.level.depth)
            + _WIDTHS[self.width]
        )

    def log_odds_at(self, coefficients: Floats) -> float:
        """A fit gains nothing by shedding the s functions that the level has."""
        return min(super().log_odds_at(coefficients), super().log_odds_at(np.ones(1)))

    @property
    def category(self) -> Hashable:
        return self.kind, self.is_split

    @property
    def is_split(self) -> bool:
        return len(self.members) < len(self.level.weights)

    def __str__(self) -> str:
        return f"the theory's {self.level.name}, {self.width}"

    @cached_property
    def tight(self) -> "Theory":
        """Within the theory's usual errors."""
        return self._within([self._errors], "tight")

    def wide(self) -> "Theory":
        """Within larger errors, and perhaps drawn towards the middle or the rim."""
        envelopes = perturbation.even_envelopes(self.molecule, self.sums[:, 0])
        return self._within([_WIDE * self._errors, envelopes], "wide")

    def lopsided(self, axis: int) -> tuple["Theory", Floats]:
        """Drawn towards one end of an axis; and its weights at one standard deviation of that."""
        mean = self.sums[:, 0]
        odd = perturbation.odd_envelopes(self.molecule, mean, axis)
        return self._within([self._errors, odd], "lopsided"), mean + odd[:, 0]

    @cached_property
    def _errors(self) -> Floats:
        return perturbation.errors_of_hamiltonian(self.molecule, self.level, self.members)

    def _within(self, changes: list[Floats], width: str) -> "Theory":
        """`changes` are as `perturbation` gives them."""
        mean, count = self.sums[:, 0], len(self.members)
        of_functions = perturbation.errors_of_functions(self.molecule.functions, mean)
        rows = np.concatenate([*changes, of_functions], axis=1)
        # A change within the span is one of the norm, or of a mixture that no map shows.
        rows = rows - rows @ np.linalg.pinv(mean) @ mean
        rows = rows.transpose(1, 0, 2).reshape(rows.shape[1], -1)
        variances, mixtures = np.linalg.eigh(rows @ rows.T / count)
        kept = np.flatnonzero(variances > _LEAST_SPREAD**2)[::-1][:_MOST_DIRECTIONS]
        spreads = np.sqrt(variances[kept])
        axes = ((mixtures[:, kept] / spreads).T @ rows).reshape(len(kept), *mean.shape)
        return replace(
            self,
            spreads=np.append(1.0, spreads),
            valence=1 + len(kept),
            sums=np.concatenate([mean[:, None], axes.transpose(1, 0, 2)], axis=1),
            width=width,
        )


def _of_depth(depth: int) -> float:
    return odds.PER_LOG_RANK * math.log(1 + depth)


def likely_levels(molecule: Molecule) -> list[Eigenspace]:
    """Those near enough to the gap to be measured."""
    return [
        one
        for one in molecule.levels
        if one.depth < (_OCCUPIED if one.is_occupied else _EMPTY[one.kind])
    ]


def priors_of(fit: Fitted) -> list[OnAtoms]:
    """Of a fit on atoms."""
    return [one for one in fit.hypothesis.priors if isinstance(one, OnAtoms)]


def weights_of(fit: Fitted) -> Floats:
    """`[orbital, function]`."""
    pairs = zip(priors_of(fit), fit.coefficients, strict=True)
    return np.concatenate([prior.weights(own) for prior, own in pairs])


def distances(weights: Floats, fit: Fitted) -> Floats:
    """About the error E from each of `weights[orbital, function]` to the span of a fit's."""
    valence = priors_of(fit)[0].molecule.functions.valence
    own = np.array([normalised(one) for one in weights[:, valence]])
    held = np.linalg.norm(own @ np.linalg.qr(weights_of(fit)[:, valence].T)[0], axis=1)
    errors: Floats = np.sqrt(np.maximum(1 - held, 0) / 2)
    return errors


def distance(a: Fitted, b: Fitted) -> float:
    """That of the orbital which is furthest from the other fit, however weak it is."""
    return float(max(distances(weights_of(a), b).max(), distances(weights_of(b), a).max()))
