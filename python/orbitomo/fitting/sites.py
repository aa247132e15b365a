"""π orbitals without known atoms: p functions of carbon on sites in the plane."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orbitomo.checks import Floats
from orbitomo.fitting.fitter import Ansatz, Fitted
from orbitomo.fourier import Complexes
from orbitomo.measurement.model import Basis
from orbitomo.molecule import radial
from orbitomo.molecule.functions import AtomicFunctions, bonded_carbon
from orbitomo.molecule.harmonics import NAMES

# Along x and y: 1 for even, −1 for odd, and 0 for no mirror.
Parities = tuple[int, int]

BOND, LONGEST_BOND = 1.41, 1.7  # Å, between the carbons of a π system
# Orbitals are stationary states. One with an imbalance of ½, which none has, must fit 6% better.
_PER_IMBALANCE = 0.25
# A site with this part of the largest weight is an atom.
_SURE_ATOM = 0.4
# In Å: as many sites to an area as the honeycomb and a half, which any molecule can be drawn on.
_SQUARE_STEP = 1.25
_PZ = NAMES.index("pz")
# Orbitals are compared on these momenta, in Å⁻¹, which tell shifts apart up to 31 Å.
_MOMENTA = 0.2 * np.arange(-16, 17)
_SHIFTS = 128


@dataclass(frozen=True, eq=False, kw_only=True)
class Sites(Ansatz):
    """Sums of sites that have one parity under each mirror."""

    positions: Floats
    """`[site, 2]` in Å."""
    parities: Parities
    sums: Floats
    """`[sum, site]`, orthonormal."""

    @classmethod
    def at(cls, positions: Floats, parities: Parities, complexity: int = 0) -> "Sites | None":
        """None if that parity leaves no site."""
        sums = symmetric_sums(positions, parities)
        if not len(sums):
            return None
        return cls(
            spreads=np.full(len(sums), len(sums) ** -0.5),
            valence=len(sums),
            complexity=complexity,
            positions=positions,
            parities=parities,
            sums=sums,
        )

    def basis_of(self, count: int) -> Basis:
        radials = bonded_carbon(radial.in_momentum)[None]
        return Basis.on_atoms(on_sites(self.positions, self.sums, radials, radial.MOMENTUM_STEP))

    def implausibility(self, coefficients: Floats) -> float:
        return 1 + _PER_IMBALANCE * self.imbalance(coefficients) ** 2

    def imbalance(self, coefficients: Floats) -> float:
        """How far the orbital is from a stationary state: ‖(H − ⟨H⟩)c‖ in Hückel's β.

        A faint site may be no atom at all, and so counts less.
        """
        c = coefficients @ self.sums / max(float(np.linalg.norm(coefficients)), 1e-300)
        hopped = self._bonded @ c
        presence = np.minimum(1, (c / max(_SURE_ATOM * np.abs(c).max(), 1e-300)) ** 2)
        energy = presence @ (hopped * c) / max(presence @ c**2, 1e-300)
        return math.sqrt(presence @ (hopped - energy * c) ** 2)

    @cached_property
    def _bonded(self) -> Floats:
        distances = np.linalg.norm(self.positions[:, None] - self.positions, axis=2)
        return np.where((distances > 0) & (distances < LONGEST_BOND), 1.0, 0.0)


@dataclass(frozen=True, eq=False)
class Pattern:
    """An orbital as a weight on each site."""

    positions: Floats
    weights: Floats

    @classmethod
    def of(cls, fit: Fitted) -> "Pattern":
        return cls(sites_of(fit).positions, fit.coefficients[0] @ sites_of(fit).sums)

    def distance(self, other: "Pattern") -> float:
        """The least error E over shifts in the plane, with and without half a turn."""
        products = [self._spectrum * one for one in (other._spectrum.conj(), other._spectrum)]
        overlap = np.abs(np.fft.fft2(products, (_SHIFTS, _SHIFTS))).max()
        return math.sqrt(max(1 - float(overlap), 0.0) / 2)

    @cached_property
    def _spectrum(self) -> Complexes:
        along_x, along_y = (np.exp(-1j * np.outer(_MOMENTA, axis)) for axis in self.positions.T)
        # √∫|f(k) kz/k|² dkz of a carbon 2p function falls about as this does.
        envelope = np.exp(-np.add.outer(_MOMENTA**2, _MOMENTA**2) / 7)
        spectrum: Complexes = np.multiply(envelope, (along_x * self.weights) @ along_y.T)
        return spectrum / max(float(np.linalg.norm(spectrum)), 1e-300)


def sites_of(fit: Fitted) -> Sites:
    """Of a fit on sites."""
    (sites,) = fit.hypothesis.orbitals
    assert isinstance(sites, Sites)
    return sites


def distance(a: Fitted, b: Fitted) -> float:
    """Between two fits on sites, whose lattices may be turned against each other."""
    other, turn = Pattern.of(b), b.placement.first @ a.placement.first.T
    return Pattern.of(a).distance(Pattern(other.positions @ turn[:2, :2], other.weights))


def on_sites(positions: Floats, weights: Floats, radials: Floats, step: float) -> AtomicFunctions:
    """`weights[function, site]` of p functions along z, with the first of `radials`."""
    primitives = [[site, 0, _PZ] for site in range(len(positions))]
    places = np.pad(positions, ((0, 0), (0, 3 - positions.shape[1]))).tolist()
    return AtomicFunctions(places, primitives, weights, radials, step)


def honeycombs(reach: Sequence[float], parities: Parities) -> list[Floats]:
    """The ways to lay a sheet of graphene under these mirrors, as far as ± `reach` in Å."""
    side = math.sqrt(3) * BOND
    count = math.ceil(max(reach) / BOND) + 1
    i, j = np.mgrid[-count : count + 1, -count : count + 1].reshape(2, -1)
    rings = np.column_stack([side * (i + j / 2), 1.5 * BOND * j])
    sheet = np.concatenate([rings + np.array([0, BOND]), rings - np.array([0, BOND])])
    # Two mirrors cross in a ring or in a bond. One alone does not tell these apart.
    sheets = [sheet, sheet + np.array([side / 2, 0])] if all(parities) else [sheet]
    turned = [one[:, ::-1] for one in sheets] if any(parities) else []
    return [_within(one, reach) for one in sheets + turned]


def square_grids(reach: Sequence[float], parities: Parities) -> list[Floats]:
    """With each mirror through sites, and between them."""
    count = math.ceil(max(reach) / _SQUARE_STEP) + 1
    grid = np.mgrid[-count : count + 1, -count : count + 1].reshape(2, -1).T
    offsets = itertools.product(*((0, 0.5) if parity else (0,) for parity in parities))
    return [_within((grid + offset) * _SQUARE_STEP, reach) for offset in offsets]


def symmetric_sums(positions: Floats, parities: Parities) -> Floats:
    """`[sum, site]` for sites that have these mirrors."""
    sums, sites = np.zeros((len(positions),) * 2), np.arange(len(positions))
    if not len(positions):
        return sums
    first = sites
    for flips in itertools.product(*((1, -1) if parity else (1,) for parity in parities)):
        images = np.abs(positions[:, None] * flips - positions).sum(axis=2).argmin(axis=1)
        sums[sites, images] += math.prod(
            p for p, flip in zip(parities, flips, strict=True) if flip < 0
        )
        first = np.minimum(first, images)
    sums = sums[(first == sites) & sums.any(axis=1)]
    normalised: Floats = sums / np.linalg.norm(sums, axis=1, keepdims=True)
    return normalised


def _within(positions: Floats, reach: Sequence[float]) -> Floats:
    inside: Floats = positions[(np.abs(positions) <= np.add(reach, 1e-6)).all(axis=1)]
    return inside
