"""What speaks against a free orbital that was fitted to plane waves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from orbitomo.fitting.search import DIFFERENT
from orbitomo.gridding.voxels import unevenness
from orbitomo.reconstruct import residuals, verdict
from orbitomo.reconstruct.settings import Settings
from orbitomo.reconstruct.verdict import ErrorTerm, Evidence, Remark
from orbitomo.result import Result
from orbitomo.solver.fit import Candidate, Counts, FreeOrbital

# A misfit beyond the noise that no imperfect instrument explains. An orbital can follow almost any
# single map, so there a small one already means much.
MOST_EXCESS, MOST_EXCESS_OF_ONE = 0.07, 0.02
# The maps of a molecule have nodes. This part of the signal under them is a background.
_MOST_FLOOR = 0.3
# In the log of the posterior. Far above a formal test's, since the prior is only roughly right.
_LEAST_LEAD = 20.0
# Computed valence orbitals are up to this uneven. Maps without their nodes make a peak in a halo.
_EVEN = 2.8
# The error E that the prior leaves, and that one unit of each sign of trouble adds.
_FLOOR, _PER_NOISE, _PER_HIDDEN, _PER_FLOOR, _PER_UNEVEN, _PER_SURPLUS = (
    0.015,
    1.0,
    0.6,
    1.0,
    0.4,
    2.5,
)
# Likewise over √electrons: few of them leave signs open, which the uncertainty does not hold.
_SIGNS = 5.0


@dataclass(frozen=True, eq=False)
class Checks:
    result: Result
    found: FreeOrbital
    rival: Candidate | None
    floor: float
    counts: Counts
    settings: Settings

    def evidence(self) -> Evidence:
        winner, rival = self.found.candidates[0], self.rival
        is_close = (
            rival is not None
            and rival.distance >= DIFFERENT
            and abs(lead_over(rival, winner)) <= _LEAST_LEAD
        )
        cut_off = 1 - float((winner.values**2).sum())
        return Evidence(
            list(self._remarks()),
            self._terms(),
            rival.distance if rival and is_close else None,
            cut_off,
        )

    def _remarks(self) -> Iterator[Remark]:
        found, winner, rival = self.result.diagnostics, self.found.candidates[0], self.rival
        allowed = MOST_EXCESS_OF_ONE if found.in_plane_only else MOST_EXCESS
        if found.misfit**2 - residuals.NOISE_ALLOWANCE * found.noise_misfit**2 > allowed**2:
            causes = ["a wrong centre", "domains", "two states in the energy window"]
            causes += ["a molecule that is tilted or not flat"] * (self.settings.prior == "flat")
            causes += [
                f"the {name} given"
                for name in ("support", "symmetry")
                if name not in self.result.estimated
            ]
            causes += ["the light, which was not given"] * any(
                m.light is None for m in self.result.maps
            )
            yield Remark(
                "fault", f"{verdict.on_misfit(found)} Usual causes are {verdict.listed(causes)}."
            )
        if rival and rival.distance >= DIFFERENT and lead_over(rival, winner) < -_LEAST_LEAD:
            words = " ".join(rival.symmetry)
            yield Remark("fault", f"The symmetry {words} fits clearly better than the one given.")
        if self.floor > _MOST_FLOOR:
            yield Remark("fault", self._on_floor())
        if ("auto", "none") in zip(self.settings.symmetry, winner.symmetry, strict=True):
            yield without_mirror(self.result)

    def _terms(self) -> list[ErrorTerm]:
        result, (chi_square, electrons) = self.result, self.found.surplus
        halo = (
            "The orbital has a few strong sites in a faint halo, as when a second state or a blur "
            "fills the maps' nodes."
        )
        surplus = "No orbital was found that has quite the maps' pattern. Two states may overlap."
        effective = self.counts.effective_electrons
        return [
            ErrorTerm(_FLOOR),
            verdict.noise_term(result, _PER_NOISE),
            ErrorTerm(
                _SIGNS / math.sqrt(effective),
                f"The signal is worth only {effective:,.0f} electrons. Count for longer.",
            ),
            verdict.aperture_term(result, self.counts, _PER_HIDDEN),
            ErrorTerm(_PER_FLOOR * self.floor, self._on_floor()),
            ErrorTerm(_PER_UNEVEN * max(unevenness(result.orbital) - _EVEN, 0), halo),
            ErrorTerm(
                _PER_SURPLUS
                * math.sqrt(chi_square / (4 * electrons))
                * (self.settings.prior == "flat"),
                surplus,
            ),
        ]

    def _on_floor(self) -> str:
        was_subtracted = any(one.subtracted is not None for one in self.result.maps)
        remedy = "More is left than was subtracted." if was_subtracted else "Subtract it."
        return (
            f"{self.floor:.0%} of the signal is the same in all directions. That is usually a "
            f"background, which the fit has taken for part of the orbital. {remedy}"
        )


def lead_over(rival: Candidate, winner: Candidate) -> float:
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
