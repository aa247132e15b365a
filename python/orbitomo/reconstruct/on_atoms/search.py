"""Which levels and priors to try on known atoms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.progress import Progress
from orbitomo.errors import InputError
from orbitomo.fitting import orientation
from orbitomo.fitting.atomic_priors import Free, OnAtoms, Theory, likely_levels, priors_of
from orbitomo.fitting.final_states import FinalStates
from orbitomo.fitting.fitter import Fitted, Hypothesis, by_score
from orbitomo.fitting.placement import Known
from orbitomo.fitting.search import HypothesisSearch, Outcome, is_close
from orbitomo.fitting.selection import DECISIVE, Selection
from orbitomo.molecule import Molecule
from orbitomo.result import MOST_ORBITALS, Result
from orbitomo.sample import Sample

_FINALISTS, _NEAR_THE_GAP = 3, 6
# A polish ends when a step changes the logarithm of the posterior odds by less than this.
_LEAST_GAIN = 0.1
# Several orbitals are found one after another, from this many of the best fits so far.
_BEAM = 4
# Unless it is asked for, a level is tried in parts only this near the gap.
_DEEPEST_SPLIT = 1


@dataclass(frozen=True)
class AtomSearch:
    search: HypothesisSearch
    molecule: Molecule
    orbitals: int | None
    """As asked for. None is one level, however many it has."""
    final_states: FinalStates

    @cached_property
    def free(self) -> list[Free]:
        return [Free.of(self.molecule, one) for one in self.molecule.classes]

    @cached_property
    def levels(self) -> list[Theory]:
        """Fixed: each whole, and each orbital of a degenerate one, which a surface may split."""
        found = []
        for level in likely_levels(self.molecule):
            count = len(level.weights)
            if count <= (self.orbitals or MOST_ORBITALS):
                found.append(Theory.fixed(self.molecule, level))
            if count > 1 and (self.orbitals or level.depth <= _DEEPEST_SPLIT):
                found += [Theory.fixed(self.molecule, level, n) for n in range(count)]
        return found

    @property
    def scanned(self) -> list[OnAtoms]:
        """Between them, they are like most orbitals that are measured."""
        frontier = [one for one in self.levels if len(one.members) > 1 and not one.level.depth]
        return (
            [one for one in (*self.free, *frontier) if one.kind == "π"]
            or [*self.levels]
            or [*self.free]
        )

    def is_allowed(self, prior: OnAtoms) -> bool:
        return all(map(self.molecule.allows, prior.classes))

    def rough(
        self, sample: Sample | Known | None, initial: Result | None, progress: Progress | None
    ) -> tuple[list[Fitted], list[Fitted]]:
        """Best first: those with the symmetry that was asked for, and the others."""
        search, priors = self.search, [*self.levels, *(f for f in self.free if f.kind == "π")]
        if not any(map(self.is_allowed, priors)):
            priors += filter(self.is_allowed, self.free)
        if initial is None:
            fits = orientation.in_placements(search, priors, self.scanned, sample, progress)
        else:
            fits = self._from(initial, priors, sample, progress)
        allowed = {one for one in priors if self.is_allowed(one)}
        found = [fit for fit in fits if fit.hypothesis.priors[0] in allowed]
        excluded = [fit for fit in fits if fit.hypothesis.priors[0] not in allowed]
        if self.orbitals is not None and self.orbitals > 1:
            if not (found := self.several(found, self.orbitals)):
                raise InputError(
                    f"{self.molecule.path}: has fewer than {self.orbitals} orbitals near its gap "
                    "with the symmetry given. Ask for fewer, or leave the symmetry out."
                )
            return found, []
        return (found if initial else search.at_other_scales(found)), excluded

    @property
    def near_the_gap(self) -> list[Theory]:
        """The likeliest few levels that are allowed."""
        levels = [one for one in self.levels if self.is_allowed(one) and not one.is_split]
        return sorted(levels, key=lambda one: -one.log_odds)[:_NEAR_THE_GAP]

    def in_any_layer(self) -> Fitted:
        """The likeliest refined fit of a level near the gap, at any angles and with any domains."""
        near = self.near_the_gap or self.scanned
        rough = orientation.in_placements(self.search, near, near, Known())
        return self.search.selection.best(self.refine(rough))

    def several(self, alone: Sequence[Fitted], count: int) -> list[Fitted]:
        """Rough fits of fixed levels that have `count` orbitals together."""
        levels = [one for one in self.levels if self.is_allowed(one)]
        fits = [fit for fit in alone if fit.hypothesis.priors[0] in levels]
        complete: list[Fitted] = []
        while fits := [fit for fit in fits if len(_orbitals(fit)) == len(set(_orbitals(fit)))]:
            complete += [fit for fit in fits if len(_orbitals(fit)) == count]
            short = [fit for fit in fits if len(_orbitals(fit)) < count]
            fits = self.search.with_another(self.search.leading(short, _BEAM), levels)
        return by_score(complete)

    def better_pair(self, alone: Sequence[Fitted]) -> list[Fitted]:
        """The best refined fit of two orbitals, if any is likelier than all rough fits of one."""
        levels = [fit for fit in alone if fit.hypothesis.priors[0] in self.levels]
        pairs = self.several(levels, 2)
        return (
            self.refine(pairs)[:1]
            if pairs and self.search.selection.best([*levels, *pairs]) in pairs
            else []
        )

    def refine(self, rough: Sequence[Fitted]) -> list[Fitted]:
        """The promising fits, with each fixed level now free within the theory's errors."""
        # A free orbital can lead by far while the final state and the angles are still rough.
        of_theory = [fit for fit in rough if isinstance(fit.hypothesis.priors[0], Theory)]
        chosen = [*self.search.promising(rough), *self.search.leading(of_theory, 2)]
        chosen += _of_each_kind(self.search.selection.ranked(rough)) if rough else []
        starts = [
            fit.restarted(*zip(map(_tight, priors_of(fit)), fit.coefficients, strict=True))
            for fit in dict.fromkeys(chosen)
        ]
        state = self.final_states.allowed[0]
        starts = [fit.under(final_state=state) for fit in starts]
        return self.search.fitter.refine(starts, match_scales=state != self.final_states.rough)

    def decide(
        self,
        refined: Sequence[Fitted],
        modes: Sequence[int],
        may_turn: bool,
        progress: Progress | None,
    ) -> Outcome:
        """Choose the final state and the bend with the best level. Then polish the likeliest fits,
        and that level under each wider prior. `modes` are the ways in which it may bend."""
        search, fitter = self.search, self.search.fitter
        ranked = search.selection.ranked(refined)
        close = [fit for fit in search.leading(ranked, _FINALISTS) if is_close(fit, ranked[0])]
        tried = self.final_states.tried(
            search, list(dict.fromkeys([_lead(ranked), *close, *_of_each_kind(ranked)])), may_turn
        )
        ranked = search.selection.ranked([*refined, *tried])
        lead, first, found = self.final_states.with_bend(search, _lead(ranked), modes)
        starts: dict[Fitted, Fitted] = {}
        if found.lead < DECISIVE:
            starts |= dict.fromkeys([first, *self._wider(first)], lead)
        if found.lead > 0:
            (lead,) = fitter.refine([lead.under(bend=found.bend)])
            bent = fitter.beside(search.leading(ranked, _FINALISTS), lead)
            ranked = search.selection.ranked([*ranked, *bent])
            (first,) = fitter.polish([first.under(bend=found.bend)], fitter.discrepancy(lead), 3)
            starts |= dict.fromkeys([first, *self._wider(first)], lead)
        discrepancy = fitter.discrepancy(first)
        finalists = search.leading([lead, *ranked], _FINALISTS)[1:]
        # The runner-up is reported in any case.
        finalists[1:] = [fit for fit in finalists[1:] if not search.selection.rules_out(lead, fit)]
        starts |= {fit: fit for fit in finalists}
        temperature = Selection(fitter, discrepancy).temperature([first])
        polish = partial(
            fitter.polish, discrepancy=discrepancy, steps=8, least_gain=_LEAST_GAIN * temperature
        )
        polished = polish([first])
        goal = polished[0].score + DECISIVE * temperature
        others = [fit for fit in starts if fit is not first]
        polished += polish(others, progress=progress, goal=goal)
        origins = {start.hypothesis: origin for start, origin in starts.items()}
        outcome = search.outcome(polished, discrepancy, origins, ranked)
        return replace(outcome, bend=found.given(outcome.winner.hypothesis.bend))

    def _wider(self, fit: Fitted) -> Iterator[Fitted]:
        """Starts near a fit of levels, under the priors by which the maps can overrule them."""
        levels = [one for one in priors_of(fit) if isinstance(one, Theory)]
        if not levels:
            return
        found = [one.weights(own) for one, own in zip(levels, fit.coefficients, strict=True)]

        def start(*pairs: tuple[OnAtoms, Floats]) -> Fitted:
            return fit.restarted(*((prior, prior.nearest(weights)) for prior, weights in pairs))

        yield start(*((one.wide(), own) for one, own in zip(levels, found, strict=True)))
        if all(len(one.members) == 1 for one in levels):
            free = {one.classes[0]: one for one in self.free}
            yield start(*((free[one.classes[0]], w) for one, w in zip(levels, found, strict=True)))
        # What made a degenerate level lopsided would split it too.
        if len(np.concatenate(found)) == 1 and set(self.molecule.parities[:2]) <= {"auto", "none"}:
            for axis in (0, 1):
                prior, weights = levels[0].lopsided(axis)
                yield start((prior, weights * fit.coefficients[0][0]))

    def _from(
        self,
        initial: Result,
        priors: Sequence[OnAtoms],
        sample: Sample | Known | None,
        progress: Progress | None,
    ) -> list[Fitted]:
        """The earlier orbital is one start among all levels, and so cannot hide a change."""
        assert initial.fit is not None
        search, earlier = self.search, initial.fit.parameters
        ways = search.placements.given(sample if isinstance(sample, Sample) else initial.sample)
        k_excess, weights = float(earlier["k_excess"][0]), earlier["weights"][:1]
        nearest = max(self.free, key=lambda one: float(np.linalg.norm(one.nearest(weights))))
        start = nearest.nearest(weights)[None]
        starts = [(Hypothesis((nearest,), way, search.final_state), start) for way in ways]
        fits = search.fitter.search(starts, k_excess=k_excess)
        fits += search.each(priors, ways, progress=progress, k_excess=k_excess)
        return by_score(fits)


def _lead(ranked: Sequence[Fitted]) -> Fitted:
    """The likeliest level of the theory, if there is one."""
    return next((fit for fit in ranked if isinstance(priors_of(fit)[0], Theory)), ranked[0])


def _of_each_kind(ranked: Sequence[Fitted]) -> list[Fitted]:
    """The likeliest π, σ and metal level, if close. A plane wave may not tell them apart."""
    levels = (fit for fit in reversed(ranked) if isinstance(priors_of(fit)[0], Theory))
    likeliest = {priors_of(fit)[0].kind: fit for fit in levels}
    return [fit for fit in likeliest.values() if is_close(fit, ranked[0])]


def _tight(prior: OnAtoms) -> OnAtoms:
    return prior.tight if isinstance(prior, Theory) else prior


def _orbitals(fit: Fitted) -> list[tuple[str, int]]:
    levels = (one for one in fit.hypothesis.priors if isinstance(one, Theory))
    return [(one.level.name, member) for one in levels for member in one.members]
