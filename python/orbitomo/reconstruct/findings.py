"""A fit of the whole model of the measurement as a `Result`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.units import FWHM
from orbitomo.fitting.atomic_priors import priors_of
from orbitomo.fitting.final_states import NO_ATOMS, FinalStates
from orbitomo.fitting.fitter import Fitted
from orbitomo.fitting.layer import Layer, layer_of
from orbitomo.fitting.search import HypothesisSearch, Outcome
from orbitomo.gridding.support import Box
from orbitomo.measurement.dataset import Dataset
from orbitomo.measurement.final_state import PLANE_WAVE, FinalState
from orbitomo.measurement.model import Prediction
from orbitomo.orbital import Orbital
from orbitomo.reconstruct import residuals
from orbitomo.reconstruct.settings import Settings
from orbitomo.result import Candidate, Diagnostics, Result, Search
from orbitomo.solver import VERSION
from orbitomo.verdict.baseline import Baseline

RIVALS_KEPT = 2
_CURVES_KEPT = 8
# What a fit of ideal maps may find by chance: a share of the electrons, an FWHM in Å⁻¹, and |η|.
_FAINT_BACKGROUND, _SLIGHT_BLUR, _WEAK_SCATTERING = 0.05, 0.1, 0.35


@dataclass(frozen=True, eq=False)
class Findings:
    """A search that is over. `winner` may have been polished further than the outcome's."""

    search: HypothesisSearch
    searched: Sequence[Fitted]
    excluded: Sequence[Fitted]
    """Refined fits under the symmetries that the user ruled out, perhaps wrongly."""
    outcome: Outcome
    winner: Fitted
    settings: Settings

    @property
    def dataset(self) -> Dataset:
        return self.search.fitter.dataset

    @cached_property
    def predictions(self) -> list[Prediction]:
        return self.search.fitter.predict(self.winner)

    @cached_property
    def model_error(self) -> float:
        return self.search.fitter.discrepancy(self.winner).model_error

    @cached_property
    def layer(self) -> Layer:
        refined, asked = self.outcome.refined, self.settings.sample
        return layer_of(self.search, refined, self.winner, asked, self.model_error)

    @cached_property
    def signal_share(self) -> float:
        """The part of the electrons that the fit gives to the molecules."""
        return self.dataset.electrons(self.predictions) / float(self.dataset.counts.strengths.sum())

    @property
    def final_state(self) -> FinalState:
        """Without the light, its channels have nothing to act on."""
        is_lit = any(one.light for one in self.dataset.maps)
        return self.winner.hypothesis.final_state if is_lit else PLANE_WAVE

    @property
    def shows_scattering(self) -> bool:
        """Whether the fit needs another final state than the plane wave."""
        channels = np.linalg.norm(self.winner.solution.parameters.final_states, axis=1)
        return bool(self.final_state.strength or channels.mean() > _WEAK_SCATTERING)

    @property
    def shows_laboratory(self) -> bool:
        """Whether the fit needs a background, a blur or scattering."""
        parameters = self.winner.solution.parameters
        return bool(
            self.signal_share < 1 - _FAINT_BACKGROUND
            or parameters.blur > (_SLIGHT_BLUR / FWHM) ** 2
            or self.shows_scattering
        )

    @cached_property
    def baseline(self) -> Baseline:
        """Of the winner's own prior, which on atoms may be wider than that of its origin."""
        fit, winner = self.outcome.refined, self.outcome.winner
        if priors_of(winner):
            own = zip(winner.hypothesis.priors, winner.coefficients, strict=True)
            fit = fit.restarted(*((prior, c[: prior.valence]) for prior, c in own))
        atoms = self.settings.atoms if priors_of(winner) else NO_ATOMS
        states = FinalStates.in_any_light(self.dataset.maps, self.settings.scattering, atoms)
        return Baseline.of(self.search, fit, winner, states)

    def best_excluded(self) -> Fitted | None:
        """The likeliest fit with a symmetry that was ruled out, if there is one."""
        best = self.search.selection.ranked(self.excluded)[:1] if self.excluded else []
        return next(iter(self.search.fitter.beside(best, self.outcome.refined)), None)

    def result(
        self,
        orbitals: Sequence[Orbital],
        uncertainty: Floats,
        symmetry: tuple[str, str, str],
        box: Box,
        z_parity: Literal["data", "prior", "given"],
        **blocks: Floats,
    ) -> Result:
        """With no verdict yet. `orbitals` are the winner's strongest, and those of its rivals.

        `blocks` describe the orbital in terms that another fit can start from.
        """
        dataset, outcome, parameters = (
            self.dataset,
            self.outcome,
            self.winner.solution.parameters,
        )
        expected = dataset.on_grid([one.counts for one in self.predictions])
        misfit, noise = residuals.misfits(dataset.counts, expected)
        fits = [outcome.winner, *outcome.rivals][: len(orbitals)]
        diagnostics = Diagnostics(
            misfit=misfit,
            free_misfit=math.nan,
            noise_misfit=noise,
            margin=fits[1].score / fits[0].score - 1 if fits[1:] else math.nan,
            resolution=residuals.resolution(dataset.counts),
            z_profile="prior",
            in_plane_only=dataset.energies == 1,
            scales=tuple(np.exp(parameters.scales).tolist()),
            model_error=self.model_error,
            z_parity=z_parity if self.settings.symmetry[2] in ("auto", "none") else "given",
            k_scale=1 + parameters.k_excess,
            azimuth_uncertainty=self.layer.azimuth_uncertainty,
            tilt_uncertainty=self.layer.tilt_uncertainty,
        )
        search = Search(
            np.array([fit.score for fit in self.searched]),
            tuple(np.array(fit.solution.gains) for fit in self.searched[:_CURVES_KEPT]),
            tuple(Candidate(one, fit.score) for one, fit in zip(orbitals, fits, strict=True)),
        )
        return Result(
            orbital=orbitals[0],
            symmetry=symmetry,
            verdict="ambiguous",
            reasons=(),
            diagnostics=diagnostics,
            uncertainty=uncertainty,
            maps=dataset.maps,
            model=dataset.model_maps(self.winner.sources, parameters),
            search=search,
            settings=self.settings.used(box, symmetry),
            estimated=self.settings.estimated(),
            version=VERSION,
            expected_counts=dataset.expected_counts(expected),
            sample=self.layer.sample,
            domain_shares=self.layer.shares,
            final_state=self.final_state.name,
            fit=self.winner.stored(outcome.discrepancy, **blocks),
        )
