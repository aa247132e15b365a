"""The fit of a π orbital to maps as a laboratory gives them, without known atoms."""

import logging
import math
from dataclasses import replace

import numpy as np

from orbitomo.checks import Floats
from orbitomo.errors import InputError
from orbitomo.fitting import lattices, sites
from orbitomo.fitting.contest import Contest, Starts
from orbitomo.fitting.fitter import Fitted, Fitter, Freedom
from orbitomo.fitting.observation import Observation
from orbitomo.fitting.placement import Placement, Placements
from orbitomo.fitting.sites import Pattern, Sites
from orbitomo.maps import MomentumMaps
from orbitomo.measurement.model import Basis, Measurement, Parameters
from orbitomo.molecule import radial
from orbitomo.molecule.functions import bonded_carbon
from orbitomo.orbital import Atom
from orbitomo.prepare.polarisation import WEAKEST
from orbitomo.prepare.rotation import best_mirror_line
from orbitomo.progress import Progress, part_of
from orbitomo.reconstruct import judgement, support, voxels
from orbitomo.reconstruct.findings import RIVALS_KEPT, Findings
from orbitomo.reconstruct.judgement import Remark
from orbitomo.reconstruct.plane_waves import estimated_support
from orbitomo.reconstruct.settings import Settings
from orbitomo.result import Result
from orbitomo.sample import Sample, rotation

_PARITIES = {"even": (1,), "odd": (-1,), "none": (0,), "auto": (1, -1, 0)}
_WORDS = {1: "even", -1: "odd", 0: "none"}
# The sites end this far inside the support, in Å, and reach at least one bond from its centre.
_TAIL, _LEAST_REACH = 2.6, 1.45
# A mirror line this near an axis, in degrees, lies on it.
_ALIGNED = 2.0
# The prior on the scale of k is narrow, or a stretched lattice would imitate other molecules.
_K_EXCESS = 0.01
# Maps that a mirror matches this well have one. Otherwise a honeycomb is tried at these angles.
_MIRRORED, _AZIMUTHS = 0.98, range(-30, 30, 10)
# As the error E: what a bare lattice cannot draw, and what a model error and an imbalance of 1 add.
_FLOOR, _PER_MODEL_ERROR, _PER_IMBALANCE = 0.035, 0.2, 0.2

_log = logging.getLogger(__name__)


def reconstruct_on_sites(
    observation: Observation, settings: Settings, progress: Progress | None
) -> Result:
    """Let lattices, mirrors and free sites compete, and judge the winner."""
    turn = observation.maps[0].turn
    contest = Contest(
        Fitter(
            observation, Freedom(azimuth=0.0 if settings.sample else _ALIGNED, k_excess=_K_EXCESS)
        ),
        Placements(np.eye(3), [np.eye(3)], turn),
        Starts(settings.starts, settings.seed),
        sites.distance,
    )
    searched, reach = _search(contest, settings)
    if progress is not None:
        progress(0.5)
    refined = contest.refine(searched)
    refined += lattices.off_lattices(contest, contest.simplest(refined), refined, reach.tolist())
    refined.sort(key=lambda fit: fit.score)
    outcome = contest.decide(refined, part_of(progress, 0.8, 1))
    return _result(Findings(contest, searched, outcome, outcome.winner, settings))


def _search(contest: Contest, settings: Settings) -> tuple[list[Fitted], Floats]:
    """Rough fits on honeycombs, and how far their sites reach."""
    observation, turn = contest.fitter.observation, contest.placements.turn
    allowed = [_PARITIES[word] for word in settings.symmetry[:2]]
    box = settings.support or estimated_support(settings, observation.counts)
    reach, angle, likeness = np.array(box[:2]) / 2 - _TAIL, 0.0, 1.0
    if isinstance(settings.sample, Sample):
        placements = contest.placements.given(settings.sample)
        reach = reach if settings.support or settings.atoms else np.full(2, np.hypot(*reach) * 0.8)
    else:
        angle, likeness = best_mirror_line(_without_light(observation))
        if abs(angle) < _ALIGNED or any(len(one) == 1 and one[0] for one in allowed):
            angle = 0.0
        placements = [Placement(rotation(-angle, 0, 1), turn=turn)]
        if angle and not settings.support:
            reach = (
                np.array(support.from_autocorrelation(observation.counts, True, angle)[:2]) / 2
                - _TAIL
            )
    reach = np.maximum(reach, _LEAST_REACH)
    _log.info("Fitting %d maps on sites within ±%.1f × ±%.1f Å.", len(observation.maps), *reach)
    if angle and not all(len(one) > 1 for one in allowed):
        # The words were for the maps' axes, along which this molecule has no mirrors anyway.
        allowed = [_PARITIES["auto"]] * 2
    fits = []
    for mirrors in (2, 1):
        fits += lattices.on_lattices(
            contest, placements, reach, lattices.all_parities(allowed, mirrors)
        )
    if (not fits or likeness < _MIRRORED) and (none := lattices.all_parities(allowed, 0)):
        if settings.sample is None:
            placements = [Placement(rotation(-angle - a, 0, 1), turn=turn) for a in _AZIMUTHS]
        fits += lattices.on_lattices(contest, placements, reach, none, effort=0.3)
    if not fits:
        raise InputError(
            "The support leaves no room for an orbital of this symmetry. Make it larger."
        )
    return sorted(fits, key=lambda fit: fit.score), reach


def _without_light(observation: Observation) -> MomentumMaps:
    counts = observation.counts
    gain = 1 / np.where(counts.exposure > 0, counts.exposure, np.nan)
    plain = observation.expected_counts(counts.signal * gain)
    return MomentumMaps(
        replace(one, variance=electrons * step**2, gain=step)
        for one, electrons, step in zip(plain, counts.electrons, gain, strict=True)
    )


def _result(findings: Findings) -> Result:
    settings, winner = findings.settings, findings.winner
    (family,), (coefficients,), posterior = (
        winner.hypothesis.orbitals,
        winner.coefficients,
        winner.solution.posterior,
    )
    assert isinstance(family, Sites) and posterior is not None
    fits = [winner, *findings.outcome.rivals[:RIVALS_KEPT]]
    # With a sample, the orbital is in the molecule's frame. Without, it is in that of the maps.
    frames = [
        np.eye(2) if settings.sample else fit.hypothesis.placement.first[:2, :2] for fit in fits
    ]
    patterns = [Pattern.of(fit) for fit in fits]
    positions = np.concatenate(
        [one.positions @ frame for one, frame in zip(patterns, frames, strict=True)]
    )
    across = np.eye(len(coefficients)) - np.outer(coefficients, coefficients) / max(
        float(coefficients @ coefficients), 1e-300
    )
    deviations = voxels.principal_deviations(across @ posterior.covariance @ across)[
        : voxels.DIRECTIONS
    ]
    weights = np.zeros((len(fits) + len(deviations), len(positions)))
    owners = np.repeat(np.arange(len(fits)), [len(one.weights) for one in patterns])
    weights[owners, np.arange(len(positions))] = np.concatenate([one.weights for one in patterns])
    weights[len(fits) :, owners == 0] = deviations @ family.sums
    table = bonded_carbon(lambda one: radial.in_space(one, math.pi / voxels.VOXEL))[None]
    functions = sites.on_sites(
        positions, weights / np.abs(weights[0]).max(), table, radial.DISTANCE_STEP
    )

    strong = positions[np.abs(weights[0]) > 0.1 * np.abs(weights[0]).max()]
    whole = support.around_atoms([Atom(6, x, y, 0.0) for x, y in strong.tolist()])
    box = settings.support or (support.around_atoms(settings.atoms) if settings.atoms else whole)
    x, y = (
        _WORDS[parity] if np.allclose(frames[0], np.eye(2)) else "none"
        for parity in family.parities
    )
    atoms = () if "none" in (x, y) else settings.atoms
    drawn = voxels.rendered(functions, len(fits), box, whole, atoms, settings.threads)
    result = findings.result(drawn.orbitals, drawn.uncertainty, (x, y, "odd"), box, "prior")
    if settings.sample is None:
        result = replace(result, sample=Sample(), freed_maps=_freed(findings))
    imbalance = family.imbalance(coefficients)
    systematic = math.hypot(
        _FLOOR, _PER_MODEL_ERROR * findings.model_error, _PER_IMBALANCE * imbalance
    )
    return judgement.judged(result, findings, systematic, drawn.cut_off, _remarks(family, settings))


def _freed(findings: Findings) -> MomentumMaps:
    """On a flat molecule all sites share one factor for the light and the final state."""
    observation, parameters = findings.observation, findings.winner.solution.parameters
    table = bonded_carbon(radial.in_momentum)[None]
    site = sites.on_sites(np.zeros((1, 2)), np.ones((1, 1)), table, radial.MOMENTUM_STEP)
    sources = Placement(np.eye(3)).sources([Basis.on_atoms(site)])
    plain = replace(Parameters.plain([1.0], len(observation.maps)), blur=-1)
    fitted = replace(plain, scales=parameters.scales, final_states=parameters.final_states)
    unlit = Measurement(
        [replace(one, light=one.light[:0]) for one in observation.full.maps], observation.threads
    )
    seen, bare = (
        observation.on_grid([one.signal for one in measurement.predict(sources, own)])
        for measurement, own in ((observation.full, fitted), (unlit, plain))
    )
    factors = seen / np.where(bare > 0, bare, np.inf)
    # The factor has no peak to go by: it grows without bound towards the horizon.
    usual = seen.sum(axis=(1, 2), keepdims=True) / np.maximum(
        bare.sum(axis=(1, 2), keepdims=True), 1e-300
    )
    gains = observation.counts.dose * factors * (factors > WEAKEST * usual)
    return observation.freed_maps(findings.predictions, gains)


def _remarks(family: Sites, settings: Settings) -> list[Remark]:
    assumed = (
        "Without the molecule, the fit assumes a π orbital on carbon atoms. A scattered σ orbital "
        "can pass for one, and a slightly wrong k scale would stretch it unseen."
    )
    remarks = [Remark("note", assumed)]
    if 0 in family.parities and "none" not in settings.symmetry[:2]:
        # |a + ib|² = a² + b², and without both mirrors ψ̂ may be complex.
        text = (
            "The orbital lacks a mirror plane, and domains or two overlapping states can give the "
            "same maps. Give the molecule, or the symmetry if you know that it is one orbital."
        )
        remarks.append(Remark("doubt", text))
    return remarks
