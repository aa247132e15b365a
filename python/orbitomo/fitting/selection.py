"""The one rule that chooses among hypotheses: the score, and the logarithm of the prior odds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.fitting.fitter import Fitted, Fitter
from orbitomo.measurement.discrepancy import Discrepancy

# Posterior odds of 33 to 1 rule a hypothesis out.
DECISIVE = 3.5
# The score is tempered, since a wrong hypothesis can imitate some of what the model lacks. The
# temperature is the first number, plus the second times the part of the score that is no noise.
_NOISE_TEMPERATURE, _PER_SYSTEMATIC_SCORE = 1.5, 0.03


@dataclass(frozen=True)
class Selection:
    """Fits that are compared are all refined, or else all polished under one `discrepancy`."""

    fitter: Fitter
    discrepancy: Discrepancy | None = None

    def costs(self, fits: Sequence[Fitted]) -> Floats:
        """The scores, with the prior odds in their units. Lower is likelier."""
        is_single, freedom = self.fitter.dataset.energies == 1, self.fitter.freedom
        price = (freedom.odds_at_one_energy if is_single else 1.0) * self.temperature(fits)
        return np.array([fit.score - price * fit.log_odds for fit in fits])

    def log_posteriors(self, fits: Sequence[Fitted]) -> Floats:
        """Relative to the likeliest."""
        costs = self.costs(fits)
        relative: Floats = (costs.min() - costs) / self.temperature(fits)
        return relative

    def ranked(self, fits: Sequence[Fitted]) -> list[Fitted]:
        """The likeliest first."""
        return [fits[n] for n in np.argsort(self.costs(fits), kind="stable")]

    def best(self, fits: Sequence[Fitted]) -> Fitted:
        return self.ranked(fits)[0]

    def lead(self, fit: Fitted, other: Fitted) -> float:
        """The logarithm of the posterior odds of `fit` against `other`."""
        own, others = self.log_posteriors([fit, other])
        return float(own - others)

    def rules_out(self, fit: Fitted, other: Fitted) -> bool:
        return self.lead(fit, other) > DECISIVE

    def temperature(self, fits: Sequence[Fitted]) -> float:
        """The step in the score that changes the posterior odds by the factor e."""
        closest = min(fits, key=lambda fit: fit.score)
        discrepancy = self.discrepancy or self.fitter.discrepancy(closest)
        systematic = math.sqrt(discrepancy.share_of_variance(self.fitter.dataset.power))
        return temperature_at(systematic * closest.score)


def temperature_at(systematic_score: float) -> float:
    return _NOISE_TEMPERATURE + _PER_SYSTEMATIC_SCORE * systematic_score
