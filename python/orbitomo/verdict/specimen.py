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
from orbitomo.verdict.contest import Contest
from orbitomo.verdict.evidence import Rival

_SAME_LAYER = math.radians(5)


def turning(search: HypothesisSearch) -> HypothesisSearch:
    """The search with all angles free."""
    angles = orientation.freedom_for(Known())
    freedom = replace(search.fitter.freedom, azimuth=angles.azimuth, tilt=angles.tilt)
    return replace(search, fitter=Fitter(search.fitter.dataset, freedom))


def nearby_layer(contest: Contest, remedy: str = "") -> Iterator[Rival]:
    """The orbital as it was found, with a tilt or in domains."""
    held, fitter = contest.held, turning(contest.search).fitter
    ways = contest.search.placements.nearby(held.hypothesis.placement)
    best = contest.screened([held, *(held.under(placement=way) for way in ways)])
    if best.hypothesis.placement in ways:
        fit = contest.refined(held.under(placement=best.hypothesis.placement), fitter)
        yield from in_layer(contest, fit, contest.lead_of(fit, held), remedy=remedy)


def in_layer(
    contest: Contest,
    fit: Fitted,
    lead: float,
    distances: Sequence[float] = (0.0,),
    remedy: str = "",
) -> Iterator[Rival]:
    """Unless the molecules of this fit lie as they do in the contest's."""
    if not contest.search.placements.same(fit.placement, contest.fit.placement, _SAME_LAYER):
        advice = remedy or 'Fit with sample="auto" (--sample auto).'
        yield Rival("layer", lead, placement_in_words(fit), advice, distances)


def second_orbital(contest: Contest, levels: Sequence[Prior]) -> Iterator[Rival]:
    """The orbital as it was found, and one of these fixed levels."""
    for rough in contest.search.with_another([contest.held], levels)[:1]:
        pairs = zip(rough.hypothesis.priors, rough.coefficients, strict=True)
        yield with_another_orbital(contest, contest.lead(contest.held.restarted(*pairs)))


def with_another_orbital(contest: Contest, lead: float) -> Rival:
    count = contest.orbitals + 1
    return Rival(
        "second orbital",
        lead,
        f"{'two' if count == 2 else count} orbitals at once",
        f"Fit with orbitals={count} (--orbitals {count}), or separate the states by energy.",
    )


def beyond_atoms(contest: Contest) -> Iterator[Rival]:
    """For one π orbital that was found on atoms: the same, with more weight around them."""
    held = contest.held
    own, strength = priors_of(held)[0], held.coefficients[0]
    if (contest.orbitals, own.kind) != (1, "π"):
        return
    if prior := BeyondAtoms.of(own, held.hypothesis.bend):
        (fit,) = contest.search.fitter.refine([held.restarted((prior, strength))])
        yield Rival(
            "further atoms",
            contest.lead_of(fit, held),
            "an orbital that reaches beyond the given atoms",
            "Check that the molecule is the right one, and is whole (--molecule).",
            [prior.pattern(fit.coefficients[0]).distance(own.pattern(strength))],
        )


def other_atoms(contest: Contest, reach: Floats, words: str, advice: str) -> Iterator[Rival]:
    """A π orbital that knows nothing of the atoms, and may have weight beyond their `reach`."""
    own = contest.fit
    if fit := lattices.best_honeycomb(contest.search, own.placement, reach):
        apart = pattern_of(fit).distance(own.hypothesis.priors[0].pattern(own.coefficients[0]))
        yield Rival(
            "other atoms", contest.lead_of(fit), words, advice, [apart * (contest.orbitals == 1)]
        )
