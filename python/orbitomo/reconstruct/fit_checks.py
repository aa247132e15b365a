"""What speaks against a fit of the whole model of the measurement, on any basis."""

from collections.abc import Iterator

from orbitomo.fitting.layer import placement_in_words
from orbitomo.fitting.placement import Known
from orbitomo.fitting.search import DIFFERENT
from orbitomo.fitting.selection import Selection
from orbitomo.fitting.stability import jackknife
from orbitomo.measurement.discrepancy import MOST_MODEL_ERROR, SMOOTH
from orbitomo.reconstruct import verdict
from orbitomo.reconstruct.findings import Findings
from orbitomo.reconstruct.verdict import ErrorTerm, Remark
from orbitomo.result import Result

# Parts by which the scale of k is off: worth a word, and more than a calibration can be.
_NOTED_K_EXCESS, _MOST_K_EXCESS = 0.02, 0.115
# The error E that each of these adds, for a value of 1. All three see the model's error in part.
_PER_NOISE, _PER_MODEL_ERROR, _PER_JACKKNIFE = 0.7, 0.2, 0.4
# A fit can draw this share of the electrons out of a background alone.
_LEAST_SIGNAL = 0.02
# Placements that differ by less than this, in radians, are no rivals.
_OTHER_PLACEMENT = 0.1
_RIVAL_LAYERS = 2


def has_signal(findings: Findings) -> bool:
    return findings.signal_share > _LEAST_SIGNAL


def fits_badly(findings: Findings) -> bool:
    return findings.model_error > MOST_MODEL_ERROR


def close_rival(findings: Findings) -> float | None:
    """E to the best different orbital that the maps do not rule out."""
    outcome, search = findings.outcome, findings.search
    selection = Selection(search.fitter, outcome.discrepancy)
    for rival in outcome.rivals:
        apart = search.distance(rival, outcome.winner)
        if apart >= DIFFERENT and not selection.rules_out(outcome.winner, rival):
            return apart
    return None


def error_terms(result: Result, findings: Findings) -> list[ErrorTerm]:
    moved = jackknife(findings.search, findings.outcome.refined)
    return [
        verdict.noise_term(result, _PER_NOISE),
        ErrorTerm(_PER_MODEL_ERROR * findings.model_error),
        ErrorTerm(_PER_JACKKNIFE * moved, "The maps disagree on the orbital. Add photon energies."),
    ]


def remarks(result: Result, findings: Findings) -> Iterator[Remark]:
    found, settings = result.diagnostics, findings.settings
    if not has_signal(findings):
        yield Remark(
            "fault",
            "Nearly all electrons are the same in all directions, as a background is. Check the "
            "energy at which the maps were cut, or count for longer.",
        )
    if fits_badly(findings):
        causes = ["a wrong centre"] + ["two states in the energy window"] * (
            len(result.orbitals) == 1
        )
        causes += ["domains or a tilt"] * (settings.sample is None)
        causes += ["the wrong molecule" if settings.prior == "atoms" else "a σ orbital"]
        causes += ["the light, which was not given"] * any(m.light is None for m in result.maps)
        yield Remark(
            "fault",
            f"{verdict.on_misfit(found)} Usual causes of more are {verdict.listed(causes)}.",
        )
    if abs(found.k_scale - 1) > _MOST_K_EXCESS:
        yield Remark(
            "fault",
            "The lobes lie more than 10% from where bond lengths put them. Check the scale of the "
            "k axes, and the molecule.",
        )
    elif abs(found.k_scale - 1) > _NOTED_K_EXCESS:
        excuse = " Scattering alone can imitate up to 4%." * (found.model_error > SMOOTH)
        yield Remark(
            "note",
            f"By the bond lengths, the true k is {found.k_scale:.3f} times that of the axes. "
            f"The fit has corrected this k scale.{excuse}",
        )
    if (
        isinstance(settings.sample, Known)
        or result.sample.others
        or (settings.sample is None and any(result.sample.euler))
    ):
        yield Remark(
            "note", f"The layer has {placement_in_words(findings.winner, findings.layer)}."
        )
    if isinstance(settings.sample, Known):
        yield from _on_other_placements(findings)


def _on_other_placements(findings: Findings) -> Iterator[Remark]:
    outcome, same = findings.outcome, findings.search.placements.same
    kind = outcome.refined.hypothesis.priors[0].kind
    rivals = [(fit.score / outcome.winner.score, fit) for fit in outcome.rivals]
    rivals += [
        (fit.score / outcome.refined.score, fit)
        for fit in outcome.others
        if fit.hypothesis.priors[0].kind == kind
    ]
    shown = [findings.winner]
    for ratio, fit in sorted(rivals, key=lambda one: one[0]):
        if not any(same(fit.placement, one.placement, _OTHER_PLACEMENT) for one in shown):
            yield Remark(
                "note", f"A rival has {placement_in_words(fit)}, and {ratio:.2f} times the score."
            )
            shown.append(fit)
        if len(shown) > _RIVAL_LAYERS:
            return
