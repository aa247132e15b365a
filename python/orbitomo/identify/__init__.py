"""Which of some known orbitals the maps show, and how the molecules lie."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orbitomo.base.blas import serial_blas
from orbitomo.base.progress import Progress, part_of
from orbitomo.errors import InputError
from orbitomo.fitting import orientation
from orbitomo.fitting.bend_search import checked_bend, modes_of
from orbitomo.fitting.final_states import FinalStates, checked_scattering
from orbitomo.fitting.fitter import Fitter
from orbitomo.fitting.layer import layer_of, placement_in_words
from orbitomo.fitting.orientation import SampleArgument
from orbitomo.fitting.placement import Known
from orbitomo.fitting.search import HypothesisSearch, Starts
from orbitomo.fitting.shape import Shape
from orbitomo.identification import Identification
from orbitomo.identify.candidates import Source, different, read_candidates
from orbitomo.identify.checks import CandidateChecks
from orbitomo.identify.choice import Choice
from orbitomo.identify.deconvolution import Deconvolver, fermi_level_of
from orbitomo.identify.mixture import confirmed, from_all, shares_of, with_only
from orbitomo.identify.spectra import Merged, Unmixed, with_pedestal
from orbitomo.light import Light
from orbitomo.maps import MomentumMaps
from orbitomo.measurement.binning import COARSEST_WITH_BLUR
from orbitomo.measurement.dataset import Dataset
from orbitomo.prepare.hot_pixels import mask_hot_pixels, masking_notes
from orbitomo.prepare.polarisation import with_light
from orbitomo.reconstruct.settings import DEFAULT_STARTS
from orbitomo.sample import Sample
from orbitomo.separate.time_zero import checked_time_zero
from orbitomo.solver.threads import thread_count
from orbitomo.spectra import Spectra
from orbitomo.verdict.baseline import Baseline
from orbitomo.verdict.evidence import Remark
from orbitomo.verdict.judgement import judged

__all__ = ["identify"]

_MODELS_KEPT = 3
# The prior on the scale of k is narrow, since neighbouring orbitals differ by little more.
_K_EXCESS = 0.02
# The shares' error beyond their noise, for a model error of 1.
_SHARE_BIAS = 0.4


@serial_blas()
def identify(
    maps: MomentumMaps | Spectra,
    candidates: Source | Sequence[Source],
    *,
    light: Light | Sequence[Light] | None = None,
    sample: SampleArgument = None,
    threads: int | None = None,
    progress: Progress | None = None,
    charge: int | None = None,
    bend: bool | str = "auto",
    scattering: float | str = "auto",
    work_function: float | None = None,
    time_zero: float | str | None = None,
    hot_pixels: bool | None = None,
) -> Identification:
    """Rank the candidates by how well each explains centred maps, and find their shares.

    For spectra the result is a `Deconvolution`, with each one's electrons against energy. If
    they were read with `along`, it also follows each one along that axis.

    candidates
        A list of orbitals or of their files; or one molecule, for the π, σ and metal
        `levels` near its gap.
    light, sample, threads, progress, charge, hot_pixels
        As in `reconstruct`. With `sample="auto"` the orientation is found too.
    bend, scattering
        As in `reconstruct`. Only the levels of a molecule bend, and only atoms scatter.
    work_function
        For spectra: with it, binding energies count from the Fermi level.
    time_zero
        As in `reconstruct_series`.
    """
    if not isinstance(maps, MomentumMaps | Spectra):
        raise InputError(
            f"identify needs MomentumMaps or Spectra, not a {type(maps).__name__}. For a file, use "
            "read_maps or read_spectra."
        )
    merged, steps = None, maps.steps if isinstance(maps, Spectra) else None
    if time_zero is not None and steps is None:
        raise InputError("`time_zero` belongs to a series. Name its axis with `along`.")
    zero = checked_time_zero(steps, time_zero) if steps else None
    if isinstance(maps, Spectra):
        fermi_level = fermi_level_of(maps[0], work_function)
        merged = Merged.of(mask_hot_pixels(maps, hot_pixels))
        maps = merged.maps
    elif work_function is not None:
        raise InputError("Only spectra need a `work_function` here. Leave it out.")
    else:
        maps = mask_hot_pixels(maps, hot_pixels)
    lying = orientation.checked_sample(sample)
    may_bend, strength = checked_bend(bend), checked_scattering(scattering)
    maps = orientation.with_sample(with_light(maps, light), lying)
    dataset = Dataset.of(maps, thread_count(threads), COARSEST_WITH_BLUR)
    dataset = with_pedestal(dataset) if merged else dataset
    offered = read_candidates(candidates, charge, dataset, may_turn=not isinstance(lying, Sample))
    final_states, molecule = FinalStates.of(maps, strength, offered.scatterers), offered.molecule
    # The shapes are fixed, so one energy needs no more caution than several.
    freedom = replace(orientation.freedom_for(lying), k_excess=_K_EXCESS, odds_at_one_energy=1.0)
    fitter = Fitter(dataset, freedom)
    starts = Starts(DEFAULT_STARTS["fit"], 0)
    search = HypothesisSearch(fitter, offered.placements, starts, different, final_states.rough)
    modes = modes_of(molecule) if molecule and may_bend else ()
    choice = Choice(search, offered, final_states, lying)
    (alone, mixture, larger), bent = choice.best(modes, part_of(progress, 0, 0.8))
    if merged and len(offered.all) > 1:
        rival = from_all(search, final_states, offered.all, lying, mixture.hypothesis.bend)
        if search.selection.lead(rival, mixture) > 0:
            mixture, larger, bent = rival, None, bent.given(rival.hypothesis.bend)
    polished, larger = confirmed(fitter, mixture, larger)
    (mixture,) = fitter.refine(
        [with_only(mixture, polished.hypothesis.priors)], part_of(progress, 0.9, 1)
    )
    unmixed = merged and Unmixed(merged, fitter, polished, offered.all, zero)
    deconvolver = unmixed and Deconvolver(unmixed, offered.names, fermi_level)
    error = unmixed.error if unmixed else fitter.discrepancy(polished).model_error

    shares = shares_of(fitter, polished)
    doubts = {} if larger is None else shares_of(fitter, larger)
    weights, noise = np.array([shares.get(one, (0.0, 0.0)) for one in offered.all]).T
    # The candidate that came nearest to joining may have about the share that it would have taken.
    moved = [
        doubts[one][0] - weight if one in doubts else 0.0
        for one, weight in zip(offered.all, weights, strict=True)
    ]
    costs = search.selection.costs(alone)
    scores = {
        fit.hypothesis.priors[0]: cost for fit, cost in zip(alone, costs / costs[0], strict=True)
    }
    layer = layer_of(search, mixture, polished, lying, error)
    baseline = Baseline.of(
        search, mixture, polished, FinalStates.in_any_light(maps, strength, offered.scatterers)
    )
    checks = CandidateChecks(choice, baseline, alone, error, bool(merged))
    remarks = [*checks.remarks(polished), *(deconvolver.remarks() if deconvolver else ())]
    if isinstance(lying, Known) or layer.sample.others or layer.sample != (lying or Sample()):
        remarks.append(Remark("note", f"The layer has {placement_in_words(polished, layer)}."))
    final_state = mixture.hypothesis.final_state
    shape = Shape.of(bent, polished) if molecule else Shape()
    notes = [
        *masking_notes(maps.history),
        *(molecule.notes if molecule else ()),
        *shape.notes(),
        *final_states.notes(maps, final_state),
    ]
    remarks += [Remark("note", text) for text in notes]
    verdict, reasons, _ = judged(checks.evidence(remarks), checks.thorough)
    found = Identification(
        names=tuple(offered.names.values()),
        ranking=tuple(map(offered.named, alone)),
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
            offered.named(fit): dataset.model_maps(fit.sources, fit.solution.parameters)
            for fit in alone[:_MODELS_KEPT]
        },
        final_state=final_state.name,
        bend=shape.along.sag,
        bend_uncertainty=shape.along.deviation,
        bend_has_sign=shape.along.has_sign,
        atoms=molecule.bent_atoms(mixture.hypothesis.bend) if molecule else (),
    )
    return deconvolver.result(found) if deconvolver else found
