"""The verdict on a fit of the whole model, and the error to expect of it.

A fit is poor if it misses more than scattering explains, or something else explains the maps
clearly better. It is ambiguous if another orbital fits about as well, or the error may be large.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from orbitomo.fitting.contest import DIFFERENT, MOST_MODEL_ERROR
from orbitomo.fitting.fitter import Fitted
from orbitomo.fitting.layer import placement_in_words
from orbitomo.fitting.placement import Known
from orbitomo.reconstruct.findings import Findings
from orbitomo.result import Result, Verdict

# The true error is rarely outside these multiples of the estimate.
_ERROR_RANGE = (0.5, 2.0)
_UNRELATED = math.sqrt(0.5)
_MOST_CUT_OFF = 0.02
# Parts by which the scale of k is off: worth a word, and more than a calibration can be.
_NOTED_K_EXCESS, _MOST_K_EXCESS = 0.02, 0.115


class Remark(NamedTuple):
    """A fault makes the fit poor, a doubt makes it ambiguous, and a note changes nothing."""

    weight: Literal["fault", "doubt", "note"]
    text: str


def weighed(remarks: Sequence[Remark]) -> tuple[Verdict, tuple[str, ...]]:
    """The verdict, and the reasons with the gravest first."""
    faults, doubts, notes = (
        [r.text for r in remarks if r.weight == w] for w in ("fault", "doubt", "note")
    )
    return "poor_fit" if faults else "ambiguous" if doubts else "reliable", (
        *faults,
        *doubts,
        *notes,
    )


def listed(items: Sequence[str]) -> str:
    """Two or more, as in a sentence."""
    return f"{', '.join(items[:-1])} and {items[-1]}"


def fits_badly(findings: Findings) -> bool:
    return findings.model_error > MOST_MODEL_ERROR


def has_rival(findings: Findings) -> bool:
    return _close_rival(findings) is not None


def judged(
    result: Result, findings: Findings, systematic: float, cut_off: float, remarks: Sequence[Remark]
) -> Result:
    """`systematic` is the error E that the uncertainty lacks. `remarks` are the basis's own."""
    assert result.uncertainty is not None
    spread = float(np.linalg.norm(result.uncertainty) / np.linalg.norm(result.orbital.values)) / 2
    low, high = (
        min(factor * math.hypot(spread, systematic), _UNRELATED) for factor in _ERROR_RANGE
    )
    remarks = [
        *remarks,
        *_on_fit(result, findings, cut_off),
        *_on_certainty(findings, high, spread > systematic),
        *_notes(result, findings),
    ]
    verdict, reasons = weighed(remarks)
    if verdict == "reliable":
        reasons = (_on_expectation(result, low, high), *reasons)
    if rival := _close_rival(findings):
        high = max(high, findings.contest.distance(rival, findings.winner))
    expected = (low, _UNRELATED if verdict == "poor_fit" else high)
    diagnostics = replace(result.diagnostics, expected_error=expected)
    return replace(result, verdict=verdict, reasons=reasons, diagnostics=diagnostics)


def _close_rival(findings: Findings) -> Fitted | None:
    winner, contest = findings.outcome.winner, findings.contest
    others = [one for one in findings.outcome.rivals if contest.distance(one, winner) >= DIFFERENT]
    return next(
        (one for one in others if not contest.rules_out(winner, one, findings.outcome.roughness)),
        None,
    )


def _on_fit(result: Result, findings: Findings, cut_off: float) -> Iterator[Remark]:
    found, settings = result.diagnostics, findings.settings
    if fits_badly(findings):
        causes = ["a wrong centre", "two states in the energy window"]
        causes += ["domains or a tilt"] * (settings.sample is None)
        causes += ["the wrong molecule"] * (settings.prior == "atoms")
        causes += ["the light, which was not given"] * any(m.light is None for m in result.maps)
        yield Remark(
            "fault",
            f"The misfit is {found.misfit:.0%}, more than scattering explains; noise alone would "
            f"leave {found.noise_misfit:.0%}. Usual causes are {listed(causes)}.",
        )
    if cut_off > _MOST_CUT_OFF:
        yield Remark("fault", f"The support cuts off {cut_off:.0%} of the orbital. Make it larger.")
    if abs(found.k_scale - 1) > _MOST_K_EXCESS:
        yield Remark(
            "fault",
            "The lobes lie more than 10% from where bond lengths put them. Check the scale of the "
            "k axes, and the molecule.",
        )


def _on_certainty(findings: Findings, highest_error: float, is_noisy: bool) -> Iterator[Remark]:
    has_atoms = findings.settings.prior == "atoms"
    if findings.observation.energies == 1:
        yield Remark(
            "doubt",
            "One photon energy measures the orbital only in the plane. Add at least one more.",
        )
    if rival := _close_rival(findings):
        apart = findings.contest.distance(rival, findings.winner)
        remedy = "More counts or a wider aperture" if has_atoms else "Giving the molecule"
        yield Remark(
            "doubt",
            f"Another orbital, E = {apart:.2f} away, fits about as well. "
            f"{remedy} would tell the two apart.",
        )
    if highest_error > DIFFERENT:
        remedy = "Count for longer, or add a higher photon energy." if is_noisy else ""
        remedy += "" if has_atoms else " Give the molecule."
        yield Remark(
            "doubt", f"The error E may be as large as {highest_error:.2f}. {remedy.strip()}".strip()
        )


def _notes(result: Result, findings: Findings) -> Iterator[Remark]:
    found, texts = result.diagnostics, []
    if isinstance(findings.settings.sample, Known) or (
        findings.settings.sample is None and any(result.sample.euler)
    ):
        texts.append(f"The layer has {placement_in_words(findings.winner, findings.layer)}.")
    if isinstance(findings.settings.sample, Known):
        outcome, same = findings.outcome, findings.contest.placements.same
        rivals = [(fit.score / outcome.winner.score, fit) for fit in outcome.rivals]
        rivals += [
            (fit.score / outcome.refined.score, fit)
            for fit in outcome.passed_over
            if fit.hypothesis.orbitals[0].kind == outcome.refined.hypothesis.orbitals[0].kind
        ]
        others = [
            one for one in rivals if not same(one[1].placement, findings.winner.placement, 0.1)
        ]
        texts += [
            f"A rival has {placement_in_words(fit)}, and {ratio:.2f} times the score."
            for ratio, fit in sorted(others, key=lambda one: one[0])[:2]
        ]
    if _NOTED_K_EXCESS < abs(found.k_scale - 1) <= _MOST_K_EXCESS:
        excuse = " Scattering alone can feign up to 4%." if found.model_error > 0.05 else ""
        texts.append(
            f"By the bond lengths, the true k is {found.k_scale:.3f} times that of the axes. "
            f"The fit has corrected this k scale.{excuse}"
        )
    assumed = [name for name in ("profile", "parity") if getattr(found, f"z_{name}") == "prior"]
    if assumed:
        verb = "comes" if len(assumed) == 1 else "come"
        texts.append(
            f"The {' and the '.join(assumed)} along z {verb} from the prior, not from the maps."
        )
    return (Remark("note", text) for text in texts)


def _on_expectation(result: Result, low: float, high: float) -> str:
    found = result.diagnostics
    return (
        f"No other orbital comes close, and the error E is most likely {low:.2f} to {high:.2f}. "
        f"The misfit is {found.misfit:.0%}: noise alone would leave {found.noise_misfit:.0%}, and "
        "scattering usually adds up to 25%."
    )
