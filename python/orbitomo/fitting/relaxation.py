"""Letting sites leave their lattice, for molecules that are no piece of graphene."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from orbitomo.checks import Floats
from orbitomo.fitting.fitter import Ansatz, Fitted, Fitter
from orbitomo.fitting.sites import (
    BOND,
    LONGEST_BOND,
    Parities,
    Sites,
    on_sites,
    sites_of,
    symmetric_sums,
)
from orbitomo.measurement.model import Basis
from orbitomo.molecule import radial
from orbitomo.molecule.functions import bonded_carbon
from orbitomo.molecule.harmonics import NAMES

_ROUNDS = 6
_STIFFNESS = 0.4
# In Å: a move's prior spread and its limit in one round, and the distance at which sites merge.
_MOVE, _LONGEST_MOVE, _CLOSEST = 0.1, 0.25, 0.8
# A site is dropped if its weight is below this part of the largest: in the first rounds, and later.
_FAINT = (0.04, 0.08)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Moving(Ansatz):
    """The sums of some sites, and then the change of their orbital with each move."""

    positions: Floats
    weights: Floats
    """`[function, 3, site]`: of pz, and of its derivatives along x and y."""

    def basis_of(self, count: int) -> Basis:
        own = bonded_carbon(radial.in_momentum)
        # A move by δ multiplies ψ̂ by −ik·δ, which makes a d function of pz.
        moved = own * np.arange(len(own)) * radial.MOMENTUM_STEP / math.sqrt(5)
        weights, sites = self.weights.reshape(count, -1), range(len(self.positions))
        functions = on_sites(self.positions, weights, np.array([own, moved]), radial.MOMENTUM_STEP)
        added = [[site, 1, NAMES.index(name)] for name in ("dzx", "dyz") for site in sites]
        return Basis.on_atoms(replace(functions, primitives=functions.primitives + added))


def relaxed(fitter: Fitter, fits: Sequence[Fitted], complexity: int) -> list[Fitted]:
    """Refined fits on sites, after the faint sites have gone and the others have moved."""
    for step in range(_ROUNDS):
        starts = [_with_moves(fit, _FAINT[step >= 2]) for fit in fits]
        ends = {end.hypothesis: end for end in fitter.refine([start for start, _ in starts])}
        moved = (
            _moved(ends[start.hypothesis], moves, sites_of(fit).parities, complexity)
            for fit, (start, moves) in zip(fits, starts, strict=True)
        )
        fits = [fit for fit in moved if fit is not None]
    return fitter.refine(fits)


def _with_moves(fit: Fitted, faint: float) -> tuple[Fitted, Floats]:
    """A start, and `[move, site, 2]`: a site and its mirror images, along x or y."""
    sites = sites_of(fit)
    weights = fit.coefficients[0] @ sites.sums
    kept = np.abs(weights) >= faint * np.abs(weights).max()
    positions, weights = sites.positions[kept], weights[kept]
    sums = symmetric_sums(positions, sites.parities)
    outwards = np.where(sites.parities, np.sign(positions.round(6)), 1.0)
    moves = ((sums != 0)[:, None, :, None] * outwards * np.eye(2)[:, None]).reshape(
        -1, *positions.shape
    )
    moves = moves[moves.any(axis=(1, 2))]
    functions = np.zeros((len(sums) + len(moves), 3, len(positions)))
    functions[: len(sums), 0] = sums
    functions[len(sums) :, 1:] = (
        moves.transpose(0, 2, 1) * weights / max(float(np.linalg.norm(weights)), 1e-300)
    )
    spreads = np.concatenate([np.full(len(sums), len(sums) ** -0.5), np.full(len(moves), _MOVE)])
    moving = _Moving(spreads=spreads, valence=len(spreads), positions=positions, weights=functions)
    return fit.restarted(moving, np.pad(sums @ weights, (0, len(moves)))), moves


def _moved(fit: Fitted, moves: Floats, parities: Parities, complexity: int) -> Fitted | None:
    (moving,), (coefficients,) = fit.hypothesis.orbitals, fit.coefficients
    assert isinstance(moving, _Moving)
    weights = coefficients @ moving.weights[:, 0]
    lengths = coefficients[len(coefficients) - len(moves) :] / max(
        float(np.linalg.norm(weights)), 1e-300
    )
    shifts = np.tensordot(np.clip(lengths, -_LONGEST_MOVE, _LONGEST_MOVE), moves, 1)
    positions, weights = _merged(moving.positions + shifts, weights)
    sites = Sites.at(_towards_bonds(positions, weights), parities, complexity)
    return None if sites is None else fit.restarted(sites, sites.sums @ weights)


def _merged(positions: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Sites that are closer than two atoms can be become one."""
    near = np.linalg.norm(positions[:, None] - positions, axis=2) < _CLOSEST
    while not np.array_equal(wider := near @ near, near):
        near = wider
    groups = np.unique(near, axis=0)
    shares = groups * (np.abs(weights) + 1e-100)
    return shares @ positions / shares.sum(axis=1, keepdims=True), groups @ weights


def _towards_bonds(positions: Floats, weights: Floats) -> Floats:
    """Neighbours are drawn part of the way to a bond's length, the fainter one more."""
    apart = positions[:, None] - positions
    distances = np.linalg.norm(apart, axis=2) + np.diag(np.full(len(positions), np.inf))
    strengths = weights**2 + 1e-100
    yielding = strengths / np.add.outer(strengths, strengths) * (distances < LONGEST_BOND)
    stretch = _STIFFNESS * yielding * (BOND / distances - 1)
    drawn: Floats = positions + np.einsum("ab,abx->ax", stretch, apart)
    return drawn
