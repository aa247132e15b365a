"""A refined fit, against which rivals are measured. Most hold its orbital, which is quick."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orbitomo.fitting.atomic_priors import FixedShapes, priors_of
from orbitomo.fitting.fitter import Fitted, Fitter, Freedom
from orbitomo.fitting.search import HypothesisSearch
from orbitomo.fitting.selection import Selection
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.measurement.final_state import FinalState

_STEPS = 4


@dataclass(frozen=True, eq=False)
class Baseline:
    search: HypothesisSearch
    fit: Fitted
    lit_states: Sequence[FinalState]
    """The final states that it could have if the maps had another light."""

    @classmethod
    def of(
        cls,
        search: HypothesisSearch,
        start: Fitted,
        polished: Fitted,
        lit_states: Sequence[FinalState],
    ) -> "Baseline":
        """Rivals would make up for a narrow prior on the scale of k, or for equal domains. So
        the one is as free as on atoms, and the others have the shares of the `polished` fit."""
        if polished.hypothesis.placement == start.hypothesis.placement:
            shares = polished.solution.parameters.shares
            parameters = replace(start.solution.parameters, shares=shares)
            start = replace(start, solution=replace(start.solution, parameters=parameters))
        fitter = Fitter(
            search.fitter.dataset, replace(search.fitter.freedom, k_excess=Freedom.k_excess)
        )
        return cls(replace(search, fitter=fitter), fitter.refine([start])[0], lit_states)

    @property
    def model_error(self) -> float:
        return self.search.fitter.discrepancy(self.fit).model_error

    @property
    def orbitals(self) -> int:
        return sum(map(len, self.fit.sources.levels))

    @cached_property
    def held(self) -> Fitted:
        """On atoms, the fit with only the strengths of its orbitals left free."""
        fit = self.fit
        if not (priors := priors_of(fit)):
            return fit
        return self.search.fitter.refine(
            [fit.restarted(*map(FixedShapes.of, priors, fit.coefficients))]
        )[0]

    @cached_property
    def rough(self) -> Fitted:
        """A rival that does not beat this in a rough fit is not followed further."""
        return self.screened([self.held])

    def assuming(self, maps: Sequence[MomentumMap]) -> Fitter:
        """For the same counts, with the light and the energies of these maps."""
        own = self.search.fitter
        return Fitter(own.dataset.assuming(MomentumMaps(maps)), own.freedom)

    def screened(self, starts: Sequence[Fitted], fitter: Fitter | None = None) -> Fitted:
        """The best rough fit from these starts."""
        state = self.fit.hypothesis.final_state
        trials = [
            (replace(one.hypothesis, final_state=state), np.concatenate(one.coefficients)[None])
            for one in starts
        ]
        own = self.held.solution.parameters
        return (fitter or self.search.fitter).search(
            trials, _STEPS, k_excess=own.k_excess, angles=own.angles
        )[0]

    def refined(self, start: Fitted, fitter: Fitter | None = None) -> Fitted:
        return (fitter or self.search.fitter).refine([start], match_scales=True)[0]

    def lead(self, start: Fitted, fitter: Fitter | None = None) -> float:
        """Of a start with the held orbital, once it is refined."""
        return self.lead_of(self.refined(start, fitter), self.held)

    def lead_of(self, rival: Fitted, over: Fitted | None = None) -> float:
        """Of a refined rival, by default over the fit itself."""
        fitter = self.search.fitter
        return Selection(fitter, fitter.discrepancy(self.fit)).lead(rival, over or self.fit)
