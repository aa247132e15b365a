"""Which candidates are in the maps, under which final state, and with which bend."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orbitomo.base.progress import Progress
from orbitomo.fitting import orientation
from orbitomo.fitting.bend_search import BendFound
from orbitomo.fitting.final_states import FinalStates
from orbitomo.fitting.fitter import Fitted, Hypothesis, by_score
from orbitomo.fitting.placement import Known
from orbitomo.fitting.search import HypothesisSearch
from orbitomo.identify.candidates import Candidates
from orbitomo.identify.mixture import best_mixture
from orbitomo.sample import Sample

_REFINED, _LEADERS = 30, 3


class Ranking(NamedTuple):
    """Refined fits, all with one final state and one bend."""

    alone: list[Fitted]
    """Of each candidate, the likeliest first."""
    mixture: Fitted
    larger: Fitted | None
    """With the candidate that came nearest to joining the mixture."""


@dataclass(frozen=True)
class Choice:
    search: HypothesisSearch
    offered: Candidates
    final_states: FinalStates
    sample: Sample | Known | None

    def best(self, modes: Sequence[int], progress: Progress | None) -> tuple[Ranking, BendFound]:
        """`modes` are the ways in which the molecule may bend."""
        selection = self.search.selection
        first = self._ranked(self._each_alone(progress))
        leaders = list(dict.fromkeys([first.mixture, *first.alone[:_LEADERS]]))
        may_turn = not isinstance(self.sample, Sample)
        tried = self.final_states.tried(self.search, leaders, may_turn)
        # Only scattering changes the candidates' maps enough to change their mixture.
        scattered = [fit for fit in tried if fit.hypothesis.final_state.strength]
        rivals = [*scattered[:1], selection.best([first.mixture, *tried])]
        by_state = {fit.hypothesis.final_state: fit for fit in rivals}
        rankings = [
            first if fit is first.mixture else self._like(first, fit) for fit in by_state.values()
        ]
        likeliest = selection.best([one.mixture for one in rankings])
        found = next(one for one in rankings if one.mixture is likeliest)
        if not modes:
            return found, BendFound()
        fit, _, bend = self.final_states.with_bend(self.search, found.mixture, modes)
        if bend.lead > 0:
            found = self._like(found, fit.under(bend=bend.bend))
        return found, bend.given(found.mixture.hypothesis.bend)

    def _like(self, earlier: Ranking, fit: Fitted) -> Ranking:
        """Again, with the final state, the bend and the placement of this fit."""
        same, way = self.search.placements.same, fit.hypothesis.placement
        starts = [
            one.under(placement=way) if same(one.placement, earlier.mixture.placement, 0.1) else one
            for one in earlier.alone
        ]
        return self._ranked(self.search.fitter.beside(starts, fit))

    def _ranked(self, alone: Sequence[Fitted]) -> Ranking:
        ranked = self.search.selection.ranked(alone)
        return Ranking(ranked, *best_mixture(self.search, ranked[0], self.offered.all))

    def _each_alone(self, progress: Progress | None) -> list[Fitted]:
        """A refined fit for each candidate, in the placement that suits it."""
        search, offered = self.search, self.offered.all
        fitter, selection = search.fitter, search.selection
        scanned = [one for one in offered if one.kind == "π"] or offered
        rough = orientation.in_placements(search, offered, scanned, self.sample, progress)
        if isinstance(self.sample, Known):
            # With few parameters, a rough fit says too little to choose on.
            best = {(f.hypothesis.priors, f.placement.log_odds): f for f in reversed(rough)}
            rough = fitter.refine(by_score(best.values())[:_REFINED])
        likeliest = selection.best(rough).placement
        # All compete on equal terms: with no more domains or tilt than the best one needs.
        own = {
            fit.hypothesis.priors[0]: [fit.placement]
            for fit in reversed(rough)
            if fit.hypothesis.placement.log_odds >= likeliest.log_odds
        }
        starts = [
            (Hypothesis((one,), placement, self.final_states.allowed[0]), np.ones((1, 1)))
            for one in offered
            for placement in search.placements.distinct([likeliest, *own.get(one, [])])
        ]
        fits = selection.ranked(fitter.refine(fitter.search(starts, steps=6)))
        return list({fit.hypothesis.priors: fit for fit in reversed(fits)}.values())
