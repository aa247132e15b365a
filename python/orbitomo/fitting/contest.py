"""From many rough fits to the few that deserve all pixels, and the choice among those."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.progress import Progress, part_of
from orbitomo.fitting.fitter import Ansatz, Fitted, Fitter, Hypothesis
from orbitomo.fitting.placement import Placement, Placements
from orbitomo.measurement.roughness import Roughness

# Fits whose orbitals are this far apart, as the error E, or whose angles are, differ.
DIFFERENT = 0.15
_DIFFERENT_ANGLE = math.radians(5)
# More freedom always fits a rough model better, and the evidence alone would believe it. So a less
# simple hypothesis must also lower the score by these factors, or else halve the model's error.
# σ functions can imitate much of a scattered π orbital, and all of it in a single map.
_FOR_LIBERTY, _FOR_LIBERTY_AT_ONE_ENERGY, _FOR_SIGMA = 1.15, 1.6, 1.5
# A lead in the score that noise can feign, and the part of the score that the model's error can.
_LEAST_LEAD, _FEIGNED = 8.0, 0.1
# A fit goes on to the next stage if its score is within this factor of the best, plus this margin.
_WINDOW, _MARGIN = 1.6, 20.0
_REFINED, _FINALISTS = 6, 3
_K_STARTS = (-0.05, 0.05)
# In a single map, a wrong orbital or angle can feign this many times as much.
_CAUTION_AT_ONE_ENERGY = 6.0
# Below this model error the maps show no scattering.
SMOOTH = 0.03
# In β. Kohn-Sham orbitals have an imbalance up to 0.3, and one that ends inside a molecule 0.4.
BALANCED = 0.35
# Scattering leaves a model error of up to about 0.15.
MOST_MODEL_ERROR = 0.2


class Starts:
    """Where the fits of a family begin: at its likely orbitals, and at random."""

    def __init__(self, count: int, seed: int) -> None:
        self._count, self._generator = count, np.random.default_rng(seed)

    def of(self, ansatz: Ansatz, effort: float = 1.0) -> Floats:
        """`[start, valence]`. At full effort a family of 100 functions would get `count`."""
        if ansatz.valence == 1:
            return np.ones((1, 1))
        count = math.ceil(effort * self._count * min(ansatz.valence, 30) / 100)
        return np.concatenate([ansatz.guesses()[:count], self.random(ansatz, count)])

    def several(self, ansatz: Ansatz, rank: int) -> Floats:
        """A fixed number, for an orbital that has `rank` others of its family beside it."""
        count = math.ceil(self._count / 8)
        likely = ansatz.guesses()[rank : rank + count // 3]
        return np.concatenate([likely, self.random(ansatz, count - len(likely))])

    def random(self, ansatz: Ansatz, count: int) -> Floats:
        return self._generator.normal(size=(count, ansatz.valence)) / math.sqrt(ansatz.valence)


@dataclass(frozen=True)
class Outcome:
    winner: Fitted
    rivals: list[Fitted]
    """Polished like the winner, best first. None is less simple than it."""
    passed_over: list[Fitted]
    """The best refined fit of each complexity but the winner's."""
    refined: Fitted
    """The winner as it was among those."""
    roughness: Roughness

    @classmethod
    def among(
        cls,
        refined: Sequence[Fitted],
        best: Fitted,
        winner: Fitted,
        rivals: list[Fitted],
        roughness: Roughness,
    ) -> "Outcome":
        """`best` is the one of the `refined` fits, best first, that became the winner."""
        leaders = (level[0] for level in _by_complexity(refined))
        others = [fit for fit in leaders if complexity(fit) != complexity(best)]
        return cls(winner, rivals, others, best, roughness)


@dataclass(frozen=True)
class Contest:
    fitter: Fitter
    placements: Placements
    starts: Starts
    distance: Callable[[Fitted, Fitted], float]
    """About the error E between the orbitals of two fits."""

    def search(
        self,
        families: Sequence[Ansatz],
        placements: Sequence[Placement],
        effort: float = 1.0,
        progress: Progress | None = None,
    ) -> list[Fitted]:
        """One orbital of each family, in each placement."""
        starts = [
            (Hypothesis((family,), placement), self.starts.of(family, effort))
            for placement in placements
            for family in families
        ]
        return self.fitter.search(starts, progress=progress)

    def at_other_scales(self, fits: Sequence[Fitted]) -> list[Fitted]:
        """The fits, and the simplest leaders again on stretched axes, where they may be right."""
        simplest = [fit for fit in fits if complexity(fit)[0] == 0] or list(fits)
        leaders = dict.fromkeys(fit.hypothesis for fit in [fits[0], *self.leading(simplest, 3)])
        starts = [(one, self.starts.of(one.orbitals[0], 0.5)) for one in leaders]
        others = [fit for k in _K_STARTS for fit in self.fitter.search(starts, k_excess=k)]
        return sorted([*fits, *others], key=lambda fit: fit.score)

    def with_orbitals(
        self, count: int, fits: Sequence[Fitted], families: Sequence[Ansatz]
    ) -> list[Fitted]:
        """Several orbitals at once, in the placements where one fitted best.

        Every choice of π families is tried. Only then may one orbital become a σ one.
        """
        simple = [one for one in families if one.kind == "π"] or families
        fits = [fit for fit in fits if fit.hypothesis.orbitals[0] in simple] or fits
        ranked = (fit.hypothesis.placement for fit in fits)
        starts = []
        for placement in list(dict.fromkeys(ranked))[:_REFINED]:
            for chosen in itertools.combinations_with_replacement(simple, count):
                own = [
                    self.starts.several(one, rank=chosen[:n].count(one))
                    for n, one in enumerate(chosen)
                ]
                starts.append((Hypothesis(chosen, placement), np.hstack(own)))
        found = self.fitter.search(starts, steps=20)
        best = found[0]
        kept = np.concatenate(best.coefficients[:-1])
        starts = []
        for family in (one for one in families if one not in simple):
            added = self.starts.several(family, rank=0)
            hypothesis = Hypothesis((*best.hypothesis.orbitals[:-1], family), best.placement)
            starts.append(
                (
                    hypothesis,
                    np.hstack([np.tile(kept / np.linalg.norm(kept), (len(added), 1)), added]),
                )
            )
        return sorted([*found, *self.fitter.search(starts, steps=20)], key=lambda fit: fit.score)

    def refine(self, fits: Sequence[Fitted], progress: Progress | None = None) -> list[Fitted]:
        """The leading fits of each complexity that has a chance."""
        chosen: list[Fitted] = []
        for level in _by_complexity(fits):
            leads = all(level[0].score < fit.score for fit in chosen)
            chosen += self.leading(level, _REFINED if leads else 1)
        return self.fitter.refine(chosen, progress)

    def simplest(self, refined: Sequence[Fitted]) -> Fitted:
        """The best fit of the least complexity that no more complex one clearly beats."""
        best, *others = (level[0] for level in _by_complexity(refined))
        for other in others:
            # More freedom that ends at the same orbital has only made up for the simpler functions.
            if self.differ(other, best, DIFFERENT / 2) and self.clearly_beats(other, best):
                best = other
        return best

    def decide(self, refined: Sequence[Fitted], progress: Progress | None = None) -> Outcome:
        """Polish the simplest fit and its rivals, on all pixels."""
        fitter, best = self.fitter, self.simplest(refined)
        fits = self.leading([f for f in refined if complexity(f) <= complexity(best)], _FINALISTS)
        first = fitter.polish(fits[:1], fitter.roughness(fits[0]), 3, part_of(progress, 0, 0.2))
        roughness = fitter.roughness(first[0])
        winner, *rivals = fitter.polish(
            [*first, *fits[1:]], roughness, 8, part_of(progress, 0.2, 1)
        )
        rivals = [rival for rival in rivals if self.differ(rival, winner)]
        return Outcome.among(refined, best, winner, rivals, roughness)

    def in_detail(self, outcome: Outcome) -> tuple[Outcome, Fitted]:
        """The finalists under the priors of `Ansatz.in_detail`, and the winner as it was before."""
        finalists = [outcome.winner, *outcome.rivals]
        origins = self.fitter.polish_in_detail(finalists, outcome.roughness, 4)
        winner, *rivals = origins
        rivals = [rival for rival in rivals if self.differ(rival, winner)]
        return replace(outcome, winner=winner, rivals=rivals), origins[winner]

    def clearly_beats(self, fit: Fitted, other: Fitted) -> bool:
        """Of two refined fits that differ in complexity."""
        if other.score - fit.score < _LEAST_LEAD:
            return False
        one_energy = self.fitter.observation.energies == 1
        factor = _FOR_LIBERTY_AT_ONE_ENERGY if one_energy else _FOR_LIBERTY
        own, others = (self.fitter.roughness(one).model_error for one in (fit, other))
        if complexity(fit)[0] != complexity(other)[0]:
            factor = max(factor, _FOR_SIGMA)
            is_exact = own < SMOOTH / 2 or (others > 3 * own and not one_energy)
            # Away from the horizon, σ functions draw a scattered π orbital better than it does.
            if complexity(fit)[0] and not is_exact and (one_energy or _is_sound(other, others)):
                return False
        return other.score > factor * fit.score or (
            others > max(2 * own, SMOOTH) and not one_energy
        )

    @property
    def caution(self) -> float:
        """For `rules_out`, where the better fit has much more freedom than the other."""
        return _CAUTION_AT_ONE_ENERGY if self.fitter.observation.energies == 1 else 1.0

    def rules_out(
        self, fit: Fitted, other: Fitted, roughness: Roughness | None = None, caution: float = 1.0
    ) -> bool:
        """Whether `fit` leads by more than noise and the model's own error can feign.

        Both are refined, or else both are polished under `roughness`.
        """
        systematic = self.systematic_part(roughness or self.fitter.roughness(fit))
        return bool(
            other.score - fit.score > _LEAST_LEAD + caution * _FEIGNED * systematic * fit.score
        )

    def systematic_part(self, roughness: Roughness) -> float:
        """Of a score. With few electrons, or a model that is close, the score is mostly noise."""
        variance = roughness.model_error**2 * self.fitter.observation.power
        return variance / (0.25 + variance)

    def leading(self, fits: Sequence[Fitted], count: int) -> list[Fitted]:
        """Of ranked fits, the first few that differ. The runner-up is always among them."""
        kept: list[Fitted] = []
        for fit in fits:
            if len(kept) == count or (len(kept) > 1 and not _is_close(fit, kept[0])):
                break
            if all(self.differ(fit, other) for other in kept):
                kept.append(fit)
        return kept

    def differ(self, a: Fitted, b: Fitted, apart: float = DIFFERENT) -> bool:
        if self.distance(a, b) >= apart:
            return True
        return not self.placements.same(a.placement, b.placement, _DIFFERENT_ANGLE)


def _is_sound(fit: Fitted, model_error: float) -> bool:
    """Whether it is a stationary state that fits as well as scattered maps allow."""
    pairs = zip(fit.hypothesis.orbitals, fit.coefficients, strict=True)
    return model_error < MOST_MODEL_ERROR and all(
        one.imbalance(own) < BALANCED for one, own in pairs
    )


def _is_close(fit: Fitted, best: Fitted) -> bool:
    return fit.score <= _WINDOW * best.score + _MARGIN


def complexity(fit: Fitted) -> tuple[int, int]:
    """The number of σ orbitals, which frontier orbitals rarely are; then all other liberties."""
    orbitals, placement = fit.hypothesis.orbitals, fit.hypothesis.placement
    liberties = placement.complexity + sum(one.complexity for one in orbitals)
    return sum(one.kind == "σ" for one in orbitals), liberties


def _by_complexity(fits: Sequence[Fitted]) -> list[list[Fitted]]:
    levels = sorted({complexity(fit) for fit in fits})
    return [[fit for fit in fits if complexity(fit) == level] for level in levels]
