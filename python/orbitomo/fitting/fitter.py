"""Fits of the model to the maps under many hypotheses, in three levels of detail."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.progress import Progress
from orbitomo.fitting.observation import Observation
from orbitomo.fitting.placement import Placement
from orbitomo.measurement.model import (
    Basis,
    Descent,
    Measurement,
    Parameters,
    Prediction,
    Solution,
    Sources,
    Trial,
)
from orbitomo.measurement.pixels import BACKGROUNDS
from orbitomo.measurement.roughness import Roughness, roughness_of

# What the priors allow, as standard deviations.
_SCALE = 1.0  # of the logarithm of a map's scale
_SHARE = 1.0  # of the logarithm of a domain's share
_K_EXCESS = 0.05
_BLUR = 0.01  # Å⁻²: an FWHM of 0.24 Å⁻¹
_BACKGROUND = (
    1.0,
    0.3,
    0.3,
)  # a constant and a bowl, as parts of the mean; and what was subtracted
_FINAL_STATE = 1.0
# A search assumes a rough model, which makes its landscape smooth.
_FIRST_LOOK, _SECOND_LOOK = Roughness(0.3, 1.0), Roughness(0.1, 3.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Ansatz(ABC):
    """A family of orbitals. The first `valence` of its functions are enough for a search."""

    spreads: Floats
    valence: int
    kind: str = "π"
    complexity: int = 0
    """How many liberties it takes beyond the simplest family of its kind."""

    @abstractmethod
    def basis_of(self, count: int) -> Basis:
        """Its first `count` functions."""

    def imbalance(self, coefficients: Floats) -> float:
        """How far its π part is from a stationary state, in Hückel's β; 0 if that is not known."""
        return 0.0

    def implausibility(self, coefficients: Floats) -> float:
        """A factor on the score, for what is known of orbitals beyond the spreads."""
        return 1.0

    def in_detail(self, coefficients: Floats) -> "tuple[Ansatz, Floats]":
        """The family under a prior that suits an orbital near this one, and that orbital in it."""
        return self, coefficients

    def guesses(self) -> Floats:
        """`[guess, valence]`: likely orbitals, the likeliest first."""
        return np.zeros((0, self.valence))

    @cached_property
    def rough(self) -> Basis:
        return self.basis_of(self.valence)

    @cached_property
    def full(self) -> Basis:
        return self.rough if self.valence == len(self.spreads) else self.basis_of(len(self.spreads))


@dataclass(frozen=True, eq=False)
class Hypothesis:
    orbitals: tuple[Ansatz, ...]
    placement: Placement


@dataclass(frozen=True, eq=False)
class Fitted:
    """A hypothesis and where its fit ended. Only a `polished` one has all functions."""

    hypothesis: Hypothesis
    solution: Solution
    polished: bool = False

    @cached_property
    def score(self) -> float:
        """Lower is better."""
        pairs = zip(self.hypothesis.orbitals, self.coefficients, strict=True)
        return self.solution.score * math.prod(one.implausibility(own) for one, own in pairs)

    @cached_property
    def placement(self) -> Placement:
        """With the fitted angles."""
        return self.hypothesis.placement.moved(self.solution.parameters.angles)

    @cached_property
    def coefficients(self) -> list[Floats]:
        """Of each orbital."""
        sizes = [len(a.spreads) if self.polished else a.valence for a in self.hypothesis.orbitals]
        values, ends = self.solution.parameters.coefficients, itertools.accumulate(sizes)
        return [np.array(values[end - size : end]) for size, end in zip(sizes, ends, strict=True)]

    def restarted(self, ansatz: Ansatz, coefficients: Floats) -> "Fitted":
        """A start for one orbital of another family, with all else as it is here."""
        parameters = replace(self.solution.parameters, coefficients=coefficients.tolist())
        hypothesis = replace(self.hypothesis, orbitals=(ansatz,))
        return replace(
            self, hypothesis=hypothesis, solution=replace(self.solution, parameters=parameters)
        )

    def in_detail(self) -> "Fitted":
        """A start under the prior of `Ansatz.in_detail`. Several orbitals may be mixtures."""
        if len(self.coefficients) > 1:
            return self
        return self.restarted(*self.hypothesis.orbitals[0].in_detail(self.coefficients[0]))

    @property
    def sources(self) -> Sources:
        bases = [one.full if self.polished else one.rough for one in self.hypothesis.orbitals]
        return self.hypothesis.placement.sources(bases)


@dataclass(frozen=True)
class Freedom:
    """The priors' standard deviations, where they depend on what the user knows."""

    azimuth: float = 0.0
    """In degrees."""
    tilt: float = 0.0
    k_excess: float = _K_EXCESS
    scale: float = _SCALE
    final_state: float = _FINAL_STATE
    refinement: float = 1.0
    """A factor on the spreads of the functions beyond the valence ones."""


class Fitter:
    def __init__(self, observation: Observation, freedom: Freedom) -> None:
        self.observation, self.freedom = observation, freedom
        self._roughnesses: dict[Fitted, Roughness] = {}

    def search(
        self,
        starts: Sequence[tuple[Hypothesis, Floats]],
        steps: int = 12,
        progress: Progress | None = None,
        k_excess: float = 0.0,
    ) -> list[Fitted]:
        """From `[start, coefficient]` under each hypothesis, on few pixels and a plane wave."""
        count = len(self.observation.maps)
        faint = (0.1,) + (0.0,) * (BACKGROUNDS - 1)
        origin = replace(Parameters.plain((), count), backgrounds=[faint] * count)
        trials = []
        for hypothesis, coefficients in starts:
            shares = (0.0,) * len(hypothesis.placement.steps)
            spreads = replace(
                origin,
                coefficients=self._coefficient_spreads(hypothesis, polished=False),
                scales=[_SCALE] * count,
                backgrounds=[(*_BACKGROUND[:2], 0.0)] * count,
                shares=shares,
            )
            own = [
                replace(origin, coefficients=one, shares=shares, k_excess=k_excess)
                for one in coefficients.tolist()
            ]
            sources = hypothesis.placement.sources([one.rough for one in hypothesis.orbitals])
            trials.append(Trial(sources, spreads, own))
        descent = Descent(*_FIRST_LOOK, steps, match_scales=True)
        ends = self.observation.sparse.descend(trials, descent, progress)
        return _ranked(
            [Fitted(h, end) for (h, _), own in zip(starts, ends, strict=True) for end in own]
        )

    def refine(
        self,
        fits: Sequence[Fitted],
        progress: Progress | None = None,
        on: Measurement | None = None,
    ) -> list[Fitted]:
        """Still on few pixels, but with the final state, the angles and the scale of k."""
        trials = []
        for fit in fits:
            start = fit.solution.parameters
            if self.freedom.final_state and not np.any(start.final_states):
                # At zero the loss has no slope along the imaginary parts.
                start = replace(start, final_states=[(0.0, 0.1, 0.0, 0.1)] * len(start.scales))
            spreads = self._spreads(fit.hypothesis, _SECOND_LOOK, polished=False)
            spreads = replace(spreads, blur=0.0, shares=(0.0,) * len(start.shares))
            trials.append(Trial(fit.sources, spreads, [start]))
        ends = (on or self.observation.sparse).descend(trials, Descent(*_SECOND_LOOK, 12), progress)
        return _ranked([replace(fit, solution=end) for fit, (end,) in zip(fits, ends, strict=True)])

    def polish(
        self,
        fits: Sequence[Fitted],
        roughness: Roughness,
        steps: int,
        progress: Progress | None = None,
    ) -> list[Fitted]:
        """On all pixels, with all functions and all parameters."""
        trials = []
        for fit in fits:
            padded = [
                np.pad(coefficients, (0, len(ansatz.spreads) - len(coefficients)))
                for ansatz, coefficients in zip(
                    fit.hypothesis.orbitals, fit.coefficients, strict=True
                )
            ]
            start = replace(fit.solution.parameters, coefficients=np.concatenate(padded).tolist())
            spreads = self._spreads(fit.hypothesis, roughness, polished=True)
            trials.append(Trial(replace(fit, polished=True).sources, spreads, [start]))
        least = self.observation.least_blur
        tempered = roughness.at_least_that_of_functions(self.observation.power)
        descent = Descent(*tempered, steps, with_posterior=True, least_blur=least)
        ends = self.observation.full.descend(trials, descent, progress)
        return _ranked(
            [Fitted(f.hypothesis, end, True) for f, (end,) in zip(fits, ends, strict=True)]
        )

    def polish_in_detail(
        self,
        fits: Sequence[Fitted],
        roughness: Roughness,
        steps: int,
        progress: Progress | None = None,
    ) -> dict[Fitted, Fitted]:
        """Under the priors of `Ansatz.in_detail`, best first, each with the fit it came from."""
        starts = [fit.in_detail() for fit in fits]
        origins = {start.hypothesis: fit for start, fit in zip(starts, fits, strict=True)}
        polished = self.polish(starts, roughness, steps, progress)
        return {fit: origins[fit.hypothesis] for fit in polished}

    def predict(self, fit: Fitted) -> list[Prediction]:
        return self.observation.full.predict(fit.sources, fit.solution.parameters)

    def roughness(self, fit: Fitted) -> Roughness:
        if fit not in self._roughnesses:
            self._roughnesses[fit] = roughness_of(self.observation.full.maps, self.predict(fit))
        return self._roughnesses[fit]

    def _spreads(self, hypothesis: Hypothesis, roughness: Roughness, polished: bool) -> Parameters:
        maps, placement, freedom = self.observation.maps, hypothesis.placement, self.freedom
        # Maps that the model fits closely show no sign of scattering, and so get none.
        final_state = freedom.final_state * min(
            1.0, roughness.model_error / _SECOND_LOOK.model_error
        )
        has_s = any(one.kind == "σ" for one in hypothesis.orbitals)
        channels = (final_state,) * 2 + (final_state * has_s,) * 2
        tilts = [freedom.tilt * (placement.tilt_axis == axis) for axis in (0, 1)]
        return Parameters(
            self._coefficient_spreads(hypothesis, polished),
            scales=[freedom.scale if polished else _SCALE] * len(maps),
            final_states=[channels if one.light else (0.0,) * 4 for one in maps],
            backgrounds=[
                (*_BACKGROUND[:2], _BACKGROUND[2] * (m.subtracted is not None)) for m in maps
            ],
            shares=(_SHARE * (len(placement.steps) > 1),) * len(placement.steps),
            k_excess=freedom.k_excess,
            angles=[math.radians(angle) for angle in (*tilts, freedom.azimuth)],
            blur=_BLUR,
        )

    def _coefficient_spreads(self, hypothesis: Hypothesis, polished: bool) -> list[float]:
        spreads: list[float] = []
        for one in hypothesis.orbitals:
            spreads += one.spreads[: one.valence].tolist()
            if polished:
                spreads += (self.freedom.refinement * one.spreads[one.valence :]).tolist()
        return spreads


def normalised(weights: Floats) -> Floats:
    """With the norm 1, unless they are all zero."""
    return weights / max(float(np.linalg.norm(weights)), 1e-300)


def _ranked(fits: list[Fitted]) -> list[Fitted]:
    return sorted(fits, key=lambda fit: fit.score)
