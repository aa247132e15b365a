"""What is assumed of an orbital before the maps: its basis, and a normal prior in it."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.fitting.pattern import Pattern, Sampled
from orbitomo.measurement.model import Basis
from orbitomo.measurement.tabulated import tabulated
from orbitomo.molecule.bend import Bend
from orbitomo.molecule.scatterer import atoms_in_box, scattered, scatterer_of
from orbitomo.orbital import Orbital


@dataclass(frozen=True, eq=False, kw_only=True)
class Prior(ABC):
    """Its functions are the principal axes of the covariance, so their coefficients are
    independent. A mean is one more function, with a spread of 1, since no map fixes the norm."""

    spreads: Floats
    """Relative to the orbital's norm."""
    valence: int
    """The first this many functions are enough for a search."""
    kind: str = "π"
    _bases: dict[tuple[int, Bend, float], list[Basis]] = field(default_factory=dict, init=False)

    @property
    @abstractmethod
    def log_odds(self) -> float:
        """From `fitting.odds`."""

    @property
    def category(self) -> Hashable:
        """See `Hypothesis.category`."""
        return type(self), self.log_odds

    @abstractmethod
    def bases_of(self, count: int, bend: Bend, strength: float) -> list[Basis]:
        """The first `count` functions of each orbital. All orbitals share their coefficients.

        Only known atoms can bend, and scatter with this `strength`.
        """

    @abstractmethod
    def pattern(self, coefficients: Floats) -> Pattern:
        """The π part of its first orbital, by which fits on different bases compare."""

    def log_odds_at(self, coefficients: Floats) -> float:
        """With what depends on where its fit has ended."""
        return self.log_odds

    def implausibility(self, coefficients: Floats) -> float:
        """A factor on the score, for what is known of orbitals beyond the spreads."""
        return 1.0

    def guesses(self) -> Floats:
        """`[guess, valence]`: likely orbitals, the likeliest first."""
        return np.zeros((0, self.valence))

    def bases(self, polished: bool, bend: Bend, strength: float) -> list[Basis]:
        """All functions, or the valence ones. Each keeps the waves that it has solved for."""
        key = len(self.spreads) if polished else self.valence, bend, strength
        if key not in self._bases:
            self._bases[key] = self.bases_of(*key)
        return self._bases[key]


@dataclass(frozen=True, eq=False, kw_only=True)
class Given(Prior):
    """An orbital on voxels, of which only the strength is fitted."""

    orbital: Orbital
    basis: Basis
    threads: int | None

    @classmethod
    def of(cls, orbital: Orbital, widest_momentum: float, threads: int | None) -> "Given":
        basis = tabulated(orbital, widest_momentum)
        return cls(spreads=np.ones(1), valence=1, orbital=orbital, basis=basis, threads=threads)

    @property
    def log_odds(self) -> float:
        return 0.0

    def pattern(self, coefficients: Floats) -> Pattern:
        return Sampled.of(self.orbital)

    def bases_of(self, count: int, bend: Bend, strength: float) -> list[Basis]:
        if not strength:
            return [self.basis]
        atoms = scatterer_of(atoms_in_box(self.orbital), strength)
        return [scattered(self.orbital, self.basis, atoms, self.threads)]


def normalised(weights: Floats) -> Floats:
    """With the norm 1, unless they are all zero."""
    return weights / max(float(np.linalg.norm(weights)), 1e-300)
