"""How far to trust a result, and why, in plain words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from orbitomo.reconstruct.residuals import NOISE_ALLOWANCE
from orbitomo.result import Diagnostics, Result, Verdict
from orbitomo.solver.fit import Candidate

# Misfits, as parts of the amplitudes. The first allows for an imperfect instrument and final state.
_MOST_EXCESS = 0.07
# An orbital can follow almost any single map, so there a small misfit already means much.
_MOST_EXCESS_OF_ONE = 0.02
_MOST_SURPLUS = 0.03
# The maps of a molecule have nodes, which a background fills. From these parts of the signal on,
# a floor is a doubt and a fault.
_DOUBTFUL_FLOOR, _MOST_FLOOR = 0.08, 0.3
# The χ² from which a surplus is no accident.
_SIGNIFICANT = 500.0
# Parts of |ψ|²: outside the support, and beyond the momenta that were measured.
_MOST_CUT_OFF, _MOST_EXTRAPOLATED = 0.02, 0.12
# The ratio of the largest to the smallest scale of a map's intensity.
_MOST_SCALE_RATIO = 12.0
# The free misfit over the misfit.
_MOST_OVERFIT = 1.5
_LEAST_ELECTRONS = 5000
# Computed valence orbitals have 1.8 to 2.9. Maps without their nodes make a peak in a wide halo.
_MOST_UNEVEN = 3.0
# As the error E: the spread within the noise, and the distance from which an orbital is another.
_MOST_SPREAD, DIFFERENT = 0.07, 0.15
# In the log of the posterior. Far above a formal test's, since the prior is only roughly right.
_LEAST_LEAD = 20.0


@dataclass(frozen=True)
class Evidence:
    """What is known of a fit beside its diagnostics."""

    diagnostics: Diagnostics
    prior: str
    electrons: float
    floor: float
    surplus: tuple[float, float]
    """The χ² that it costs to make the amplitudes those of an orbital, and the electrons."""
    cut_off: float
    extrapolated: float
    unevenness: float
    spread: float
    winner: Candidate
    rival: Candidate | None
    mirror_lost: bool
    """Whether an axis that was left to the data came out with no mirror."""

    @property
    def lead(self) -> float:
        """Over the rival, if that is really different."""
        if self.rival is None or self.rival.distance < DIFFERENT:
            return math.inf
        return lead_over(self.rival, self.winner)


def lead_over(rival: Candidate, winner: Candidate) -> float:
    """In the log of the posterior. Under one symmetry it counts for less the more the two differ,
    since each lobe that differs adds to the error of the scores."""
    lobes = max(1, rival.distance / DIFFERENT) if rival.symmetry == winner.symmetry else 1
    return (rival.score - winner.score) / lobes


def of_fit(evidence: Evidence) -> tuple[Verdict, tuple[str, ...]]:
    """The verdict, and its reasons with the gravest first."""
    faults, doubts = tuple(_faults(evidence)), tuple(_doubts(evidence))
    if faults or doubts:
        return "poor_fit" if faults else "ambiguous", (*faults, *doubts, *_notes(evidence))
    return "reliable", (*_support(evidence), *_notes(evidence))


def of_projections(
    found: Diagnostics, fitted: Result, apart: float
) -> tuple[Verdict, tuple[str, ...]]:
    """The least gap often belongs to a wrong orbital, so it counts only where a fit agrees.

    `apart` is E between the two.
    """
    misfit = _on_misfit(found)
    if fitted.verdict != "reliable":
        lead = f"{misfit} A check by the method 'fit', E = {apart:.2f} away, gives the verdict:"
        return fitted.verdict, (lead, *fitted.reasons)
    if apart > DIFFERENT:
        return "ambiguous", (
            f"The method 'fit' finds another orbital, E = {apart:.2f} away, with a misfit of "
            f"{fitted.diagnostics.misfit:.1%}. Use that method, or more starts and a tight box.",
            misfit,
        )
    return "reliable", (
        f"The method 'fit' reliably finds the same orbital, to E = {apart:.2f}.",
        misfit,
    )


def _faults(evidence: Evidence) -> Iterator[str]:
    """Reasons to think that no such orbital made these maps."""
    found = evidence.diagnostics
    chi_square, electrons = evidence.surplus
    surplus = math.sqrt(chi_square / (4 * electrons))
    allowed = _MOST_EXCESS_OF_ONE if found.in_plane_only else _MOST_EXCESS
    if found.misfit**2 - NOISE_ALLOWANCE * found.noise_misfit**2 > allowed**2:
        shape = ", a molecule that is tilted or not flat" if evidence.prior == "flat" else ""
        yield (
            f"{_on_misfit(found)} "
            f"Usual causes are a background, the polarisation factor, several orientations{shape}, "
            "and a wrong centre, support or symmetry."
        )
    elif chi_square > _SIGNIFICANT and surplus > _MOST_SURPLUS and evidence.prior == "flat":
        yield (
            f"The misfit is {surplus:.0%} more than the maps allow: no orbital was found that has "
            "their pattern. The support or the symmetry may be wrong, or two orbitals may overlap."
        )
    if evidence.rival and evidence.lead < -_LEAST_LEAD:
        other = " ".join(evidence.rival.symmetry)
        yield f"The symmetry {other} fits clearly better than the one given."
    if evidence.floor > _MOST_FLOOR:
        yield _on_floor(evidence.floor)
    if evidence.cut_off > _MOST_CUT_OFF:
        yield f"The support cuts off {evidence.cut_off:.0%} of the orbital. Make it larger."
    if (ratio := max(found.scales) / min(found.scales)) > _MOST_SCALE_RATIO:
        yield (
            f"The maps fit only with scales that differ by a factor of {ratio:.0f}. Correct them "
            "for photon flux and exposure, and check their energies and background."
        )


def _doubts(evidence: Evidence) -> Iterator[str]:
    """Reasons to think that another orbital could have made them."""
    found = evidence.diagnostics
    if found.in_plane_only:
        yield "One photon energy measures the orbital only in the plane. Add at least one more."
    if evidence.electrons < _LEAST_ELECTRONS:
        yield f"The signal is worth only {evidence.electrons:,.0f} electrons. Count for longer."
    if evidence.rival and abs(evidence.lead) <= _LEAST_LEAD:
        yield (
            f"Another orbital, E = {evidence.rival.distance:.2f} away, fits about as well. "
            "More counts, higher energies or a known support would tell the two apart."
        )
    if evidence.mirror_lost:
        # |a + ib|² = a² + b², and without mirrors ψ̂ may be complex.
        yield (
            "The orbital lacks a mirror plane, and two orbitals or orientations that overlap can "
            "give the same maps. If you know that it is one, give its symmetry: "
            f"{' '.join(evidence.winner.symmetry)}."
        )
    if _DOUBTFUL_FLOOR < evidence.floor <= _MOST_FLOOR:
        yield _on_floor(evidence.floor)
    if evidence.unevenness > _MOST_UNEVEN:
        yield (
            "The orbital has a few strong sites in a faint halo. Unless it is localised, that "
            "comes from maps whose nodes are filled: by a second orbital, a background or blur."
        )
    if evidence.spread > _MOST_SPREAD:
        yield f"Within the noise, the orbital can change by E = {evidence.spread:.2f}."
    if evidence.extrapolated > _MOST_EXTRAPOLATED:
        yield (
            f"{evidence.extrapolated:.0%} of the orbital lies beyond the momenta that were "
            "measured, and comes from the prior. Add a higher photon energy."
        )
    if found.free_misfit > _MOST_OVERFIT * found.misfit:
        yield (
            f"Pixels that were left out have a misfit of {found.free_misfit:.0%}, against "
            f"{found.misfit:.0%} for the rest: the fit follows the maps without predicting them."
        )


def _support(evidence: Evidence) -> Iterator[str]:
    found = evidence.diagnostics
    yield _on_misfit(found)
    if math.isfinite(found.free_misfit):
        yield f"Pixels that were left out of the fit are predicted to {found.free_misfit:.1%}."
    if evidence.rival and math.isfinite(evidence.lead):
        yield f"The best other orbital, E = {evidence.rival.distance:.2f} away, is clearly worse."
    else:
        yield "The search found no really different orbital that comes close."


def _notes(evidence: Evidence) -> Iterator[str]:
    if evidence.diagnostics.z_profile == "prior":
        yield "The profile along z comes from the prior, not from the maps."


def _on_floor(floor: float) -> str:
    return (
        f"{floor:.0%} of the signal is the same in all directions. That is usually a background, "
        "which the fit has taken for part of the orbital. Subtract it."
    )


def _on_misfit(found: Diagnostics) -> str:
    noise = found.noise_misfit
    return f"The misfit is {found.misfit:.1%}, where noise alone would leave {noise:.1%}."
