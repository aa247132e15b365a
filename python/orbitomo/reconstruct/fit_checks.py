"""What speaks against a fit of the whole model of the measurement, on any basis."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from orbitomo.fitting.fitter import Fitted
from orbitomo.fitting.layer import placement_in_words
from orbitomo.fitting.placement import Known
from orbitomo.fitting.selection import Selection
from orbitomo.reconstruct import judging
from orbitomo.reconstruct.findings import Findings
from orbitomo.result import Result
from orbitomo.verdict import instrument
from orbitomo.verdict.evidence import (
    ANOTHER_ORBITAL,
    Basis,
    ErrorTerm,
    Evidence,
    Remark,
    Rival,
    listed,
)

# The part by which the scale of k is off, if that is more than a calibration can be.
_MOST_K_EXCESS = 0.115
# Placements that differ by less than this, in radians, are no rivals.
_OTHER_PLACEMENT = 0.1
_RIVAL_LAYERS = 2


def evidence_of(
    result: Result,
    findings: Findings,
    basis: Basis,
    rivals: Iterable[Rival],
    terms: Sequence[Mapping[str, ErrorTerm]],
    remarks: Iterable[Remark],
) -> Evidence:
    """Those of the basis, and all that does not depend on it."""
    baseline = findings.baseline
    shared = {
        "discrepancy": ErrorTerm(
            findings.model_error,
            "The model misses much of the maps. Higher photon energies scatter less.",
        ),
        "unmeasured": judging.aperture_term(result, findings.dataset.counts),
    }
    return Evidence(
        basis,
        findings.dataset.energies,
        findings.model_error,
        _on_misfit(result, findings),
        [*rivals, *instrument.other_light(baseline), *instrument.other_energies(baseline)],
        [shared | dict(own) | _rough(own, findings.model_error) for own in terms],
        [*remarks, *_remarks(result, findings)],
    )


def _rough(terms: Mapping[str, ErrorTerm], model_error: float) -> dict[str, ErrorTerm]:
    """What the model misses does most harm where the prior holds the orbital least."""
    return {
        f"discrepancy × {name}": terms[name]._replace(size=model_error * terms[name].size)
        for name in ("departure", "other elements")
    }


def other_orbitals(
    findings: Findings, distances: Callable[[Fitted], Sequence[float]]
) -> Iterator[Rival]:
    """The fits that were polished beside the winner."""
    outcome = findings.outcome
    selection = Selection(findings.search.fitter, outcome.discrepancy)
    remedy = "Add photon energies or counts" if findings.settings.atoms else "Give the molecule"
    for fit in outcome.polished:
        lead = selection.lead(fit, outcome.winner)
        advice = f"{remedy} to tell them apart."
        yield Rival(ANOTHER_ORBITAL, lead, "another orbital", advice, distances(fit))


def with_symmetry(words: Sequence[str], lead: float, distances: Sequence[float] = (0.0,)) -> Rival:
    """One that the user ruled out."""
    named = " ".join(words)
    advice = f"Give that (--symmetry {named}), or leave the symmetry out."
    return Rival("symmetry", lead, f"the symmetry {named}", advice, distances)


def _on_misfit(result: Result, findings: Findings) -> str:
    settings = findings.settings
    causes = ["the centre"] + ["whether the energy window holds two states"] * (
        len(result.orbitals) == 1
    )
    causes += ["domains or a tilt"] * (settings.sample is None)
    causes += ["the molecule" if settings.prior == "atoms" else "whether it is a σ orbital"]
    causes += ["the light, which was not given"] * any(m.light is None for m in result.maps)
    return (
        f"The model misses {findings.model_error:.0%} of a typical pixel beyond its noise, which "
        f"is more than scattering explains. Check {listed(causes)}."
    )


def _remarks(result: Result, findings: Findings) -> Iterator[Remark]:
    found, settings = result.diagnostics, findings.settings
    yield from instrument.on_signal(findings.signal_share)
    if abs(found.k_scale - 1) > _MOST_K_EXCESS:
        yield Remark(
            "fault",
            "The lobes lie more than 10% from where bond lengths put them. Check the scale of the "
            "k axes (--k-scale), and the molecule.",
        )
    else:
        yield from instrument.on_k_scale(found.k_scale)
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
