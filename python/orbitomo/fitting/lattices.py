"""The search for a π orbital on guessed atoms.

Most molecules of this field are pieces of graphene, with a few atoms exchanged. So that lattice
is tried first, and sites that are free to move must clearly beat it.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.fitting.bending import bent
from orbitomo.fitting.fitter import Fitted, Hypothesis
from orbitomo.fitting.placement import Placement
from orbitomo.fitting.prior import normalised
from orbitomo.fitting.relaxation import relaxed
from orbitomo.fitting.search import HypothesisSearch
from orbitomo.fitting.sites import (
    LONGEST_BOND,
    Parities,
    Sites,
    honeycombs,
    pattern_of,
    sites_of,
    square_grids,
)
from orbitomo.measurement.final_state import TWO_CHANNELS
from orbitomo.result import Fit

Lattices = Callable[[Sequence[float], Parities], list[Floats]]

_RELAXED = 3
_STEPS = 16
# The norm of a random change that breaks a mirror, beside the orbital's 1.
_DISTURBANCE = 0.5


def all_parities(allowed: Sequence[Sequence[int]], mirrors: int) -> list[Parities]:
    """Those with this many mirrors, of the ones `allowed` along x and y."""
    return [(x, y) for x, y in itertools.product(*allowed) if abs(x) + abs(y) == mirrors]


def on_lattices(
    search: HypothesisSearch,
    placements: Sequence[Placement],
    reach: Sequence[float],
    parities: Sequence[Parities],
    lattices: Lattices = honeycombs,
    effort: float = 1.0,
) -> list[Fitted]:
    """Rough fits, best first."""
    families = [Sites.at(positions, one) for one in parities for positions in lattices(reach, one)]
    starts = [
        (Hypothesis((family,), placement, search.final_state), search.starts.of(family, effort))
        for placement in placements
        for family in families
        if family is not None
    ]
    return search.fitter.search(starts, _STEPS)


def like(fit: Fitted) -> list[Sites]:
    """The honeycombs with the mirrors and the size of a fit on sites."""
    own = sites_of(fit)
    reach = np.abs(own.positions).max(axis=0).tolist()
    families = (Sites.at(one, own.parities, own.bend) for one in honeycombs(reach, own.parities))
    return [one for one in families if one] or [own]


def from_earlier(
    search: HypothesisSearch,
    earlier: Fit,
    placements: Sequence[Placement],
    allowed: Sequence[Sequence[int]],
) -> list[Fitted]:
    """Rough fits on the sites of an earlier one, if its parities are `allowed` along x and y."""
    x, y = map(round, earlier.parameters["parities"])
    sites = Sites.at(earlier.parameters["sites"], (x, y), is_off_lattice=True)
    if sites is None or x not in allowed[0] or y not in allowed[1]:
        return []
    start = sites.sums @ normalised(earlier.parameters["weights"])
    return search.fitter.search([(Hypothesis((sites,), one), start[None]) for one in placements])


def without_mirrors(search: HypothesisSearch, fits: Sequence[Fitted]) -> list[Fitted]:
    """Rough fits that start near these, since most molecules nearly have a mirror."""
    starts = []
    for fit in search.leading(fits, _RELAXED):
        pattern = pattern_of(fit)
        if sites := Sites.at(pattern.positions, (0, 0)):
            near = sites.sums @ normalised(pattern.weights)
            own = near + _DISTURBANCE * search.starts.random(sites, _RELAXED)
            starts.append((replace(fit.hypothesis, priors=(sites,)), own))
    return search.fitter.search(starts, _STEPS)


def best_honeycomb(search: HypothesisSearch, placement: Placement, reach: Floats) -> Fitted | None:
    """A refined fit with two mirrors that reaches one bond beyond a molecule, to check it by."""
    parities = all_parities([(1, -1)] * 2, mirrors=2)
    if search.final_state.strength:  # only known atoms scatter
        search = replace(search, final_state=TWO_CHANNELS)
    rough = on_lattices(search, [placement], (reach + LONGEST_BOND).tolist(), parities, effort=0.5)
    return next(iter(search.fitter.refine(rough[:2])), None)


def off_lattices(
    search: HypothesisSearch, best: Fitted, others: Sequence[Fitted], reach: Sequence[float]
) -> list[Fitted]:
    """Refined fits on free sites, with as many mirrors as `best`.

    They start from the best honeycombs among the refined fits `others`, and from square grids.
    """
    alike = [fit for fit in others if fit.log_odds == best.log_odds]
    parities = list(dict.fromkeys(sites_of(fit).parities for fit in alike))
    squares = on_lattices(search, [best.hypothesis.placement], reach, parities[:2], square_grids)
    starts = [bent(fit, sites_of(best).bend) for fit in search.leading(squares, _RELAXED)]
    seeds = search.leading(alike, _RELAXED) + search.fitter.refine(starts)
    return relaxed(search.fitter, seeds)
