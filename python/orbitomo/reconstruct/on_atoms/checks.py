"""What only known atoms can say of a fit: whether an orbital on them explains the maps."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orbitomo.fitting import lattices, orientation
from orbitomo.fitting.contest import BALANCED, DIFFERENT, SMOOTH, complexity
from orbitomo.fitting.families import Family, distance, families_of, valence_weights
from orbitomo.fitting.fitter import Fitted, Fitter
from orbitomo.fitting.layer import placement_in_words
from orbitomo.fitting.pattern import Pattern
from orbitomo.fitting.placement import Known
from orbitomo.fitting.sites import pattern_of
from orbitomo.molecule import Molecule, chemistry
from orbitomo.reconstruct import fit_checks
from orbitomo.reconstruct.findings import Findings
from orbitomo.reconstruct.on_atoms.expansion import Expansion, expansions_of
from orbitomo.reconstruct.verdict import SCATTERING_MISFIT, ErrorTerm, Remark, misfit_beyond_noise
from orbitomo.result import Diagnostics

# The error E that the atoms' functions leave; and what is added by a molecule that is not flat,
# by a σ orbital on rough maps, and by a pure d orbital.
_FLOOR, _NOT_FLAT, _ROUGH_SIGMA, _D_FUNCTIONS = 0.02, 0.03, 0.2, 0.1
# Likewise by the way, as E, that the prior of a stationary state has moved the orbital.
_PER_CORRECTION = 0.4
# Likewise by scattering on sulphur and on chlorine, whose p functions the maps see only faintly.
_SCATTERERS = {16: 0.045, 17: 0.08}
# In β: an imbalance that no error of the coefficients explains.
_MOST_IMBALANCE = 0.65
# In β: the imbalance of a random change of norm 1, doubled for the errors that scattering shares.
_HOPPING = 3.5
_CAUTION_FOR_PAIRS = 3.0
_AS_GOOD = 1.05  # as a factor on the score


@dataclass(frozen=True, eq=False)
class Checks:
    findings: Findings
    molecule: Molecule
    families: Sequence[Family]
    free: Fitted
    """The winner without the prior that it is a stationary state."""

    def kind_is_measured(self) -> bool:
        """Whether the maps, and not the preference for π, chose between π and σ."""
        outcome = self.findings.outcome
        sigmas = complexity(outcome.refined)[0]
        others = [fit for fit in outcome.passed_over if complexity(fit)[0] != sigmas]
        return self.findings.observation.energies > 1 and all(
            self.findings.contest.clearly_beats(outcome.refined, fit) for fit in others
        )

    def error_terms(self) -> list[ErrorTerm]:
        """What the functions on the atoms leave open."""
        is_d = [one.terms[0].radial.degree == 2 for one in self.molecule.functions.all]
        weights = valence_weights(self.findings.winner) ** 2
        d_share = weights[:, is_d].sum() / max(weights.sum(), 1e-300)
        # Out of the plane, σ functions mix in, which only maps that the model fits closely show.
        is_unsure = self.findings.model_error > SMOOTH and not self.molecule.geometry.is_flat
        heavy = max(_SCATTERERS.get(atom.number, 0.0) for atom in self.molecule.atoms)
        return [
            ErrorTerm(
                heavy * self.findings.shows_scattering,
                "Its heavy atoms scatter strongly, which makes their coefficients unsure.",
            ),
            ErrorTerm(_FLOOR),
            ErrorTerm(
                _PER_CORRECTION * distance(self.free, self.findings.winner),
                "The maps alone give weights that are far from those of a stationary state. Add "
                "photon energies, or turn the light.",
            ),
            ErrorTerm(_NOT_FLAT * is_unsure),
            ErrorTerm(_ROUGH_SIGMA * self._is_rough_sigma()),
            ErrorTerm(
                _D_FUNCTIONS * math.sqrt(d_share),
                "Most of a d function lies beyond the momenta of any map.",
            ),
        ]

    def _is_rough_sigma(self) -> bool:
        findings = self.findings
        is_rough = findings.model_error > SMOOTH or findings.observation.energies == 1
        return is_rough and complexity(findings.winner)[0] > 0

    def remarks(self, expansions: Sequence[Expansion], found: Diagnostics) -> list[Remark]:
        # Under a wrong symmetry everything else looks wrong too.
        if remarks := list(self._on_symmetry()):
            return remarks
        remarks = [*self._on_chemistry(), *self._on_other_atoms()]
        suspicious = (
            remarks
            or fit_checks.close_rival(self.findings)
            or fit_checks.fits_badly(self.findings)
            or misfit_beyond_noise(found) > SCATTERING_MISFIT
        )
        if (
            suspicious
            and fit_checks.has_signal(self.findings)
            and (explanation := self._explanation())
        ):
            remarks.insert(0, explanation)
        return [*remarks, *self._on_degeneracy(expansions)]

    def _on_symmetry(self) -> Iterator[Remark]:
        if better := self.findings.better_excluded():
            words = " ".join(families_of(better)[0].symmetry.parities(self.molecule.geometry))
            yield Remark("fault", f"The symmetry {words} fits clearly better than the one given.")

    def _on_chemistry(self) -> Iterator[Remark]:
        if self._is_rough_sigma():
            yield Remark(
                "doubt",
                "No π orbital of this molecule fits, and σ functions can imitate nearly any such "
                "maps. Check that the molecule is the right one.",
            )
        expansions = expansions_of(self.free)
        worst = sure_imbalance(self.molecule, expansions)
        if worst > BALANCED * math.sqrt(len(expansions)):
            yield Remark(
                "fault" if worst > _MOST_IMBALANCE else "doubt",
                "The weights on the atoms are not those of any stationary state of this molecule. "
                "Check that it is the right molecule, and that the energy window holds one state.",
            )

    def _on_other_atoms(self) -> Iterator[Remark]:
        """A fit that knows nothing of the atoms must not be better."""
        contest, own, geometry = (
            self.findings.contest,
            self.findings.outcome.refined,
            self.molecule.geometry,
        )
        if len(own.coefficients) > 1 or complexity(own)[0]:
            return
        other = self._on_honeycomb
        if other is None or not contest.rules_out(other, own, caution=contest.caution):
            return
        weights = chemistry.on_atoms(self.molecule, valence_weights(own)[0])
        if (
            pattern_of(other).distance(Pattern.of_carbons(geometry.positions[:, :2], weights))
            >= DIFFERENT
        ):
            yield Remark(
                "fault",
                "An orbital on other atoms fits the maps clearly better. Check that the molecule "
                "is the right one, or leave it out to see that orbital.",
            )

    @cached_property
    def _on_honeycomb(self) -> Fitted | None:
        geometry, findings = self.molecule.geometry, self.findings
        reach = np.abs(geometry.positions[geometry.numbers > 1, :2]).max(axis=0, initial=0)
        return lattices.best_honeycomb(findings.contest, findings.outcome.refined.placement, reach)

    def _explanation(self) -> Remark | None:
        """Whether something that was not asked for would put the fit right."""
        findings, settings = self.findings, self.findings.settings
        contest, own = findings.contest, findings.outcome.refined
        simple = [one for one in self.families if one.kind == "π"]
        rivals = []
        if settings.sample is None and simple:
            free = Fitter(findings.observation, orientation.freedom_for(Known()))
            scan = replace(contest, fitter=free)
            best = scan.simplest(scan.refine(orientation.search(scan, simple, Known())))
            if not contest.placements.same(best.placement, own.placement, math.radians(5)):
                advice = 'Fit with sample="auto" (--sample auto).'
                rivals.append((best, f"{placement_in_words(best)}. {advice}"))
        # Two orbitals can draw any single map.
        if settings.orbitals == 1 and simple and findings.observation.energies > 1:
            pairs = contest.with_orbitals(2, findings.searched, simple)
            advice = "Fit with orbitals=2 (--orbitals 2), or separate the states by energy."
            pair = contest.refine(pairs)[0]
            # A second orbital is much more freedom than an angle.
            if contest.rules_out(pair, own, caution=_CAUTION_FOR_PAIRS) or complexity(own)[0]:
                rivals.append((pair, f"two orbitals at once. {advice}"))
        # A σ winner is itself a suspect, so the best π fit is the one to beat.
        plain = min([own, *findings.outcome.passed_over], key=complexity)
        better = [
            (fit, text)
            for fit, text in rivals
            if contest.clearly_beats(fit, plain) and _is_sound(fit)
        ]
        if not better:
            return None
        # Domains of one of two degenerate orbitals give the maps of the pair, which comes last.
        least = min(fit.score for fit, _ in better)
        fit, text = next(one for one in reversed(better) if one[0].score <= _AS_GOOD * least)
        if self._on_honeycomb is not None and _AS_GOOD * self._on_honeycomb.score < fit.score:
            return None
        return Remark("fault", f"The maps are explained clearly better by {text}")

    def _on_degeneracy(self, expansions: Sequence[Expansion]) -> Iterator[Remark]:
        molecule, first = self.molecule, expansions[0].weights
        if any(chemistry.are_degenerate(molecule, first, one.weights) for one in expansions[1:]):
            yield Remark(
                "note",
                "The atoms' symmetry makes these orbitals degenerate, so only their span is "
                "determined: any mixture of them is as true.",
            )
        elif len({one.symmetry for one in expansions}) < len(expansions):
            yield Remark(
                "note",
                "Two orbitals have the same symmetry, so the maps determine only their span. They "
                "are given as the orthogonal pair in it whose intensities add.",
            )
        elif len(expansions) == 1 and chemistry.turned_partner(molecule, first) is not None:
            yield Remark(
                "note",
                "The atoms' symmetry gives this orbital a degenerate partner. Unless the surface "
                "splits them, the maps hold both: try orbitals=2.",
            )


def sure_imbalance(molecule: Molecule, expansions: Sequence[Expansion]) -> float:
    """The largest, less what the uncertainty of the coefficients adds to it."""
    valence = [one.role == "valence" for one in molecule.functions.all]
    # Several orbitals of one class are found only as mixtures, which are no eigenstates.
    classes = [one.symmetry for one in expansions]
    squares = [
        chemistry.imbalance(molecule, one.weights) ** 2
        - (_HOPPING * float(np.linalg.norm(one.deviations[:, valence]))) ** 2
        for one in expansions
        if classes.count(one.symmetry) == 1
    ]
    return math.sqrt(max([0.0, *squares]))


def _is_sound(fit: Fitted) -> bool:
    """Whether its strongest orbital could be a stationary state."""
    pairs = zip(fit.hypothesis.orbitals, fit.coefficients, strict=True)
    family, coefficients = max(pairs, key=lambda pair: float(pair[1] @ pair[1]))
    return family.imbalance(coefficients) < _MOST_IMBALANCE
