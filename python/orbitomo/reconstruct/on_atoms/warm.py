"""The fit on atoms, begun at the orbital that similar maps gave.

That orbital is only one start among those of all classes, and its coefficients are fitted anew. So
it saves steps, and cannot hide another orbital.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.progress import Progress
from orbitomo.fitting import orientation
from orbitomo.fitting.contest import Contest, Outcome, complexity
from orbitomo.fitting.families import Family, families_of
from orbitomo.fitting.fitter import Fitted, Fitter, Hypothesis
from orbitomo.fitting.observation import Observation
from orbitomo.fitting.placement import Placement
from orbitomo.measurement.roughness import Roughness
from orbitomo.molecule import Molecule
from orbitomo.reconstruct.findings import Findings
from orbitomo.reconstruct.on_atoms import concluded, contest_on
from orbitomo.reconstruct.settings import Settings
from orbitomo.result import Result

_STEPS = 8
# The weights of the pixels hardly depend on the roughness, within this factor.
_SAME_ROUGHNESS = 1.3


@dataclass(frozen=True, eq=False)
class WarmStart:
    """A polished fit of one orbital in a given `Sample`, in a form that can go to a worker."""

    molecule: Molecule
    family: int
    """The index of its class."""
    placement: Placement
    coefficients: Floats
    k_excess: float
    blur: float
    roughness: Roughness

    @classmethod
    def of(cls, result: Result, observation: Observation, settings: Settings) -> "WarmStart":
        """A stored result lacks the fit's own parameters, so its class is fitted once more."""
        molecule = Molecule(settings.atoms, settings.symmetry)
        contest = contest_on(molecule, observation, settings)
        own = [
            Family.of(molecule, one)
            for one in molecule.allowed_classes
            if one.parities(molecule.geometry) == result.symmetry
        ]
        searched = contest.at_other_scales(orientation.search(contest, own, settings.sample))
        outcome = contest.decide([contest.simplest(contest.refine(searched))])
        fit, parameters = outcome.winner, outcome.winner.solution.parameters
        return cls(
            molecule,
            molecule.classes.index(families_of(fit)[0].symmetry),
            fit.hypothesis.placement,
            fit.coefficients[0],
            parameters.k_excess,
            parameters.blur,
            outcome.roughness,
        )

    @cached_property
    def families(self) -> list[Family]:
        """They keep their tables, which all maps share."""
        return [Family.of(self.molecule, one) for one in self.molecule.classes]

    def __getstate__(self) -> dict[str, Any]:
        # The tables live in the extension, and cannot be pickled.
        return {name: value for name, value in vars(self).items() if name != "families"}

    def reconstruct(
        self, observation: Observation, settings: Settings, progress: Progress | None
    ) -> Result:
        """With the settings that it was made with, but for the number of starts."""
        contest, family = (
            contest_on(self.molecule, observation, settings),
            self.families[self.family],
        )
        starts = [
            (Hypothesis((family,), self.placement), self.coefficients[None, : family.valence])
        ]
        starts += [
            (Hypothesis((one,), self.placement), contest.starts.of(one)) for one in self.families
        ]
        found = contest.fitter.search(starts, progress=progress, k_excess=self.k_excess)
        allowed = self.molecule.allowed_classes
        searched = [fit for fit in found if families_of(fit)[0].symmetry in allowed]
        excluded = [fit for fit in found if fit not in searched]
        refined = contest.refine(searched)
        best = contest.simplest(refined)
        if best.hypothesis.orbitals[0] is family and _is_undisputed(contest, best, refined):
            outcome = self._polished(contest.fitter, best, refined)
        else:
            outcome = contest.decide(refined)
        findings = Findings(contest, searched, excluded, outcome, outcome.winner, settings)
        return concluded(findings, self.families)

    def _polished(self, fitter: Fitter, best: Fitted, refined: Sequence[Fitted]) -> Outcome:
        """The finer shape begins as it was, at the size and sign that these maps ask for."""
        (own,) = best.coefficients
        earlier, finer = np.split(self.coefficients, [len(own)])
        coefficients = np.concatenate([own, finer * (own @ earlier) / (earlier @ earlier)])
        start = replace(
            best.solution.parameters, coefficients=coefficients.tolist(), blur=self.blur
        )
        fit = Fitted(best.hypothesis, replace(best.solution, parameters=start), polished=True)
        roughness = self.roughness
        (fit,) = fitter.polish([fit], roughness, _STEPS)
        if np.abs(np.log(np.divide(fitter.roughness(fit), roughness))).max() > np.log(
            _SAME_ROUGHNESS
        ):
            roughness = fitter.roughness(fit)
            (fit,) = fitter.polish([fit], roughness, _STEPS)
        return Outcome.among(refined, best, fit, [], roughness)


def _is_undisputed(contest: Contest, best: Fitted, refined: Sequence[Fitted]) -> bool:
    """Whether its rivals are so far behind that they need no polish."""
    return all(
        contest.rules_out(best, other)
        for other in refined
        if complexity(other) <= complexity(best) and contest.differ(other, best)
    )
