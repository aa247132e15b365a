"""π orbitals without known atoms: p functions of carbon on sites in the plane."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.fitting import odds, stationary
from orbitomo.fitting.fitter import Fitted
from orbitomo.fitting.pattern import Pattern, mirror_images
from orbitomo.fitting.prior import Prior, normalised
from orbitomo.measurement.model import AtomicFunctions, Basis
from orbitomo.molecule import radial
from orbitomo.molecule.bend import Bend
from orbitomo.molecule.functions import site_radials
from orbitomo.molecule.harmonics import NAMES

# Along x and y: 1 for even, −1 for odd, and 0 for no mirror.
Parities = tuple[int, int]
# In Å⁻¹: the curvatures along x and y with which the ends of a sheet sink below its middle.
Curvatures = tuple[float, float]
FLAT: Curvatures = (0.0, 0.0)

BOND, LONGEST_BOND = 1.41, 1.7  # Å, between the carbons of a π system
# Orbitals are stationary states. One with an imbalance of ½, which none has, must fit 6% better.
_PER_IMBALANCE = 0.25
# A site with this part of the largest weight is an atom.
_SURE_ATOM = 0.4
# In Å: as many sites to an area as the honeycomb and a half, which any molecule can be drawn on.
_SQUARE_STEP = 1.25
_PX, _PY, _PZ, _DZX, _DYZ = map(NAMES.index, ("px", "py", "pz", "dzx", "dyz"))
# In Å: a move is linear only so far.
_LONGEST_MOVE = 0.25
# The spreads of a site's way from carbon, 0, to oxygen, 1; and of its last move, in Å.
_NARROWING, _LAST_MOVE = 0.3, 0.05
# The variance of an empty site's weight, as a part of an average site's.
_FAINT_VARIANCE = 0.03


@dataclass(frozen=True, eq=False, kw_only=True)
class Sites(Prior):
    """Sums of sites that have one parity under each mirror."""

    positions: Floats
    """`[site, 2]` in Å."""
    parities: Parities
    sums: Floats
    """`[sum, site]`, orthonormal."""
    bend: Curvatures = FLAT
    is_off_lattice: bool = False

    @classmethod
    def at(
        cls,
        positions: Floats,
        parities: Parities,
        bend: Curvatures = FLAT,
        is_off_lattice: bool = False,
    ) -> "Sites | None":
        """None if that parity leaves no site."""
        sums = symmetric_sums(positions, parities)
        if not len(sums):
            return None
        return cls(
            spreads=np.full(len(sums), len(sums) ** -0.5),
            valence=len(sums),
            is_off_lattice=is_off_lattice,
            positions=positions,
            parities=parities,
            sums=sums,
            bend=bend,
        )

    @property
    def log_odds(self) -> float:
        return (
            odds.MISSING_MIRROR * self.parities.count(0)
            + odds.OFF_LATTICE * self.is_off_lattice
            + odds.BENT * any(self.bend)
        )

    def __str__(self) -> str:
        return "free sites" if self.is_off_lattice else "sites of a honeycomb"

    def bases_of(self, count: int, bend: Bend, strength: float) -> list[Basis]:
        return [Basis.on_atoms(in_momentum(self.positions, self.sums[:, None], self.bend))]

    def pattern(self, coefficients: Floats) -> Pattern:
        return Pattern.of_carbons(self.positions, coefficients @ self.sums)

    def movable(self, coefficients: Floats, move: float, narrowing: float = 0.0) -> "Movable":
        """With these spreads for each site's move, in Å, and for its way towards oxygen."""
        weights, partners = normalised(coefficients @ self.sums), self.sums != 0
        outwards = np.where(self.parities, np.sign(self.positions.round(6)), 1.0)
        moves = (partners[:, None, :, None] * outwards * np.eye(2)[:, None]).reshape(
            -1, *self.positions.shape
        )
        moves, partners = moves[moves.any(axis=(1, 2))], partners[: len(partners) * (narrowing > 0)]
        ends = np.cumsum([self.valence, len(partners), len(moves)])
        functions = np.zeros((ends[2], 4, len(weights)))
        functions[: ends[0], 0] = self.sums
        functions[ends[0] : ends[1], 1] = partners * weights
        functions[ends[1] :, 2:] = moves.transpose(0, 2, 1) * weights
        return Movable(
            spreads=np.append(self.spreads, [narrowing] * len(partners) + [move] * len(moves)),
            valence=len(functions),
            is_off_lattice=self.is_off_lattice,
            positions=self.positions,
            parities=self.parities,
            sums=functions[:, 0],
            bend=self.bend,
            functions=functions,
            moves=moves,
        )

    def in_detail(self, coefficients: Floats) -> tuple["Sites", Floats]:
        """A stationary state on its strong sites, which may move a little, and be N or O."""
        c = normalised(coefficients @ self.sums)
        presence, residuals = self._balance(c)
        # An atom of another element is out of balance, so large residuals count little.
        expected = 3 * stationary.balance_variances(self._bonded, c)
        variances = (expected + residuals**2) / 4 / np.maximum(presence, 1e-6)
        precision = stationary.balance_precision(self._bonded, c, variances)
        precision += np.diag(1 / (c**2 + _FAINT_VARIANCE / len(c)))
        turn, spreads = stationary.independent(self.sums @ precision @ self.sums.T)
        movable = self.movable(coefficients, _LAST_MOVE, _NARROWING)
        functions = movable.functions.copy()
        functions[: self.valence, 0] = turn @ self.sums
        detailed = replace(
            movable,
            spreads=np.append(spreads, movable.spreads[self.valence :]),
            sums=functions[:, 0],
            functions=functions,
        )
        return detailed, turn @ coefficients

    def implausibility(self, coefficients: Floats) -> float:
        return 1 + _PER_IMBALANCE * self.imbalance(coefficients) ** 2

    def imbalance(self, coefficients: Floats) -> float:
        """How far the orbital is from a stationary state: ‖(H − ⟨H⟩)c‖ in Hückel's β.

        A faint site may be no atom at all, and so counts less.
        """
        presence, residuals = self._balance(normalised(coefficients @ self.sums))
        return math.sqrt(presence @ residuals**2)

    def _balance(self, c: Floats) -> tuple[Floats, Floats]:
        """For weights of norm 1: how surely each site is an atom, and its (H − ⟨H⟩)c."""
        presence = np.minimum(1, (c / max(_SURE_ATOM * float(np.abs(c).max()), 1e-300)) ** 2)
        hopped = self._bonded @ c
        energy = float(presence @ (hopped * c)) / max(float(presence @ c**2), 1e-300)
        return presence, hopped - energy * c

    @cached_property
    def _bonded(self) -> Floats:
        places = self.positions @ (1, 1j)
        distances = np.abs(np.subtract.outer(places, places))
        return np.where((distances > 0) & (distances < LONGEST_BOND), 1.0, 0.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Movable(Sites):
    """After the sums of sites come the changes of their orbital: narrowings, and then moves."""

    functions: Floats
    """`[function, shape, site]`, as `in_momentum` takes them."""
    moves: Floats
    """`[move, site, 2]`: a site and its mirror images, along x or y."""

    def bases_of(self, count: int, bend: Bend, strength: float) -> list[Basis]:
        return [Basis.on_atoms(in_momentum(self.positions, self.functions, self.bend))]

    def pattern(self, coefficients: Floats) -> Pattern:
        weights, narrowings = np.tensordot(coefficients, self.functions[:, :2], 1)
        lengths = coefficients[self.valence - len(self.moves) :] / max(
            float(np.linalg.norm(weights)), 1e-300
        )
        shifts = np.tensordot(np.clip(lengths, -_LONGEST_MOVE, _LONGEST_MOVE), self.moves, 1)
        return Pattern(self.positions + shifts, weights, narrowings)


def sites_of(fit: Fitted) -> Sites:
    """Of a fit on sites."""
    (sites,) = fit.hypothesis.priors
    assert isinstance(sites, Sites)
    return sites


@lru_cache(maxsize=32)
def pattern_of(fit: Fitted) -> Pattern:
    """In the frame of the molecule as the fit has turned it."""
    return sites_of(fit).pattern(fit.coefficients[0])


def distance(a: Fitted, b: Fitted) -> float:
    """Between two fits on sites, whose lattices may be turned against each other."""
    return pattern_of(a).distance(pattern_of(b).turned(b.placement.first @ a.placement.first.T))


def in_momentum(positions: Floats, weights: Floats, bend: Curvatures = FLAT) -> AtomicFunctions:
    """`weights[function, shape, site]` of the first few of these shapes: carbon's pz, its change
    towards oxygen's, and its derivatives along x and y."""
    carbon, narrowing = site_radials(radial.in_momentum)
    # A move by δ multiplies ψ̂ by −ik·δ, which makes a d function of pz.
    moved = carbon * np.arange(len(carbon)) * radial.MOMENTUM_STEP / math.sqrt(5)
    radials = np.array([carbon, narrowing, moved])
    return _on_sites(positions, weights, bend, radials, radial.MOMENTUM_STEP)


def in_space(
    positions: Floats, weights: Floats, voxel: float, bend: Curvatures = FLAT
) -> AtomicFunctions:
    """The same for the first two shapes, on voxels of this size in Å."""
    radials = site_radials(lambda one: radial.in_space(one, math.pi / voxel))
    return _on_sites(positions, weights, bend, radials, radial.DISTANCE_STEP)


def _on_sites(
    positions: Floats, weights: Floats, bend: Curvatures, radials: Floats, step: float
) -> AtomicFunctions:
    shapes = [(0, _PZ), (1, _PZ), (2, _DZX), (2, _DYZ)][: weights.shape[1]]
    heights = -(positions**2) @ bend / 2
    if any(bend):
        heights -= np.average(heights, weights=weights[0, 0] ** 2 + 1e-300)
        # Each p function stands on the sheet.
        shapes += [(0, _PX), (0, _PY)]
        weights = np.concatenate([weights, weights[:, :1] * (positions * bend).T], axis=1)
    primitives = np.array([[site, *shape] for shape in shapes for site in range(len(positions))])
    places = np.column_stack([positions, heights]).tolist()
    return AtomicFunctions(places, primitives, weights.reshape(len(weights), -1), radials, step)


def honeycombs(reach: Sequence[float], parities: Parities) -> list[Floats]:
    """The ways to lay a sheet of graphene under these mirrors, as far as ± `reach` in Å."""
    side = math.sqrt(3) * BOND
    # With no mirror to fix it, the molecule's middle may lie anywhere in the sheet's cell.
    reach = [one + BOND / 2 * (parity == 0) for one, parity in zip(reach, parities, strict=True)]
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
    first, squares = sites, (positions**2).sum(axis=1)
    for flips, sign in mirror_images(parities):
        # The nearest site, from |a − b|² = a² − 2a·b + b².
        images = (squares - 2 * (positions * flips) @ positions.T).argmin(axis=1)
        sums[sites, images] += sign
        first = np.minimum(first, images)
    sums = sums[(first == sites) & sums.any(axis=1)]
    orthonormal: Floats = sums / np.linalg.norm(sums, axis=1, keepdims=True)
    return orthonormal


def _within(positions: Floats, reach: Sequence[float]) -> Floats:
    inside: Floats = positions[(np.abs(positions) <= np.add(reach, 1e-6)).all(axis=1)]
    return inside
