"""Letting sites leave their lattice, for molecules that are no piece of graphene."""

from collections.abc import Sequence

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.fitting.fitter import Fitted, Fitter
from orbitomo.fitting.sites import BOND, LONGEST_BOND, Sites, pattern_of, sites_of

_ROUNDS = 6
_STIFFNESS = 0.4
# In Å: a move's prior spread in one round, and the distance at which sites merge.
_MOVE, _CLOSEST = 0.1, 0.8
# A site is dropped if its weight is below this part of the largest: in the first rounds, and later.
_FAINT = (0.04, 0.08)


def relaxed(fitter: Fitter, fits: Sequence[Fitted]) -> list[Fitted]:
    """Refined fits on sites, after the faint sites have gone and the others have moved."""
    for step in range(_ROUNDS):
        starts = [_with_moves(fit, _FAINT[step >= 2]) for fit in fits]
        moved = (_moved(end) for end in fitter.refine([one for one in starts if one]))
        fits = [fit for fit in moved if fit is not None]
    return fitter.refine(fits)


def _with_moves(fit: Fitted, faint: float) -> Fitted | None:
    pattern, own = pattern_of(fit), sites_of(fit)
    kept = np.abs(pattern.weights) >= faint * np.abs(pattern.weights).max()
    sites = Sites.at(pattern.positions[kept], own.parities, bend=own.bend)
    if sites is None:
        return None
    coefficients = sites.sums @ pattern.weights[kept]
    return fit.restarted((sites.movable(coefficients, _MOVE), coefficients))


def _moved(fit: Fitted) -> Fitted | None:
    positions, weights = _merged(pattern_of(fit).positions, pattern_of(fit).weights)
    own = sites_of(fit)
    sites = Sites.at(
        _towards_bonds(positions, weights), own.parities, own.bend, is_off_lattice=True
    )
    return None if sites is None else fit.restarted((sites, sites.sums @ weights))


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
