"""Rivals in which the user is wrong about the layer, the molecule or the number of orbitals."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from orbitomo.base.checks import Floats
from orbitomo.fitting import lattices, orientation
from orbitomo.fitting.atomic_priors import priors_of
from orbitomo.fitting.beyond_atoms import BeyondAtoms
from orbitomo.fitting.fitter import Fitted, Fitter
from orbitomo.fitting.layer import placement_in_words
from orbitomo.fitting.placement import Known
from orbitomo.fitting.prior import Prior
from orbitomo.fitting.search import HypothesisSearch
from orbitomo.fitting.sites import pattern_of
from orbitomo.verdict.baseline import Baseline
from orbitomo.verdict.evidence import Rival

_SAME_LAYER = math.radians(5)


def turning(search: HypothesisSearch) -> HypothesisSearch:
    """The search with all angles free."""
    angles = orientation.freedom_for(Known())
    freedom = replace(search.fitter.freedom, azimuth=angles.azimuth, tilt=angles.tilt)
    return replace(search, fitter=Fitter(search.fitter.dataset, freedom))


def nearby_layer(baseline: Baseline, remedy: str = "") -> Iterator[Rival]:
    """The orbital as it was found, with a tilt or in domains."""
    held, fitter = baseline.held, turning(baseline.search).fitter
    ways = baseline.search.placements.nearby(held.hypothesis.placement)
    best = baseline.screened([held, *(held.under(placement=way) for way in ways)])
    if best.hypothesis.placement in ways:
        fit = baseline.refined(held.under(placement=best.hypothesis.placement), fitter)
        yield from in_layer(baseline, fit, baseline.lead_of(fit, held), remedy=remedy)


def in_layer(
    baseline: Baseline,
    fit: Fitted,
    lead: float,
    distances: Sequence[float] = (0.0,),
    remedy: str = "",
) -> Iterator[Rival]:
    """Unless the molecules of this fit lie as they do in the baseline's."""
    if not baseline.search.placements.same(fit.placement, baseline.fit.placement, _SAME_LAYER):
        advice = remedy or 'Fit with sample="auto" (--sample auto).'
        yield Rival("layer", lead, placement_in_words(fit), advice, distances)


def second_orbital(baseline: Baseline, levels: Sequence[Prior]) -> Iterator[Rival]:
    """The orbital as it was found, and one of these fixed levels."""
    for rough in baseline.search.with_another([baseline.held], levels)[:1]:
        pairs = zip(rough.hypothesis.priors, rough.coefficients, strict=True)
        yield with_another_orbital(baseline, baseline.lead(baseline.held.restarted(*pairs)))


def with_another_orbital(baseline: Baseline, lead: float) -> Rival:
    count = baseline.orbitals + 1
    return Rival(
        "second orbital",
        lead,
        f"{'two' if count == 2 else count} orbitals at once",
        f"Fit with orbitals={count} (--orbitals {count}), or separate the states by energy.",
    )


def beyond_atoms(baseline: Baseline) -> Iterator[Rival]:
    """For one π orbital that was found on atoms: the same, with more weight around them."""
    held = baseline.held
    own, strength = priors_of(held)[0], held.coefficients[0]
    if (baseline.orbitals, own.kind) != (1, "π"):
        return
    if prior := BeyondAtoms.of(own, held.hypothesis.bend):
        (fit,) = baseline.search.fitter.refine([held.restarted((prior, strength))])
        yield Rival(
            "further atoms",
            baseline.lead_of(fit, held),
            "an orbital that reaches beyond the given atoms",
            "Check that the molecule is the right one, and is whole (--molecule).",
            [prior.pattern(fit.coefficients[0]).distance(own.pattern(strength))],
        )


def other_atoms(baseline: Baseline, reach: Floats, words: str, advice: str) -> Iterator[Rival]:
    """A π orbital that knows nothing of the atoms, and may have weight beyond their `reach`."""
    own = baseline.fit
    if fit := lattices.best_honeycomb(baseline.search, own.placement, reach):
        apart = pattern_of(fit).distance(own.hypothesis.priors[0].pattern(own.coefficients[0]))
        yield Rival(
            "other atoms", baseline.lead_of(fit), words, advice, [apart * (baseline.orbitals == 1)]
        )
