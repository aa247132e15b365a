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
from orbitomo.fitting.contest import Contest, Outcome, complexity
from orbitomo.fitting.fitter import Fitted
from orbitomo.fitting.pattern import Pattern
from orbitomo.fitting.sites import pattern_of, sites_of
from orbitomo.measurement.roughness import Roughness

# A fit's share falls by the factor e for each step in its score. The step is what noise can feign,
# plus up to this part of the score, as far as the model's error outweighs the noise.
_NOISE_STEP, _MODEL_STEP = 2.0, 0.03
# In steps: the price of a missing mirror or of free sites, and the lag at which a fit is left out.
_PER_LIBERTY, _PER_LIBERTY_AT_ONE_ENERGY, _MOST_LAG = 2.0, 7.0, 9.0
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
        cls, contest: Contest, refined: Sequence[Fitted], progress: Progress | None
    ) -> "Ensemble":
        """From refined fits on sites, best first."""
        fitter, simplest = contest.fitter, contest.simplest(refined)
        (first,) = fitter.polish([simplest], fitter.roughness(simplest), 3)
        roughness = fitter.roughness(first)
        likely = _likely(contest, simplest, refined, roughness)
        origins = fitter.polish_in_detail(likely, roughness, _STEPS, progress)
        lags = _lags(contest, list(origins), roughness)
        winner, *others = ranked = sorted(lags, key=lags.__getitem__)
        shares = np.exp([-lags[fit] for fit in ranked])
        shares = shares[shares >= _LEAST_SHARE * shares.sum()]
        rivals = [
            fit
            for fit in others
            if complexity(fit) <= complexity(winner) and contest.differ(fit, winner)
        ]
        outcome = Outcome.among(refined, origins[winner], winner, rivals, roughness)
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


def _likely(
    contest: Contest, simplest: Fitted, refined: Sequence[Fitted], roughness: Roughness
) -> list[Fitted]:
    """The simplest fit, its runner-up, and those that lag least."""
    alike = [fit for fit in refined if complexity(fit) <= complexity(simplest)]
    kept = list(dict.fromkeys([simplest, *contest.leading(alike, 2)]))
    lags = _lags(contest, refined, roughness)
    for fit in sorted(refined, key=lags.__getitem__):
        if len(kept) == _MOST_MEMBERS or lags[fit] > _MOST_LAG:
            break
        same_kind = (other for other in kept if complexity(other) == complexity(fit))
        if all(contest.distance(fit, other) > _SAME for other in same_kind):
            kept.append(fit)
    return kept


def _lags(contest: Contest, fits: Sequence[Fitted], roughness: Roughness) -> dict[Fitted, float]:
    """In steps behind the likeliest."""
    least = min(fit.score for fit in fits)
    step = _NOISE_STEP + _MODEL_STEP * math.sqrt(contest.systematic_part(roughness)) * least
    one_energy = contest.fitter.observation.energies == 1
    price = _PER_LIBERTY_AT_ONE_ENERGY if one_energy else _PER_LIBERTY
    steps = np.array([fit.score / step + price * complexity(fit)[1] for fit in fits])
    return dict(zip(fits, (steps - steps.min()).tolist(), strict=True))
