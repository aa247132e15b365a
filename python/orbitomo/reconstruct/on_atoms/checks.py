"""What only known atoms can say of a fit: whether an orbital on them explains the maps."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orbitomo.fitting import helicity, lattices, orientation
from orbitomo.fitting.atomic_priors import Free, Theory, priors_of, weights_of
from orbitomo.fitting.fitter import Fitted, Fitter
from orbitomo.fitting.layer import placement_in_words
from orbitomo.fitting.pattern import Pattern
from orbitomo.fitting.placement import Known
from orbitomo.fitting.search import DIFFERENT
from orbitomo.fitting.sites import pattern_of
from orbitomo.measurement.discrepancy import SMOOTH
from orbitomo.molecule.levels import Eigenspace
from orbitomo.reconstruct import fit_checks
from orbitomo.reconstruct.findings import Findings
from orbitomo.reconstruct.on_atoms.expansion import Expansion
from orbitomo.reconstruct.on_atoms.search import AtomSearch
from orbitomo.reconstruct.verdict import SCATTERING_MISFIT, ErrorTerm, Remark, misfit_beyond_noise
from orbitomo.result import Result

# The error E that the atoms' functions leave; and what is added by a molecule that is not flat,
# by a σ orbital on rough maps, and by a pure d orbital.
_FLOOR, _NOT_FLAT, _ROUGH_SIGMA, _D_FUNCTIONS = 0.02, 0.03, 0.05, 0.1
# Likewise by scattering on sulphur and on chlorine, whose p functions the maps see only faintly.
_SCATTERERS = {16: 0.045, 17: 0.08}
# An orbital that is this far from its level, as E, is more likely a mistake than a finding.
_MOST_DEPARTURE = 0.3


@dataclass(frozen=True, eq=False)
class Checks:
    findings: Findings
    on_atoms: AtomSearch
    expansions: Sequence[Expansion]
    departures: Mapping[Eigenspace, float]

    def kind_is_measured(self) -> bool:
        """Whether the maps chose between π and σ. On rough maps each can imitate the other."""
        findings, own = self.findings, self.findings.outcome.refined
        others = [fit for fit in findings.outcome.others if _is_pi(fit) != _is_pi(own)]
        is_smooth = findings.model_error < SMOOTH and findings.dataset.energies > 1
        return is_smooth and all(fit.score > own.score for fit in others)

    def error_terms(self) -> list[ErrorTerm]:
        """What the functions on the atoms leave open."""
        findings, molecule = self.findings, self.on_atoms.molecule
        is_d = molecule.functions.degrees == 2
        weights = weights_of(findings.winner) ** 2
        d_share = weights[:, is_d].sum() / max(weights.sum(), 1e-300)
        # Out of the plane, σ functions mix in, which only maps that the model fits closely show.
        is_unsure = findings.model_error > SMOOTH and not molecule.geometry.is_flat
        heavy = max(_SCATTERERS.get(atom.number, 0.0) for atom in molecule.atoms)
        return [
            ErrorTerm(
                heavy * findings.shows_scattering,
                "Its heavy atoms scatter strongly, which makes their coefficients unsure.",
            ),
            ErrorTerm(_FLOOR),
            ErrorTerm(_NOT_FLAT * is_unsure),
            ErrorTerm(_ROUGH_SIGMA * self._is_rough_sigma()),
            ErrorTerm(
                _D_FUNCTIONS * math.sqrt(d_share),
                "Most of a d function lies beyond the momenta of any map.",
            ),
        ]

    def _is_rough_sigma(self) -> bool:
        findings = self.findings
        is_rough = findings.model_error > SMOOTH or findings.dataset.energies == 1
        return is_rough and not _is_pi(findings.winner)

    def remarks(self, result: Result) -> list[Remark]:
        # Under a wrong symmetry or helicity everything else looks wrong too.
        if remarks := list(self._on_what_was_given()):
            return remarks
        remarks = [*self._on_departure(result), *self._on_other_atoms()]
        suspicious = (
            any(one.weight == "fault" for one in remarks)
            or max(self.departures.values()) > DIFFERENT
            or fit_checks.close_rival(self.findings)
            or fit_checks.fits_badly(self.findings)
            or misfit_beyond_noise(result.diagnostics) > SCATTERING_MISFIT
        )
        if (
            suspicious
            and fit_checks.has_signal(self.findings)
            and (explanation := self._explanation())
        ):
            remarks.insert(0, explanation)
        return [*remarks, *self._on_theory()]

    def _on_what_was_given(self) -> Iterator[Remark]:
        search, own = self.findings.search, self.findings.outcome.refined
        if helicity.is_exchanged(search, self.on_atoms.final_states, own, self.on_atoms.levels):
            yield Remark("fault", helicity.EXCHANGED)
        if better := self.findings.better_excluded():
            words = " ".join(self.on_atoms.molecule.parities_of(weights_of(better)[0]))
            yield Remark("fault", f"The symmetry {words} fits clearly better than the one given.")

    def _on_departure(self, result: Result) -> Iterator[Remark]:
        priors = priors_of(self.findings.winner)
        if self._is_rough_sigma() and any(isinstance(one, Free) for one in priors):
            yield Remark(
                "doubt",
                "No level of this molecule fits, and free σ functions can imitate nearly any such "
                "maps. Check that the molecule is the right one.",
            )
        verb = "lean away from" if fit_checks.close_rival(self.findings) else "overrule"
        for level, apart in self.departures.items():
            if apart > result.diagnostics.departure_limit:
                yield Remark(
                    "fault" if apart > _MOST_DEPARTURE else "doubt",
                    f"The maps {verb} the theory: the orbital is E = {apart:.2f} from its "
                    f"{level.name}. Before you trust that, check that it is the right molecule, "
                    "and that the energy window holds one state.",
                )

    def _on_other_atoms(self) -> Iterator[Remark]:
        """A fit that knows nothing of the atoms must not be better."""
        own, molecule = self.findings.outcome.refined, self.on_atoms.molecule
        other = self._on_honeycomb if len(self.expansions) == 1 else None
        if other is None or not self.findings.search.selection.rules_out(other, own):
            return
        weights = molecule.functions.on_normals(self.expansions[0].weights)
        pattern = Pattern.of_carbons(molecule.geometry.positions[:, :2], weights)
        if pattern_of(other).distance(pattern) >= DIFFERENT:
            yield Remark(
                "fault",
                "An orbital on other atoms fits the maps clearly better. Check that the molecule "
                "is the right one, or leave it out to see that orbital.",
            )

    @cached_property
    def _on_honeycomb(self) -> Fitted | None:
        geometry, findings = self.on_atoms.molecule.geometry, self.findings
        reach = np.abs(geometry.positions[geometry.numbers > 1, :2]).max(axis=0, initial=0)
        return lattices.best_honeycomb(findings.search, findings.outcome.refined.placement, reach)

    def _explanation(self) -> Remark | None:
        """Whether something that was not asked for would put the fit right."""
        findings, settings, on_atoms = self.findings, self.findings.settings, self.on_atoms
        search, own = findings.search, findings.outcome.refined
        rivals: dict[Fitted, str] = {}
        if settings.sample is None:
            turning = Fitter(findings.dataset, orientation.freedom_for(Known()))
            best = replace(on_atoms, search=replace(search, fitter=turning)).in_any_layer()
            (best,) = turning.beside([best], own)
            if not search.placements.same(best.placement, own.placement, math.radians(5)):
                advice = 'Fit with sample="auto" (--sample auto).'
                rivals[best] = f"{placement_in_words(best)}. {advice}"
        # Two orbitals can draw any single map.
        if len(self.expansions) == 1 and findings.dataset.energies > 1:
            advice = "Fit with orbitals=2 (--orbitals 2), or separate the states by energy."
            for pair in search.fitter.beside(on_atoms.better_pair(findings.searched), own):
                rivals[pair] = f"two orbitals at once. {advice}"
        others = [own, *findings.outcome.others, *filter(None, [self._on_honeycomb])]
        best = search.selection.best([*others, *rivals])
        if best not in rivals or not search.selection.rules_out(best, own):
            return None
        return Remark("fault", f"The maps are explained clearly better by {rivals[best]}")

    def _on_theory(self) -> Iterator[Remark]:
        theory, levels = self.on_atoms.molecule.theory, [one.level for one in self.expansions]
        for level in dict.fromkeys(levels):
            found, count = levels.count(level), len(level.weights)
            if found > 1:
                yield Remark(
                    "note",
                    f"The {level.name} is degenerate, so of its orbitals the maps determine only "
                    "their span: any mixture of them is as true.",
                )
            elif count > 1:
                yield Remark(
                    "note",
                    f"This is one of the {count} degenerate orbitals of the {level.name}. Unless "
                    f"the surface splits them, the maps hold all: try orbitals={count}.",
                )
        if len({one.symmetry for one in self.expansions}) < len(set(levels)):
            yield Remark(
                "note",
                "Two orbitals have the same symmetry, so the maps determine only their span.",
            )
        if any(
            isinstance(one, Theory) and one.width == "lopsided"
            for one in priors_of(self.findings.winner)
        ):
            yield Remark("note", "The orbital is lopsided. The maps hardly show towards which end.")
        if theory.is_fallback:
            yield Remark("note", f"The levels come from {theory.source}.")


def _is_pi(fit: Fitted) -> bool:
    return all(one.kind == "π" for one in fit.hypothesis.priors)
