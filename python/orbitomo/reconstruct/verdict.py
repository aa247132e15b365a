"""How far to trust a result, and why, in plain words. Every fit is judged by three rules.

1. It is a poor fit if something shows that no such orbital made these maps: a fault.
2. It is ambiguous if another orbital fits about as well, if there is one photon energy, or if its
   error may exceed `DIFFERENT`.
3. Otherwise it is reliable.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from orbitomo.fitting.search import DIFFERENT
from orbitomo.gridding.voxels import weight_beyond
from orbitomo.measurement.discrepancy import SMOOTH
from orbitomo.reconstruct.residuals import widest_momentum
from orbitomo.result import Diagnostics, Result, Verdict
from orbitomo.solver.fit import Counts

# The misfit that scattering alone may leave.
SCATTERING_MISFIT = 0.25
# The true error is rarely outside these multiples of the estimate.
_ERROR_RANGE = (0.25, 1.85)
# Where two orbitals fit alike, the true one may be a third.
_BEYOND_RIVAL = 1.3
_UNRELATED = math.sqrt(0.5)
# The part of |ψ|² that a support may cut off.
_MOST_CUT_OFF = 0.02


class Remark(NamedTuple):
    """A fault makes the fit poor, a doubt makes it ambiguous, and a note changes nothing."""

    weight: Literal["fault", "doubt", "note"]
    text: str


class ErrorTerm(NamedTuple):
    """One part of the expected error E. The parts add in squares."""

    error: float
    advice: str = ""
    """Its cause and what to do about it, for when it is the largest part."""


class Evidence(NamedTuple):
    """What a fit knows beside its result."""

    remarks: Sequence[Remark]
    terms: Sequence[ErrorTerm]
    rival: float | None
    """E to another orbital that fits about as well, if there is one."""
    cut_off: float
    """The part of |ψ|² outside the support."""


def judged(result: Result, evidence: Evidence) -> Result:
    """The result with its verdict, its reasons and its expected error."""
    found, remarks = result.diagnostics, list(evidence.remarks)
    estimate = total_error(evidence.terms)
    low, high = (min(factor * estimate, _UNRELATED) for factor in _ERROR_RANGE)
    if evidence.cut_off > _MOST_CUT_OFF:
        text = f"The support cuts off {evidence.cut_off:.0%} of the orbital. Make it larger."
        remarks.append(Remark("fault", text))
    if found.in_plane_only:
        text = "One photon energy measures the orbital only in the plane. Add at least one more."
        remarks.append(Remark("doubt", text))
    if evidence.rival is not None:
        remedy = (
            "Giving the molecule"
            if "molecule" not in result.settings
            else "More counts or a wider aperture"
        )
        text = f"Another orbital, E = {evidence.rival:.2f} away, fits about as well."
        remarks.append(Remark("doubt", f"{text} {remedy} would tell the two apart."))
    if high > DIFFERENT:
        advice = [
            term.advice
            for term in sorted(evidence.terms, reverse=True)
            if term.advice and term.error > estimate / 2
        ]
        remarks.append(
            Remark("doubt", " ".join([f"The error E may be as large as {high:.2f}.", *advice]))
        )
    if assumed := [
        name for name in ("profile", "parity") if getattr(found, f"z_{name}") == "prior"
    ]:
        subject = f"The {' and the '.join(assumed)} along z come{'s' * (len(assumed) == 1)}"
        remarks.append(Remark("note", f"{subject} from the prior, not from the maps."))
    verdict, reasons = weighed(remarks)
    if verdict == "reliable":
        text = (
            f"No other orbital comes close, and the error E is most likely {low:.2f} to {high:.2f}."
        )
        reasons = (text, on_misfit(found), *reasons)
    high = min(math.hypot(high, _BEYOND_RIVAL * (evidence.rival or 0)), _UNRELATED)
    if verdict == "poor_fit" or any(one.weight == "doubt" for one in evidence.remarks):
        high = _UNRELATED
    diagnostics = replace(found, expected_error=(min(low, DIFFERENT), high))
    return replace(result, verdict=verdict, reasons=reasons, diagnostics=diagnostics)


def total_error(terms: Sequence[ErrorTerm]) -> float:
    """The terms count as independent."""
    return math.hypot(*(term.error for term in terms))


def most_error(terms: Sequence[ErrorTerm]) -> float:
    """The upper end of the range of E that these terms alone give."""
    return _ERROR_RANGE[1] * total_error(terms)


def noise_term(result: Result, factor: float) -> ErrorTerm:
    """From the voxels' uncertainty."""
    assert result.uncertainty is not None
    spread = float(np.linalg.norm(result.uncertainty) / np.linalg.norm(result.orbital.values)) / 2
    return ErrorTerm(factor * spread, "The maps leave it that much room. Count for longer.")


def aperture_term(result: Result, counts: Counts, factor: float) -> ErrorTerm:
    """From the part of the orbital beyond the measured k∥, which a prior fills in only partly."""
    widest = widest_momentum(counts)
    hidden = weight_beyond(result.orbital, widest)
    is_cropped = widest < 0.9 * max(one.radius for one in result.maps)
    remedy = "Open the aperture." if is_cropped else "Add a higher photon energy."
    cause = f"{hidden:.0%} of the orbital lies beyond the {widest:.1f} Å⁻¹ that were measured."
    return ErrorTerm(factor * hidden, f"{cause} {remedy}")


def of_projections(
    found: Diagnostics, fitted: Result, apart: float
) -> tuple[Verdict, tuple[str, ...]]:
    """The least gap often belongs to a wrong orbital, so it counts only where a fit agrees.

    `apart` is E between the two.
    """
    misfit = on_misfit(found)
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


def weighed(remarks: Sequence[Remark]) -> tuple[Verdict, tuple[str, ...]]:
    """The verdict, and the reasons with the gravest first."""
    faults, doubts, notes = (
        [one.text for one in remarks if one.weight == weight]
        for weight in ("fault", "doubt", "note")
    )
    verdict: Verdict = "poor_fit" if faults else "ambiguous" if doubts else "reliable"
    return verdict, (*faults, *doubts, *notes)


def misfit_beyond_noise(found: Diagnostics) -> float:
    return math.sqrt(max(found.misfit**2 - found.noise_misfit**2, 0))


def on_misfit(found: Diagnostics) -> str:
    text = (
        f"The misfit is {found.misfit:.1%}, where noise alone would leave {found.noise_misfit:.1%}."
    )
    usual = f" Scattering can make it up to {SCATTERING_MISFIT:.0%}."
    return text + usual * (found.model_error > SMOOTH)


def listed(items: Sequence[str]) -> str:
    """Two or more, as in a sentence."""
    return f"{', '.join(items[:-1])} and {items[-1]}"
