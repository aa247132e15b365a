"""What speaks against a free orbital that was fitted to plane waves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from orbitomo.fitting.search import DIFFERENT
from orbitomo.fitting.selection import DECISIVE
from orbitomo.gridding.voxels import unevenness
from orbitomo.measurement.dataset import Dataset
from orbitomo.reconstruct import fit_checks, judging, residuals
from orbitomo.reconstruct.settings import Settings
from orbitomo.result import Result
from orbitomo.solver.fit import Finalist, FreeOrbital
from orbitomo.verdict.evidence import ANOTHER_ORBITAL, ErrorTerm, Evidence, Remark, Rival, listed
from orbitomo.verdict.hemispheres import other_hemispheres

# The maps of a molecule have nodes. This part of the signal under them is a background.
_MOST_FLOOR = 0.3
# The lead in its score that rules an orbital out. The prior is only roughly right, so it is large.
_LEAST_LEAD = 20.0
# Computed valence orbitals are up to this uneven. Maps without their nodes make a peak in a halo.
_EVEN = 2.8


@dataclass(frozen=True, eq=False)
class FreeOrbitalChecks:
    result: Result
    found: FreeOrbital
    compared: residuals.Comparison
    dataset: Dataset
    settings: Settings

    def evidence(self) -> Evidence:
        found = self.result.diagnostics
        excess = found.misfit**2 - residuals.NOISE_ALLOWANCE * found.noise_misfit**2
        chi_square, electrons = self.found.surplus
        # What the orbital misses of the one pattern that all maps of a flat molecule share.
        surplus = chi_square / (4 * electrons) * (self.settings.prior == "flat")
        model_error = math.sqrt(max(max(excess, surplus) - self.compared.merging**2, 0.0))
        return Evidence(
            "free",
            self.dataset.energies,
            model_error,
            self._on_misfit(),
            [*self._rivals(), *other_hemispheres(self.dataset)],
            [self._terms(model_error)],
            list(self._remarks()),
        )

    def _on_misfit(self) -> str:
        causes = ["the centre", "domains", "whether the energy window holds two states"]
        causes += ["whether the molecule is tilted or not flat"] * (self.settings.prior == "flat")
        causes += [
            f"the {name} given"
            for name in ("support", "symmetry")
            if name not in self.result.estimated
        ]
        causes += ["the light, which was not given"] * any(
            m.light is None for m in self.result.maps
        )
        found = self.result.diagnostics
        is_noisy = found.noise_misfit > judging.misfit_beyond_noise(found)
        return (
            f"{judging.on_misfit(found)}{' Count for longer.' * is_noisy} Check {listed(causes)}."
        )

    def _rivals(self) -> Iterator[Rival]:
        winner, *others = self.found.candidates
        for one in others:
            lead = -lead_over(one, winner) * DECISIVE / _LEAST_LEAD
            pairs = zip(self.settings.symmetry, one.symmetry, strict=True)
            if all(given in ("auto", "none", own) for given, own in pairs):
                advice = "Give the molecule to tell them apart."
                yield Rival(ANOTHER_ORBITAL, lead, "another orbital", advice, [one.distance])
            else:
                yield fit_checks.with_symmetry(one.symmetry, lead, [one.distance])

    def _remarks(self) -> Iterator[Remark]:
        if self.compared.floor > _MOST_FLOOR:
            yield Remark("fault", self._on_floor())
        if ("auto", "none") in zip(self.settings.symmetry, self.result.symmetry, strict=True):
            yield without_mirror(self.result)

    def _terms(self, model_error: float) -> dict[str, ErrorTerm]:
        result = self.result
        unmeasured = judging.aperture_term(result, self.dataset.counts)
        return {
            "posterior": judging.posterior_term(judging.voxel_spread(result)),
            "discrepancy": ErrorTerm(
                model_error,
                "No orbital was found that has quite the maps' pattern. Two states may overlap: "
                "narrow the energy window, or give the molecule.",
            ),
            "departure": ErrorTerm(
                max(unevenness(result.orbital) - _EVEN, 0),
                "The orbital has a few strong sites in a faint halo, as when a second state or a "
                "blur fills the maps' nodes. Narrow the energy window, or give the molecule.",
            ),
            "unmeasured": unmeasured,
            "unmeasured × not π": unmeasured._replace(
                size=unmeasured.size * (result.symmetry[2] == "even")
            ),
            "background": ErrorTerm(self.compared.floor, self._on_floor()),
        }

    def _on_floor(self) -> str:
        was_subtracted = any(one.subtracted is not None for one in self.result.maps)
        remedy = "More is left than was subtracted." if was_subtracted else "Subtract it."
        return (
            f"{self.compared.floor:.0%} of the signal is the same in all directions. That is "
            f"usually a background, which the fit has taken for part of the orbital. {remedy}"
        )


def lead_over(rival: Finalist, winner: Finalist) -> float:
    """In the log of the posterior. Under one symmetry it counts for less the more the two differ,
    since each lobe that differs adds to the error of the scores."""
    lobes = max(1, rival.distance / DIFFERENT) if rival.symmetry == winner.symmetry else 1
    return (rival.score - winner.score) / lobes


def without_mirror(result: Result) -> Remark:
    """|a + ib|² = a² + b², and without both mirrors ψ̂ may be complex."""
    return Remark(
        "doubt",
        "The orbital lacks a mirror plane, and two orbitals or orientations that overlap can give "
        "the same maps. If you know that it is one, give its symmetry: "
        f"{' '.join(result.symmetry)}.",
    )
