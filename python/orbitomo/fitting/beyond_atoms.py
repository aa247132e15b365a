"""The prior of an orbital that goes on beyond the given atoms, as it does if some are missing."""

import math
from dataclasses import dataclass

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.fitting.atomic_priors import OnAtoms
from orbitomo.fitting.pattern import Pattern
from orbitomo.fitting.prior import Prior
from orbitomo.fitting.sites import BOND, in_momentum
from orbitomo.measurement.model import AtomicFunctions, Basis
from orbitomo.molecule import Molecule
from orbitomo.molecule.bend import Bend

# The norm of all that lies beyond, beside the orbital's 1.
_SPREAD = 0.5
# In Å: sites that are nearer to each other, or to an atom, are one.
_SAME_SITE = 0.9
_SHELLS = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class BeyondAtoms(Prior):
    """The first function is a held orbital. The others are carbon's pz on sites around it."""

    held: OnAtoms
    sites: Floats
    """`[site, 3]`."""

    @classmethod
    def of(cls, held: OnAtoms, bend: Bend) -> "BeyondAtoms | None":
        """None if the molecule has no hydrogen for which another atom could stand."""
        if not len(sites := sites_around(held.molecule, bend)):
            return None
        spreads = np.append(1.0, np.full(len(sites), _SPREAD / math.sqrt(len(sites))))
        return cls(spreads=spreads, valence=len(spreads), kind=held.kind, held=held, sites=sites)

    @property
    def log_odds(self) -> float:
        return 0.0

    def pattern(self, coefficients: Floats) -> Pattern:
        own = self.held.pattern(coefficients[:1])
        places = np.concatenate([own.positions, self.sites[:, :2]])
        return Pattern.of_carbons(places, np.append(own.weights, coefficients[1:]))

    def bases_of(self, count: int, bend: Bend, strength: float) -> list[Basis]:
        molecule = self.held.molecule
        own = molecule.functions.in_momentum(self.held.sums[0], bend)
        beyond = in_momentum(self.sites[:, :2], np.eye(len(self.sites))[:, None])
        offsets = len(own.positions), len(own.radials), 0
        weights = np.zeros((self.valence, len(own.primitives) + len(self.sites)))
        weights[:1, : len(own.primitives)], weights[1:, len(own.primitives) :] = (
            own.weights,
            beyond.weights,
        )
        both = AtomicFunctions(
            own.positions + self.sites.tolist(),
            np.concatenate([own.primitives, beyond.primitives + offsets]),
            weights,
            np.concatenate([own.radials, beyond.radials[:1]]),
            own.step,
        )
        return [(molecule.scatterer(strength, bend) if strength else Basis).on_atoms(both)]


def sites_around(molecule: Molecule, bend: Bend) -> Floats:
    """In place of each hydrogen, and where the bonds of those would lead in the plane."""
    geometry = molecule.geometry
    places, is_heavy = geometry.positions + bend.shifts(geometry), geometry.numbers > 1
    farthest = geometry.distances.max() + molecule.room
    hydrogens, partners = np.nonzero(geometry.bonded & ~is_heavy[:, None])
    bonds = (places[hydrogens] - places[partners])[:, :2] @ (1, 1j)
    shoots = [
        (places[n], bond / abs(bond)) for n, bond in zip(partners, bonds, strict=True) if bond
    ]
    taken = list(places[is_heavy])
    for _ in range(_SHELLS):
        starts, shoots = shoots, []
        for start, direction in starts:
            site = start + BOND * np.array([direction.real, direction.imag, 0.0])
            is_new = np.linalg.norm(taken - site, axis=1).min() > _SAME_SITE
            if is_new and np.linalg.norm(places - site, axis=1).max() < farthest:
                taken.append(site)
                shoots += [(site, direction * np.exp(turn * 1j * math.pi / 3)) for turn in (1, -1)]
    return np.reshape(taken[is_heavy.sum() :], (-1, 3))
