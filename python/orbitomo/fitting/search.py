"""From many rough fits to the few that deserve all pixels."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.progress import Progress
from orbitomo.fitting.bend_search import BendFound
from orbitomo.fitting.fitter import Fitted, Fitter, Hypothesis, by_score
from orbitomo.fitting.placement import Placement, Placements
from orbitomo.fitting.prior import Prior, normalised
from orbitomo.fitting.selection import Selection
from orbitomo.measurement.discrepancy import Discrepancy
from orbitomo.measurement.final_state import TWO_CHANNELS, FinalState

# Fits whose orbitals are this far apart, as the error E, or whose angles are, differ.
DIFFERENT = 0.15
_DIFFERENT_ANGLE = math.radians(5)
# A fit goes on to the next stage if its score is within this factor of the best, plus this margin.
_WINDOW, _MARGIN = 1.6, 20.0
_REFINED = 6
_K_STARTS = (-0.05, 0.05)
# A level that joins others starts with this part of their amplitude.
_JOINING = 0.5


class Starts:
    """Where the fits under a prior begin: at its likely orbitals, and at random."""

    def __init__(self, count: int, seed: int) -> None:
        self._count, self._generator = count, np.random.default_rng(seed)

    def of(self, prior: Prior, effort: float = 1.0) -> Floats:
        """`[start, valence]`. At full effort a prior of 100 functions would get `count`."""
        if prior.valence == 1:
            return np.ones((1, 1))
        count = math.ceil(effort * self._count * min(prior.valence, 30) / 100)
        return np.concatenate([prior.guesses()[:count], self.random(prior, count)])

    def random(self, prior: Prior, count: int) -> Floats:
        return self._generator.normal(size=(count, prior.valence)) / math.sqrt(prior.valence)


@dataclass(frozen=True)
class Outcome:
    winner: Fitted
    rivals: list[Fitted]
    """Those that differ from it, polished like it under `discrepancy`, the likeliest first."""
    discrepancy: Discrepancy
    refined: Fitted
    """The winner as it was before the polish."""
    others: list[Fitted]
    """The other refined fits, the likeliest first."""
    polished: list[Fitted]
    """All that lost to the winner, the `rivals` among them."""
    bend: BendFound = BendFound()  # noqa: RUF009


@dataclass(frozen=True)
class HypothesisSearch:
    fitter: Fitter
    placements: Placements
    starts: Starts
    distance: Callable[[Fitted, Fitted], float]
    """About the error E between the orbitals of two fits."""
    final_state: FinalState = TWO_CHANNELS
    """That of the fits which it begins."""

    @property
    def selection(self) -> Selection:
        """For refined fits."""
        return Selection(self.fitter)

    def each(
        self,
        priors: Sequence[Prior],
        placements: Sequence[Placement],
        effort: float = 1.0,
        progress: Progress | None = None,
        k_excess: float = 0.0,
    ) -> list[Fitted]:
        """Rough fits under each prior, in each placement."""
        starts = [
            (Hypothesis((prior,), placement, self.final_state), self.starts.of(prior, effort))
            for placement in placements
            for prior in priors
        ]
        return self.fitter.search(starts, progress=progress, k_excess=k_excess)

    def at_other_scales(self, fits: Sequence[Fitted]) -> list[Fitted]:
        """The fits, and the leaders again on stretched axes, where they may be right."""
        leaders = [fits[0], *self.leading(by_category(fits)[0], _REFINED)]
        hypotheses = dict.fromkeys(fit.hypothesis for fit in leaders)
        starts = [(one, self.starts.of(one.priors[0], 0.5)) for one in hypotheses]
        others = [fit for k in _K_STARTS for fit in self.fitter.search(starts, k_excess=k)]
        return by_score([*fits, *others])

    def with_another(self, fits: Sequence[Fitted], levels: Sequence[Prior]) -> list[Fitted]:
        """Rough fits in which each of these fixed levels joins each fit that lacks it."""
        found: list[Fitted] = []
        for fit in fits:
            own, start = fit.hypothesis.priors, normalised(np.concatenate(fit.coefficients))
            starts = [
                (replace(fit.hypothesis, priors=(*own, level)), np.append(start, _JOINING)[None])
                for level in levels
                if level not in own
            ]
            held = fit.solution.parameters
            found += self.fitter.search(starts, k_excess=held.k_excess, angles=held.angles)
        return by_score(found)

    def promising(self, fits: Sequence[Fitted]) -> list[Fitted]:
        """Of ranked rough fits: the first few of each category that beats all likelier ones, and
        the best of each other that is close."""
        chosen: list[Fitted] = []
        for group in by_category(fits):
            if all(group[0].score < fit.score for fit in chosen):
                chosen += self.leading(group, _REFINED)
            elif is_close(group[0], fits[0]):
                chosen.append(group[0])
        return chosen

    def refine(self, fits: Sequence[Fitted], progress: Progress | None = None) -> list[Fitted]:
        return self.fitter.refine(self.promising(fits), progress)

    def outcome(
        self,
        polished: Sequence[Fitted],
        discrepancy: Discrepancy,
        origins: Mapping[Hypothesis, Fitted],
        refined: Sequence[Fitted],
    ) -> Outcome:
        """`origins` holds, for each polished hypothesis, the `refined` fit that it came from."""
        winner, *others = Selection(self.fitter, discrepancy).ranked(polished)
        rivals: list[Fitted] = []
        for fit in others:
            if all(self.differ(fit, other) for other in (winner, *rivals)):
                rivals.append(fit)
        origin = origins[winner.hypothesis]
        rest = [fit for fit in self.selection.ranked(refined) if fit is not origin]
        return Outcome(winner, rivals, discrepancy, origin, rest, others)

    def leading(self, fits: Sequence[Fitted], count: int) -> list[Fitted]:
        """Of ranked fits, the first few that differ. The runner-up is always among them."""
        kept: list[Fitted] = []
        for fit in fits:
            if len(kept) == count or (len(kept) > 1 and not is_close(fit, kept[0])):
                break
            if all(self.differ(fit, other) for other in kept):
                kept.append(fit)
        return kept

    def differ(self, a: Fitted, b: Fitted) -> bool:
        if self.distance(a, b) >= DIFFERENT:
            return True
        return not self.placements.same(a.placement, b.placement, _DIFFERENT_ANGLE)


def by_category(fits: Sequence[Fitted]) -> list[list[Fitted]]:
    """Ranked fits in groups, in the order of the prior odds of each group's best."""
    groups: dict[Hashable, list[Fitted]] = {}
    for fit in fits:
        groups.setdefault(fit.hypothesis.category, []).append(fit)
    return sorted(groups.values(), key=lambda group: -group[0].log_odds)


def is_close(fit: Fitted, best: Fitted) -> bool:
    return fit.score <= _WINDOW * best.score + _MARGIN
