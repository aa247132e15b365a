"""Without atoms, several sets of sites fit rough maps about equally well.

Each is wrong in its own way, so their mean is nearer the truth than the best of them, and their
spread says how near.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.progress import Progress
from orbitomo.fitting.fitter import Fitted
from orbitomo.fitting.pattern import Pattern
from orbitomo.fitting.search import HypothesisSearch, Outcome
from orbitomo.fitting.selection import Selection
from orbitomo.fitting.sites import pattern_of, sites_of

# A fit is left out if the logarithm of its posterior is this far below the best.
_MOST_LAG = 9.0
_MOST_MEMBERS, _LEAST_SHARE = 7, 0.02
# As the error E: fits that are closer count as one.
_SAME = 0.04
_STEPS = 5


@dataclass(frozen=True, eq=False)
class Ensemble:
    outcome: Outcome
    members: list[Fitted]
    """Polished in detail. The first is the outcome's winner."""
    shares: Floats

    @classmethod
    def of(
        cls, search: HypothesisSearch, refined: Sequence[Fitted], progress: Progress | None
    ) -> "Ensemble":
        """From refined fits on sites, best first."""
        fitter, likely = search.fitter, _likely(search, refined)
        (first,) = fitter.polish(likely[:1], fitter.discrepancy(likely[0]), 3)
        discrepancy = fitter.discrepancy(first)
        starts = [fit.restarted(sites_of(fit).in_detail(fit.coefficients[0])) for fit in likely]
        origins = {start.hypothesis: fit for start, fit in zip(starts, likely, strict=True)}
        selection = Selection(fitter, discrepancy)
        ranked = selection.ranked(fitter.polish(starts, discrepancy, _STEPS, progress))
        shares = np.exp(selection.log_posteriors(ranked))
        shares = shares[shares >= _LEAST_SHARE * shares.sum()]
        outcome = search.outcome(ranked, discrepancy, origins, refined)
        return cls(outcome, ranked[: len(shares)], shares / shares.sum())

    @cached_property
    def patterns(self) -> list[Pattern]:
        """Of the members, laid onto the winner's."""
        winner, *others = self.members
        own, frame = pattern_of(winner), winner.placement.first
        turned = (pattern_of(fit).turned(fit.placement.first @ frame.T) for fit in others)
        return [own, *(one.laid_onto(own) for one in turned)]

    @cached_property
    def mean(self) -> Pattern:
        """With the winner's mirrors."""
        total = Pattern.sum(list(zip(self.shares, self.patterns, strict=True)))
        return total.symmetrised(sites_of(self.members[0]).parities)

    @property
    def spread(self) -> float:
        """The rms error E from the mean to the members."""
        return math.sqrt(self.shares @ np.square([self.mean.distance(p) for p in self.patterns]))


def _likely(search: HypothesisSearch, refined: Sequence[Fitted]) -> list[Fitted]:
    """The likeliest fit, its runner-up, and those that lag least."""
    ranked = search.selection.ranked(refined)
    kept = search.leading(ranked, 2)
    for fit, log_posterior in zip(ranked, search.selection.log_posteriors(ranked), strict=True):
        if len(kept) == _MOST_MEMBERS or log_posterior < -_MOST_LAG:
            break
        alike = (one for one in kept if one.log_odds == fit.log_odds)
        if all(search.distance(fit, other) > _SAME for other in alike):
            kept.append(fit)
    return kept
