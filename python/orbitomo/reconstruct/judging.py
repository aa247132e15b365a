"""A result with its verdict, and the signs of error that every basis has."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from orbitomo.fitting.search import DIFFERENT
from orbitomo.gridding.voxels import weight_beyond
from orbitomo.measurement.discrepancy import SMOOTH
from orbitomo.reconstruct.residuals import widest_momentum
from orbitomo.result import Diagnostics, Result, Verdict
from orbitomo.solver.fit import Counts
from orbitomo.verdict.evidence import ErrorTerm, Evidence, Remark, Rival
from orbitomo.verdict.judgement import judged

# The misfit that scattering alone may leave.
_SCATTERING_MISFIT = 0.25
# The part of |ψ|² that a support may cut off.
_MOST_CUT_OFF = 0.02


def with_verdict(
    result: Result,
    evidence: Evidence,
    cut_off: float,
    further: Callable[[], Iterable[Rival]] = tuple,
) -> Result:
    """And its reasons and expected errors. `cut_off` is the part of |ψ|² beyond the support."""
    found = result.diagnostics
    remarks = [*evidence.remarks, *_remarks(found, cut_off)]
    verdict, reasons, ranges = judged(evidence._replace(remarks=remarks), further)
    if verdict == "reliable":
        each = ", then ".join(dict.fromkeys(f"{low:.2f} to {high:.2f}" for low, high in ranges))
        text = f"No other orbital comes close, and the error E is most likely {each}."
        reasons = (text, on_misfit(found), *reasons)
    diagnostics = replace(found, expected_error=ranges[0], weaker_errors=ranges[1:])
    return replace(result, verdict=verdict, reasons=reasons, diagnostics=diagnostics)


def _remarks(found: Diagnostics, cut_off: float) -> Iterator[Remark]:
    if cut_off > _MOST_CUT_OFF:
        text = f"The support cuts off {cut_off:.0%} of the orbital. Make it larger (--support)."
        yield Remark("fault", text)
    # The model error is that of a typical pixel, and overlooks a few bright ones.
    if misfit_beyond_noise(found) > _SCATTERING_MISFIT:
        text = "Check the centre, and mask what does not come from the molecules."
        yield Remark("doubt", f"{on_misfit(found)} {text}")
    if found.in_plane_only and math.isnan(found.theory_share):
        text = "One photon energy measures the orbital only in the plane. Add at least one more."
        yield Remark("doubt", text)
    if assumed := [
        name for name in ("profile", "parity") if getattr(found, f"z_{name}") == "prior"
    ]:
        subject = f"The {' and the '.join(assumed)} along z come{'s' * (len(assumed) == 1)}"
        yield Remark("note", f"{subject} from the prior, not from the maps.")


def posterior_term(spread: float) -> ErrorTerm:
    return ErrorTerm(spread, "The maps leave it that much room. Count for longer.")


def voxel_spread(result: Result) -> float:
    """The error E that the voxels' uncertainty amounts to."""
    assert result.uncertainty is not None
    return float(np.linalg.norm(result.uncertainty) / np.linalg.norm(result.orbital.values)) / 2


def aperture_term(result: Result, counts: Counts) -> ErrorTerm:
    """The part of the orbital beyond the measured k∥, which a prior fills in only partly."""
    widest = widest_momentum(counts)
    hidden = weight_beyond(result.orbital, widest)
    is_cropped = widest < 0.9 * max(one.radius for one in result.maps)
    remedy = "Open the aperture." if is_cropped else "Add a higher photon energy."
    cause = f"{hidden:.0%} of the orbital lies beyond the {widest:.1f} Å⁻¹ that were measured."
    return ErrorTerm(hidden, f"{cause} {remedy}")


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


def misfit_beyond_noise(found: Diagnostics) -> float:
    return math.sqrt(max(found.misfit**2 - found.noise_misfit**2, 0))


def on_misfit(found: Diagnostics) -> str:
    text = (
        f"The misfit is {found.misfit:.1%}, where noise alone would leave {found.noise_misfit:.1%}."
    )
    usual = f" Scattering can make it up to {_SCATTERING_MISFIT:.0%}."
    return text + usual * (found.model_error > SMOOTH)
