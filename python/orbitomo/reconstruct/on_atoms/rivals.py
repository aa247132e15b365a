"""The rivals of a fit on known atoms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from orbitomo.fitting import atomic_priors
from orbitomo.fitting.atomic_priors import priors_of, weights_of
from orbitomo.fitting.fitter import Fitted
from orbitomo.fitting.placement import Known
from orbitomo.reconstruct import fit_checks
from orbitomo.reconstruct.findings import Findings
from orbitomo.reconstruct.on_atoms.expansion import Expansion
from orbitomo.reconstruct.on_atoms.search import AtomSearch
from orbitomo.result import MOST_ORBITALS
from orbitomo.verdict import specimen
from orbitomo.verdict.evidence import Rival
from orbitomo.verdict.helicity import other_helicity


@dataclass(frozen=True, eq=False)
class Rivals:
    findings: Findings
    on_atoms: AtomSearch
    expansions: Sequence[Expansion]

    def quick(self) -> Iterator[Rival]:
        """Those that every fit must beat."""
        findings, on_atoms = self.findings, self.on_atoms
        baseline, molecule = findings.baseline, on_atoms.molecule
        yield from fit_checks.other_orbitals(findings, self._distances)
        yield from other_helicity(baseline, on_atoms.final_states, on_atoms.levels)
        if fit := findings.best_excluded():
            words = molecule.parities_of(weights_of(fit)[0])
            yield fit_checks.with_symmetry(words, baseline.lead_of(fit), self._distances(fit))
        if findings.settings.sample is None:
            yield from specimen.nearby_layer(baseline)
        found = {one.level for one in self.expansions}
        others = [one for one in on_atoms.near_the_gap if one.level not in found]
        if len(self.expansions) < MOST_ORBITALS:
            yield from specimen.second_orbital(baseline, others)
        yield from self._fewer_orbitals()
        yield from specimen.beyond_atoms(baseline)

    def thorough(self) -> Iterator[Rival]:
        """Searches that begin afresh, since under a wrong assumption another level may have won."""
        findings, on_atoms, baseline = self.findings, self.on_atoms, self.findings.baseline
        if not isinstance(findings.settings.sample, Known):
            search = specimen.turning(findings.search)
            (fit,) = search.fitter.beside(
                [replace(on_atoms, search=search).in_any_layer()], baseline.fit
            )
            yield from specimen.in_layer(baseline, fit, baseline.lead_of(fit), self._distances(fit))
        if len(self.expansions) == 1:
            pairs = on_atoms.better_pair(findings.searched)
            for fit in findings.search.fitter.beside(pairs, baseline.fit):
                yield specimen.with_another_orbital(baseline, baseline.lead_of(fit))
            geometry = on_atoms.molecule.geometry
            yield from specimen.other_atoms(
                baseline,
                np.abs(geometry.positions[geometry.numbers > 1, :2]).max(axis=0, initial=0),
                "an orbital on other atoms",
                "Check that the molecule is the right one (--molecule).",
            )

    def _fewer_orbitals(self) -> Iterator[Rival]:
        """Without the weakest level."""
        baseline = self.findings.baseline
        levels = list(zip(priors_of(baseline.fit), baseline.fit.coefficients, strict=True))
        if len(levels) > 1:
            del levels[np.argmin([np.linalg.norm(own) for _, own in levels])]
            fit = baseline.refined(baseline.fit.restarted(*levels))
            count = len(weights_of(fit))
            yield Rival(
                "fewer orbitals",
                baseline.lead_of(fit),
                "one orbital alone" if count == 1 else f"{count} orbitals",
                f"Fit with orbitals={count} (--orbitals {count}).",
                self._distances(fit),
            )

    def _distances(self, rival: Fitted) -> list[float]:
        own = np.array([one.weights for one in self.expansions])
        distances: list[float] = atomic_priors.distances(own, rival).tolist()
        return distances
