"""Fits of the model to the maps under many hypotheses, in three levels of detail."""

import itertools
import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.progress import Progress
from orbitomo.fitting import odds
from orbitomo.fitting.placement import Placement
from orbitomo.fitting.prior import Prior
from orbitomo.measurement.dataset import Dataset
from orbitomo.measurement.discrepancy import Discrepancy, discrepancy_of
from orbitomo.measurement.final_state import PLANE_WAVE, TWO_CHANNELS, FinalState
from orbitomo.measurement.model import (
    CHANNELS,
    LEAST_GAIN,
    Descent,
    Parameters,
    Prediction,
    Solution,
    Sources,
    Trial,
)
from orbitomo.measurement.pixels import BACKGROUNDS
from orbitomo.molecule.bend import FLAT, Bend
from orbitomo.result import Fit

# What the priors allow, as standard deviations.
_SCALE = 1.0  # of the logarithm of a map's scale
_SHARE = 1.0  # of the logarithm of a domain's share
_K_EXCESS = 0.05
_BLUR = 0.005  # Å⁻²: an FWHM of 0.17 Å⁻¹
_HEIGHT = 0.5  # Å
_BACKGROUND = (
    1.0,
    0.3,
    0.3,
)  # a constant and a bowl, as parts of the mean; and what was subtracted
# A search assumes a rough model, which makes its landscape smooth.
_FIRST_LOOK, _SECOND_LOOK = Discrepancy(0.3, 1.0), Discrepancy(0.1, 3.0)
# There this part of the score that is no noise is a tenth of the temperature, and decides nothing.
_LEAST_PART = 0.003


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """A prior for each level whose intensities add, how the molecules lie, and the final state."""

    priors: tuple[Prior, ...]
    placement: Placement
    final_state: FinalState = TWO_CHANNELS
    bend: Bend = FLAT
    """Beyond the geometry that was given."""

    @property
    def category(self) -> Hashable:
        """Those of one category take the same kinds of freedom, and so their rough fits compare."""
        return tuple(one.category for one in self.priors), self.placement.log_odds

    def sources(self, polished: bool) -> Sources:
        strength = self.final_state.strength
        return self.placement.sources([a.bases(polished, self.bend, strength) for a in self.priors])


@dataclass(frozen=True, eq=False)
class Fitted:
    """A hypothesis and where its fit ended. Only a `polished` one has all functions."""

    hypothesis: Hypothesis
    solution: Solution
    polished: bool = False

    @cached_property
    def score(self) -> float:
        """Lower is better."""
        pairs = zip(self.hypothesis.priors, self.coefficients, strict=True)
        return self.solution.score * math.prod(one.implausibility(own) for one, own in pairs)

    @cached_property
    def log_odds(self) -> float:
        """Of its hypothesis, before the maps."""
        priors, placement = self.hypothesis.priors, self.hypothesis.placement
        own = (one.log_odds_at(c) for one, c in zip(priors, self.coefficients, strict=True))
        maps = len(self.solution.parameters.scales)
        return (
            sum(own)
            + sum(odds.FURTHER_LEVEL if a.valence > 1 else odds.FURTHER_SHARE for a in priors[1:])
            + placement.log_odds
            + odds.BENT * int(np.count_nonzero(self.hypothesis.bend))
            + odds.BEYOND_PLANE_WAVE * maps * (self.hypothesis.final_state != PLANE_WAVE)
        )

    @cached_property
    def placement(self) -> Placement:
        """With the fitted angles."""
        return self.hypothesis.placement.moved(self.solution.parameters.angles)

    @cached_property
    def coefficients(self) -> list[Floats]:
        """Under each prior."""
        sizes = [len(a.spreads) if self.polished else a.valence for a in self.hypothesis.priors]
        values, ends = self.solution.parameters.coefficients, itertools.accumulate(sizes)
        return [np.array(values[end - size : end]) for size, end in zip(sizes, ends, strict=True)]

    def restarted(self, *starts: tuple[Prior, Floats]) -> "Fitted":
        """A start under other priors, with all else as it is here. Missing coefficients are 0."""
        padded = [
            np.pad(own, (0, (len(prior.spreads) if self.polished else prior.valence) - len(own)))
            for prior, own in starts
        ]
        parameters = replace(self.solution.parameters, coefficients=np.concatenate(padded).tolist())
        hypothesis = replace(self.hypothesis, priors=tuple(prior for prior, _ in starts))
        return Fitted(hypothesis, replace(self.solution, parameters=parameters), self.polished)

    def under(self, **changes: Any) -> "Fitted":
        """A start with these fields of the hypothesis changed. A new final state begins afresh."""
        hypothesis, parameters = replace(self.hypothesis, **changes), self.solution.parameters
        if hypothesis.final_state != self.hypothesis.final_state:
            channels = [hypothesis.final_state.start] * len(parameters.scales)
            parameters = replace(parameters, final_states=channels)
        if len(parameters.shares) != (domains := len(hypothesis.placement.shares)):
            parameters = replace(parameters, shares=(0.0,) * domains)
        if len(parameters.angles) != (angles := 3 * len(hypothesis.placement.molecules)):
            parameters = replace(parameters, angles=(0.0,) * angles)
        return Fitted(hypothesis, replace(self.solution, parameters=parameters), self.polished)

    def stored(self, discrepancy: Discrepancy, **blocks: Floats) -> Fit:
        """Of a polished fit, with these further blocks of parameters."""
        posterior = self.solution.posterior
        assert posterior is not None
        values, deviations = (
            {name: np.array(block, dtype=np.float64, ndmin=1) for name, block in vars(one).items()}
            for one in (self.solution.parameters, posterior.deviations)
        )
        return Fit(
            " + ".join(map(str, self.hypothesis.priors)),
            values | blocks,
            deviations,
            posterior.covariance,
            self.score,
            self.log_odds,
            *discrepancy,
        )

    @property
    def sources(self) -> Sources:
        return self.hypothesis.sources(self.polished)


@dataclass(frozen=True)
class Freedom:
    """The priors' standard deviations, where they depend on what the user knows."""

    azimuth: float = 0.0
    """In degrees."""
    tilt: float = 0.0
    k_excess: float = _K_EXCESS
    scale: float = _SCALE
    refinement: float = 1.0
    """A factor on the spreads of the functions beyond the valence ones."""
    odds_at_one_energy: float = 3.0
    """Their weight there: one map cannot tell a free shape from the model's error."""


class Fitter:
    def __init__(self, dataset: Dataset, freedom: Freedom) -> None:
        self.dataset, self.freedom = dataset, freedom
        self._discrepancies: dict[Fitted, Discrepancy] = {}

    def search(
        self,
        starts: Sequence[tuple[Hypothesis, Floats]],
        steps: int = 12,
        progress: Progress | None = None,
        k_excess: float = 0.0,
        angles: Sequence[float] = (),
    ) -> list[Fitted]:
        """From `[start, coefficient]` under each hypothesis, on few pixels and with η = 0."""
        count = len(self.dataset.maps)
        faint = (0.1,) + (0.0,) * (BACKGROUNDS - 1)
        trials = []
        for hypothesis, coefficients in starts:
            sources = hypothesis.sources(polished=False)
            origin = sources.plain((), count)
            spreads = replace(
                origin,
                coefficients=self._coefficient_spreads(hypothesis, polished=False),
                scales=[_SCALE] * count,
                backgrounds=[(*_BACKGROUND[:2], 0.0)] * count,
            )
            start = replace(
                origin,
                backgrounds=[faint] * count,
                k_excess=k_excess,
                angles=angles or origin.angles,
            )
            own = [replace(start, coefficients=one) for one in coefficients.tolist()]
            trials.append(Trial(sources, spreads, own))
        descent = Descent(
            *_FIRST_LOOK, steps, match_scales=True, least_part=self._least_part(_FIRST_LOOK)
        )
        ends = self.dataset.sparse.descend(trials, descent, progress)
        return by_score(
            [Fitted(h, end) for (h, _), own in zip(starts, ends, strict=True) for end in own]
        )

    def refine(
        self,
        fits: Sequence[Fitted],
        progress: Progress | None = None,
        match_scales: bool = False,
        goal: float = math.inf,
        steps: int = 12,
    ) -> list[Fitted]:
        """Still on few pixels, but with the final state, the angles and the scale of k."""
        trials = []
        for fit in fits:
            start = fit.solution.parameters
            if not np.any(start.final_states):
                channels = [fit.hypothesis.final_state.start] * len(start.scales)
                start = replace(start, final_states=channels)
            spreads = self._spreads(fit.hypothesis, _SECOND_LOOK, polished=False)
            spreads = replace(spreads, blur=0.0, shares=(0.0,) * len(start.shares))
            trials.append(Trial(fit.sources, spreads, [start]))
        ends = self.dataset.sparse.descend(
            trials,
            Descent(
                *_SECOND_LOOK,
                steps,
                match_scales,
                least_part=self._least_part(_SECOND_LOOK),
                goal=goal,
            ),
            progress,
        )
        return by_score(
            [replace(fit, solution=end) for fit, (end,) in zip(fits, ends, strict=True)]
        )

    def beside(self, fits: Sequence[Fitted], other: Fitted) -> list[Fitted]:
        """Refined fits, each with the final state and the bend of `other`, so that they compare."""
        state, bend = other.hypothesis.final_state, other.hypothesis.bend
        same = [a for a in fits if (a.hypothesis.final_state, a.hypothesis.bend) == (state, bend)]
        starts = [fit.under(final_state=state, bend=bend) for fit in fits if fit not in same]
        return by_score([*same, *self.refine(starts, match_scales=True)])

    def polish(
        self,
        fits: Sequence[Fitted],
        discrepancy: Discrepancy,
        steps: int,
        progress: Progress | None = None,
        least_gain: float = LEAST_GAIN,
        goal: float = math.inf,
    ) -> list[Fitted]:
        """On all pixels, with all functions and all parameters."""
        trials = []
        for fit in fits:
            own = zip(fit.hypothesis.priors, fit.coefficients, strict=True)
            start = replace(fit, polished=True).restarted(*own)
            spreads = self._spreads(fit.hypothesis, discrepancy, polished=True)
            trials.append(Trial(start.sources, spreads, [start.solution.parameters]))
        least = self.dataset.least_blur
        tempered = discrepancy.with_hidden_errors(self.dataset.power)
        descent = Descent(
            *tempered,
            steps,
            with_posterior=True,
            least_blur=least,
            least_gain=least_gain,
            goal=goal,
        )
        ends = self.dataset.full.descend(trials, descent, progress)
        return by_score(
            [Fitted(f.hypothesis, end, True) for f, (end,) in zip(fits, ends, strict=True)]
        )

    def first_polish(self, fit: Fitted) -> Fitted:
        """A few steps for a refined fit, after which its discrepancy can be trusted."""
        return self.polish([fit], self.discrepancy(fit), 3)[0]

    def predict(self, fit: Fitted) -> list[Prediction]:
        return self.dataset.full.predict(fit.sources, fit.solution.parameters)

    def discrepancy(self, fit: Fitted) -> Discrepancy:
        if fit not in self._discrepancies:
            self._discrepancies[fit] = discrepancy_of(self.dataset.full.maps, self.predict(fit))
        return self._discrepancies[fit]

    def _least_part(self, assumed: Discrepancy) -> float:
        return _LEAST_PART * assumed.share_of_variance(self.dataset.power)

    def _spreads(
        self, hypothesis: Hypothesis, discrepancy: Discrepancy, polished: bool
    ) -> Parameters:
        maps, placement, freedom = self.dataset.maps, hypothesis.placement, self.freedom
        # Maps that the model fits closely show no sign of scattering, and so get none.
        scattering = min(1.0, discrepancy.model_error / _SECOND_LOOK.model_error)
        has_s = any(one.kind != "π" for one in hypothesis.priors)
        channels = hypothesis.final_state.spreads(has_s, scattering)
        tilts = [freedom.tilt * (placement.tilt_axis == axis) for axis in (0, 1)]
        return Parameters(
            self._coefficient_spreads(hypothesis, polished),
            scales=[freedom.scale if polished else _SCALE] * len(maps),
            final_states=[channels if one.light else (0.0,) * CHANNELS for one in maps],
            backgrounds=[
                (*_BACKGROUND[:2], _BACKGROUND[2] * (m.subtracted is not None)) for m in maps
            ],
            shares=(_SHARE * (len(placement.shares) > 1),) * len(placement.shares),
            k_excess=freedom.k_excess,
            angles=[math.radians(one) for one in (*tilts, freedom.azimuth)]
            * len(placement.molecules),
            blur=_BLUR,
            height=_HEIGHT * bool(hypothesis.final_state.reflection_spread),
        )

    def _coefficient_spreads(self, hypothesis: Hypothesis, polished: bool) -> list[float]:
        spreads: list[float] = []
        for one in hypothesis.priors:
            spreads += one.spreads[: one.valence].tolist()
            if polished:
                spreads += (self.freedom.refinement * one.spreads[one.valence :]).tolist()
        return spreads


def by_score(fits: Iterable[Fitted]) -> list[Fitted]:
    """The best first. `Selection.ranked` also weighs their prior odds."""
    return sorted(fits, key=lambda fit: fit.score)
