"""Which of some known orbitals the maps show, and how the molecules lie."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from orbitomo.base.progress import Progress, part_of
from orbitomo.errors import InputError
from orbitomo.fitting import lattices, orientation
from orbitomo.fitting.contest import MOST_MODEL_ERROR, SMOOTH, Contest, Starts, complexity
from orbitomo.fitting.fitter import Fitted, Fitter, Hypothesis
from orbitomo.fitting.layer import layer_of, placement_in_words
from orbitomo.fitting.observation import Observation
from orbitomo.fitting.orientation import SampleArgument
from orbitomo.fitting.placement import Known
from orbitomo.gridding.counting import count_electrons
from orbitomo.identification import Identification
from orbitomo.identify.candidates import Candidate, Candidates, Source, different, read_candidates
from orbitomo.identify.mixture import best_mixture, shares_of
from orbitomo.identify.spectra import Merged, deconvolved
from orbitomo.light import Light
from orbitomo.maps import MomentumMaps
from orbitomo.prepare.polarisation import with_light
from orbitomo.reconstruct.settings import DEFAULT_STARTS
from orbitomo.reconstruct.verdict import Remark, listed, weighed
from orbitomo.sample import Sample
from orbitomo.solver.threads import thread_count
from orbitomo.spectra import Spectra

__all__ = ["identify"]

_MODELS_KEPT, _REFINED = 3, 30
# The prior on the scale of k is narrow, since neighbouring orbitals differ by little more.
_K_EXCESS = 0.02
# The shares' error beyond their noise, for a model error of 1.
_SHARE_BIAS = 0.4
# No candidate fits if an orbital that is free to take any shape has less than this of its score.
_FREE_FIT = 0.65


def identify(
    maps: MomentumMaps | Spectra,
    candidates: Source | Sequence[Source],
    *,
    light: Light | Sequence[Light] | None = None,
    sample: SampleArgument = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Identification:
    """Rank the candidates by how well each explains centred maps, and find their shares.

    For spectra the result is a `Deconvolution`, with each one's electrons against energy.

    candidates
        A list of orbitals or of their files; or one xyz file, for its Hückel π orbitals.
    light, sample, threads, progress
        As in `reconstruct`. With `sample="auto"` the orientation is found too.
    """
    if not isinstance(maps, MomentumMaps | Spectra):
        raise InputError(
            f"identify needs MomentumMaps or Spectra, not a {type(maps).__name__}. For a file, use "
            "read_maps or read_spectra."
        )
    merged = None
    if isinstance(maps, Spectra):
        merged = Merged.of(maps)
        maps = merged.maps
    lying = orientation.checked_sample(sample)
    maps = orientation.with_sample(with_light(maps, light), lying)
    observation = Observation(maps, count_electrons(maps), thread_count(threads))
    offered = read_candidates(candidates, max(one.radius for one in maps), maps[0].turn)
    fitter = Fitter(observation, replace(orientation.freedom_for(lying), k_excess=_K_EXCESS))
    contest = Contest(fitter, offered.placements, Starts(DEFAULT_STARTS["fit"], 0), different)
    alone = _each_alone(contest, offered, lying, part_of(progress, 0, 0.8))
    mixture, larger = best_mixture(contest, alone[0], offered.levels)
    (rough,) = fitter.polish([mixture], fitter.roughness(mixture), 3)
    (polished,) = fitter.polish([rough], fitter.roughness(rough), 6, part_of(progress, 0.9, 1))
    error = fitter.roughness(polished).model_error

    shares, doubts = (
        shares_of(fitter, polished),
        {} if larger is None else shares_of(fitter, larger),
    )
    weights, noise = np.array([shares.get(one, (0.0, 0.0)) for one in offered.all]).T
    # The candidate that came nearest to joining may have about the share that it would have taken.
    moved = [
        doubts[one][0] - weight if one in doubts else 0.0
        for one, weight in zip(offered.all, weights, strict=True)
    ]
    scores = {one: fit.score / alone[0].score for fit in alone for one in fit.hypothesis.orbitals}
    layer = layer_of(contest, mixture, polished, lying, error)
    remarks = list(_remarks(contest, offered, alone, mixture, error, lying))
    if isinstance(lying, Known) or layer.sample != (lying or Sample()):
        remarks.append(Remark("note", f"The layer has {placement_in_words(polished, layer)}."))
    verdict, reasons = weighed(remarks)
    found = Identification(
        names=tuple(one.name for one in offered.all),
        # Of a degenerate pair, HOMO comes before HOMO-1.
        ranking=tuple(
            one.name for one in sorted(offered.all, key=lambda one: (scores[one], one.name))
        ),
        weights=weights,
        uncertainties=np.sqrt(noise**2 + np.square(moved) + (_SHARE_BIAS * error) ** 2),
        scores=np.array([scores[one] for one in offered.all]),
        sample=layer.sample,
        domain_shares=layer.shares,
        azimuth_uncertainty=layer.azimuth_uncertainty,
        tilt_uncertainty=layer.tilt_uncertainty,
        verdict=verdict,
        reasons=reasons,
        maps=maps,
        models={
            _named(fit): observation.model_maps(fit.sources, fit.solution.parameters)
            for fit in alone[:_MODELS_KEPT]
        },
    )
    return found if merged is None else deconvolved(merged, found, fitter, polished, offered.all)


def _each_alone(
    contest: Contest, offered: Candidates, sample: Sample | Known | None, progress: Progress | None
) -> list[Fitted]:
    """A refined fit for each level, best first, each in the placement that suits it."""
    fitter = contest.fitter
    rough = orientation.search(contest, offered.all, sample, progress)
    if isinstance(sample, Known):
        # With few parameters, a rough fit says too little to choose on.
        best = {(fit.hypothesis.orbitals, complexity(fit)): fit for fit in reversed(rough)}
        rough = fitter.refine(sorted(best.values(), key=lambda fit: fit.score)[:_REFINED])
    simplest = contest.simplest(rough)
    # All compete on equal terms: with no more domains or tilt than the best one needs.
    rough = [fit for fit in rough if complexity(fit) <= complexity(simplest)]
    starts = []
    for level in offered.levels:
        own = next((fit for fit in rough if fit.hypothesis.orbitals[0] in level), simplest)
        placements = contest.placements.distinct([simplest.placement, own.placement])
        starts += [(Hypothesis(level, one), np.ones((1, len(level)))) for one in placements]
    fits = fitter.refine(fitter.search(starts, steps=6))
    return sorted(
        {fit.hypothesis.orbitals: fit for fit in reversed(fits)}.values(), key=lambda fit: fit.score
    )


def _remarks(
    contest: Contest,
    offered: Candidates,
    alone: Sequence[Fitted],
    mixture: Fitted,
    error: float,
    sample: Sample | Known | None,
) -> Iterator[Remark]:
    best, observation = alone[0], contest.fitter.observation
    if error > MOST_MODEL_ERROR or (
        observation.energies > 1 and _free_fit_is_better(contest, offered, mixture)
    ):
        causes = ["the candidates", "the centre"] + ['the orientation (sample="auto")'] * (
            sample is None
        )
        causes += ["the light, which was not given"] * any(
            m.light is None for m in observation.maps
        )
        yield Remark(
            "fault",
            f"None of the candidates fits the maps. Check {listed(causes)}.",
        )
    elif mixture is not best:
        yield Remark(
            "note", f"The maps hold several orbitals: {_named(mixture)} fits clearly better."
        )
        if observation.energies == 1:
            yield Remark(
                "doubt",
                "In one map, what the model lacks can imitate a mixture. Trust the ranking "
                "more than the shares.",
            )
        if sample is None and error > SMOOTH:
            yield Remark(
                "doubt",
                'Domains or a tilt can imitate a mixture. To rule that out, use sample="auto".',
            )
    elif len(alone) > 1 and not contest.rules_out(best, alone[1]):
        yield Remark(
            "doubt",
            f"{_named(best)} and {_named(alone[1])} cannot be told apart in these maps. More "
            "energies, more counts or a wider aperture may part them.",
        )
    elif len(alone) > 1:
        ratio = alone[1].score / best.score
        yield Remark(
            "note",
            f"{_named(best)} fits best. The next, {_named(alone[1])}, has "
            f"{ratio:.2f} times its score.",
        )
    if len(best.hypothesis.orbitals) > 1:
        yield Remark("note", f"{_named(best)} is one degenerate level, and was fitted as such.")
    if observation.energies == 1:
        yield Remark(
            "note",
            "One photon energy can choose among candidates, but cannot rule out other orbitals.",
        )


def _free_fit_is_better(contest: Contest, offered: Candidates, fit: Fitted) -> bool:
    if not offered.on_atoms:
        plane_waves = replace(contest.fitter.freedom, final_state=0.0)
        contest = replace(contest, fitter=Fitter(contest.fitter.observation, plane_waves))
    free = lattices.best_honeycomb(contest, fit.placement, offered.reach)
    return free is not None and free.score < _FREE_FIT * fit.score


def _named(fit: Fitted) -> str:
    return " + ".join(one.name for one in fit.hypothesis.orbitals if isinstance(one, Candidate))
