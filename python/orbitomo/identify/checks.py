"""What speaks against the candidates that were chosen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from orbitomo.fitting import orientation
from orbitomo.fitting.fitter import Fitted
from orbitomo.fitting.placement import Known
from orbitomo.fitting.prior import Prior
from orbitomo.identify.candidates import different
from orbitomo.identify.choice import Choice
from orbitomo.measurement.discrepancy import SMOOTH
from orbitomo.measurement.final_state import PLANE_WAVE
from orbitomo.verdict import instrument, specimen
from orbitomo.verdict.baseline import Baseline
from orbitomo.verdict.evidence import ANOTHER_ORBITAL, Evidence, Remark, Rival, listed
from orbitomo.verdict.helicity import other_helicity
from orbitomo.verdict.judgement import UNRELATED

_LEADERS = 4


@dataclass(frozen=True, eq=False)
class CandidateChecks:
    choice: Choice
    baseline: Baseline
    """Of the mixture."""
    alone: Sequence[Fitted]
    model_error: float
    is_resolved: bool
    """In energy, where a mixture that fits each slice closely is no imitation."""

    def evidence(self, remarks: Sequence[Remark]) -> Evidence:
        dataset = self.baseline.search.fitter.dataset
        causes = ["the candidates", "the centre"]
        causes += ['the orientation (sample="auto")'] * (self.choice.sample is None)
        causes += ["the light, which was not given"] * any(m.light is None for m in dataset.maps)
        on_misfit = f"None of the candidates fits the maps. Check {listed(causes)}."
        rivals = list(self._quick())
        return Evidence(
            "candidates", dataset.energies, self.model_error, on_misfit, rivals, (), remarks
        )

    @property
    def _leaders(self) -> list[Prior]:
        return [fit.hypothesis.priors[0] for fit in self.alone[:_LEADERS]]

    def _quick(self) -> Iterator[Rival]:
        baseline, offered, named = self.baseline, self.choice.offered, self.choice.offered.named
        if len(baseline.fit.hypothesis.priors) == 1:
            for fit in self.alone[1:2]:
                yield Rival(
                    ANOTHER_ORBITAL,
                    baseline.lead_of(fit, self.alone[0]),
                    f"{named(fit)} as by {named(self.alone[0])}",
                    "They cannot be told apart without more energies, counts or aperture.",
                    [UNRELATED],
                )
        yield from other_helicity(baseline, self.choice.final_states, offered.all)
        yield from instrument.other_light(baseline)
        yield from instrument.other_energies(baseline)
        yield from instrument.other_k_scale(baseline, self._leaders, different)
        if self.choice.sample is None:
            yield from specimen.nearby_layer(baseline)
        yield from specimen.beyond_atoms(baseline) if offered.molecule else self._none_of_them()

    def _none_of_them(self) -> Iterator[Rival]:
        baseline, offered = self.baseline, self.choice.offered
        if offered.molecule is None:
            baseline = replace(baseline, search=replace(baseline.search, final_state=PLANE_WAVE))
        yield from specimen.other_atoms(
            baseline,
            offered.reach,
            "an orbital that is none of the candidates",
            "Check the molecule, and add candidates (--candidates).",
        )

    def thorough(self) -> Iterator[Rival]:
        """An orbital that is no level, and each leading candidate in any layer."""
        if self.choice.offered.molecule:
            yield from self._none_of_them()
        if isinstance(self.choice.sample, Known):
            return
        baseline, search = self.baseline, specimen.turning(self.baseline.search)
        rough = orientation.in_placements(search, self._leaders, self._leaders, Known())
        (fit,) = search.fitter.beside([search.selection.best(search.refine(rough))], baseline.fit)
        distance = different(fit, baseline.fit)
        named = f"That makes it {self.choice.offered.named(fit)}. " if distance else ""
        for rival in specimen.in_layer(baseline, fit, baseline.lead_of(fit), [distance]):
            yield rival._replace(advice=named + rival.advice)

    def remarks(self, polished: Fitted) -> Iterator[Remark]:
        search, offered, alone = self.baseline.search, self.choice.offered, self.alone
        dataset, named = search.fitter.dataset, offered.named
        signal = dataset.electrons(search.fitter.predict(polished))
        yield from instrument.on_signal(signal / float(dataset.counts.strengths.sum()))
        if len(polished.hypothesis.priors) > 1:
            yield from self._on_mixture()
        elif len(alone) > 1:
            own, next_best = search.selection.costs(alone)[:2]
            yield Remark(
                "note",
                f"{named(alone[0])} fits best. The next, {named(alone[1])}, has "
                f"{next_best / own:.2f} times its score.",
            )
        else:
            text = "is the only candidate, so it was weighed against a free π orbital."
            yield Remark("note", f"{named(alone[0])} {text}")
        yield from instrument.on_k_scale(1 + polished.solution.parameters.k_excess)
        if (count := len(alone[0].sources.levels[0])) > 1:
            yield Remark(
                "note", f"The {named(alone[0])} is a degenerate level of {count} orbitals."
            )
        if offered.molecule and offered.molecule.theory.is_fallback:
            yield Remark("note", f"The levels come from {offered.molecule.theory.source}.")
        if dataset.energies == 1:
            text = "One photon energy can choose among candidates, but cannot rule out all others."
            yield Remark("note", text)

    def _on_mixture(self) -> Iterator[Remark]:
        named = self.choice.offered.named(self.baseline.fit)
        has_discrepancy = self.model_error > SMOOTH
        has_one_energy = self.baseline.search.fitter.dataset.energies == 1
        yield Remark("note", f"The maps hold several orbitals: {named} fits best.")
        if has_one_energy and (has_discrepancy or not self.is_resolved):
            yield Remark(
                "doubt",
                "In one map, what the model lacks can imitate a mixture. Trust the ranking "
                "more than the shares.",
            )
        if self.choice.sample is None and has_discrepancy:
            yield Remark(
                "doubt",
                'Domains or a tilt can imitate a mixture. To rule that out, use sample="auto".',
            )
