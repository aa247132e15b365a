"""What only known atoms can say of a fit: how far it rests on the theory, or departs from it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from orbitomo.fitting.atomic_priors import Free, Theory, priors_of
from orbitomo.fitting.fitter import Fitted
from orbitomo.fitting.prior import normalised
from orbitomo.measurement.discrepancy import SMOOTH
from orbitomo.molecule import Molecule
from orbitomo.molecule.levels import Eigenspace
from orbitomo.reconstruct import judging
from orbitomo.reconstruct.findings import Findings
from orbitomo.reconstruct.on_atoms.expansion import Expansion
from orbitomo.result import Result
from orbitomo.verdict.evidence import ErrorTerm, Remark

# An orbital that is this far from its level, as E, is more likely a mistake than a finding.
_MOST_DEPARTURE = 0.3


@dataclass(frozen=True, eq=False)
class TheoryChecks:
    findings: Findings
    molecule: Molecule
    expansions: Sequence[Expansion]
    departures: Mapping[Eigenspace, float]

    def kind_is_measured(self) -> bool:
        """Whether the maps chose between π and σ. On rough maps each can imitate the other."""
        findings, own = self.findings, self.findings.outcome.refined
        others = [fit for fit in findings.outcome.others if _is_pi(fit) != _is_pi(own)]
        is_smooth = findings.model_error < SMOOTH and findings.dataset.energies > 1
        return is_smooth and all(fit.score > own.score for fit in others)

    def theory_share(self) -> float:
        """Of the prior's variance around the theory's levels, the part that the posterior keeps."""
        fit, before, after = self.findings.winner, 0.0, 0.0
        assert fit.solution.posterior is not None
        ends = np.cumsum([len(own) for own in fit.coefficients])[:-1]
        variances = np.split(np.diag(fit.solution.posterior.covariance), ends)
        for prior, own, left in zip(priors_of(fit), fit.coefficients, variances, strict=True):
            before += float(prior.spreads[1:] @ prior.spreads[1:] * (own @ own))
            after += float(left[1:].sum())
        return min(after / max(before, 1e-300), 1.0)

    def error_terms(self, orbital: Expansion) -> dict[str, ErrorTerm]:
        functions, weights = self.molecule.functions, normalised(orbital.weights)
        on_normals = functions.on_normals(orbital.weights)
        is_other = self.molecule.geometry.numbers[functions.atoms] > 6
        return {
            "posterior": judging.posterior_term(float(np.linalg.norm(orbital.deviations)) / 2),
            "departure": ErrorTerm(
                self.departures[orbital.level],
                "It is far from the theory. Check the molecule, and add photon energies.",
            ),
            "other elements": ErrorTerm(
                float(np.linalg.norm(weights[is_other])),
                "Its atoms beyond carbon scatter strongly. Higher photon energies scatter less.",
            ),
            "not π": ErrorTerm(
                math.sqrt(max(1 - float(on_normals @ on_normals), 0.0)),
                "Much of a σ or d orbital lies at high momenta. Add higher photon energies.",
            ),
        }

    def _is_rough_sigma(self) -> bool:
        findings = self.findings
        is_rough = findings.model_error > SMOOTH or findings.dataset.energies == 1
        return is_rough and not _is_pi(findings.winner)

    def remarks(self, result: Result) -> list[Remark]:
        return [*self._on_departure(result), *self._on_theory(result)]

    def _on_departure(self, result: Result) -> Iterator[Remark]:
        priors = priors_of(self.findings.winner)
        if self._is_rough_sigma() and any(isinstance(one, Free) for one in priors):
            yield Remark(
                "doubt",
                "No level of this molecule fits, and free σ functions can imitate nearly any such "
                "maps. Check that the molecule is the right one.",
            )
        for level, apart in self.departures.items():
            if apart > result.diagnostics.departure_limit:
                yield Remark(
                    "fault" if apart > _MOST_DEPARTURE else "doubt",
                    f"The maps overrule the theory: the orbital is E = {apart:.2f} from its "
                    f"{level.name}. Before you trust that, check that it is the right molecule, "
                    "and that the energy window holds one state.",
                )

    def _on_theory(self, result: Result) -> Iterator[Remark]:
        if result.diagnostics.in_plane_only:
            yield Remark(
                "note",
                "One photon energy measures the orbital only in the plane. It has chosen the "
                f"{result.level} and moved it by E = {result.departure:.2f}. Of its finer shape, "
                f"{result.diagnostics.theory_share:.0%} is still theory. Add photon energies to "
                "measure more.",
            )
        theory, levels = self.molecule.theory, [one.level for one in self.expansions]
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
