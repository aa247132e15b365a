"""Which lattices, mirrors and angles to try, given what the maps and the user say."""

import logging
import math
from dataclasses import replace

import numpy as np

from orbitomo.base.progress import Progress, part_of
from orbitomo.fitting import lattices, sites
from orbitomo.fitting.bending import with_best_bend
from orbitomo.fitting.ensemble import Ensemble
from orbitomo.fitting.fitter import Fitted, Fitter, Freedom, by_score
from orbitomo.fitting.placement import Placement, Placements
from orbitomo.fitting.search import HypothesisSearch, Starts
from orbitomo.gridding import support
from orbitomo.maps import MomentumMaps
from orbitomo.measurement.dataset import Dataset
from orbitomo.measurement.discrepancy import MOST_MODEL_ERROR
from orbitomo.prepare.rotation import best_mirror_line
from orbitomo.reconstruct.findings import Findings
from orbitomo.reconstruct.settings import Settings
from orbitomo.sample import Sample, rotation

_PARITIES = {"even": (1,), "odd": (-1,), "none": (0,), "auto": (1, -1, 0)}
# In Å: the sites end this far inside the support, and between these distances from its centre.
_TAIL, _LEAST_REACH, _MOST_REACH = 2.6, 2.5, 18.0
_PIXELS_PER_AREA = 2.0  # for each Å² of the lattice, which is five for a site
# A mirror line this near an axis, in degrees, lies on it.
_ALIGNED = 2.0
# The prior on the scale of k is narrow, or a stretched lattice would imitate other molecules.
_K_EXCESS = 0.01
# Maps that a mirror matches this well have one. Otherwise a honeycomb is tried at these angles.
_MIRRORED, _AZIMUTHS = 0.98, range(-30, 30, 10)

_log = logging.getLogger(__name__)


def find_on_sites(
    dataset: Dataset, settings: Settings, progress: Progress | None
) -> tuple[Findings, Ensemble]:
    """Let lattices, mirrors and free sites compete."""
    search = HypothesisSearch(
        Fitter(dataset, Freedom(azimuth=0.0 if settings.sample else _ALIGNED, k_excess=_K_EXCESS)),
        Placements(np.eye(3), [np.eye(3)], dataset.maps[0].turn),
        Starts(settings.starts, settings.seed),
        sites.distance,
    )
    searched, excluded, reach = _search(search, settings)
    if progress is not None:
        progress(0.5)
    refined = search.refine(searched)
    # One map cannot show heights, and those of a tilted molecule would need a sign.
    is_open = settings.symmetry[2] != "odd" and settings.sample is None and not settings.atoms
    if settings.bend and is_open and dataset.energies > 1:
        refined = with_best_bend(search, refined)
    # Moving the sites cannot mend maps that are far from any orbital.
    if search.fitter.discrepancy(refined[0]).model_error < 1.5 * MOST_MODEL_ERROR:
        refined += lattices.off_lattices(search, search.selection.best(refined), refined, reach)
    refined.sort(key=lambda fit: fit.score)
    ensemble = Ensemble.of(search, refined, part_of(progress, 0.8, 1))
    outcome = ensemble.outcome
    excluded = search.refine(excluded)
    return Findings(search, searched, excluded, outcome, outcome.winner, settings), ensemble


def _search(
    search: HypothesisSearch, settings: Settings
) -> tuple[list[Fitted], list[Fitted], list[float]]:
    """Rough fits on honeycombs with the given symmetry, those without it, and their reach."""
    dataset, turn = search.fitter.dataset, search.placements.turn
    allowed = [_PARITIES[word] for word in settings.symmetry[:2]]
    angle, likeness = 0.0, 1.0
    if isinstance(settings.sample, Sample):
        placements = search.placements.given(settings.sample)
    else:
        angle, likeness = best_mirror_line(_without_light(dataset))
        if abs(angle) < _ALIGNED or any(0 not in words for words in allowed):
            angle = 0.0
        placements = [Placement(rotation(-angle, 0, 1), turn=turn)]
    if angle:
        # The words were for the maps' axes, along which this molecule has no mirrors anyway.
        allowed = [_PARITIES["auto"]] * 2
    reach = _reach(dataset, settings, angle)
    _log.info("Fitting %d maps on sites within ±%.1f × ±%.1f Å.", len(dataset.maps), *reach)
    mirrored = [*lattices.all_parities(allowed, 2), *lattices.all_parities(allowed, 1)]
    others = [one for one in lattices.all_parities([(1, -1)] * 2, 2) if one not in mirrored]
    fits, excluded = (
        lattices.on_lattices(search, placements, reach, one) for one in (mirrored, others)
    )
    if settings.initial and settings.initial.fit:
        fits += lattices.from_earlier(search, settings.initial.fit, placements, allowed)
    if (not fits or likeness < _MIRRORED) and (none := lattices.all_parities(allowed, 0)):
        if settings.sample is None:
            placements = [Placement(rotation(-angle - a, 0, 1), turn=turn) for a in _AZIMUTHS]
        fits += lattices.without_mirrors(search, fits)
        fits += lattices.on_lattices(search, placements, reach, none, effort=0.4)
    return by_score(fits), excluded, reach


def _reach(dataset: Dataset, settings: Settings, angle: float) -> list[float]:
    """With several energies a support only crops the result, so that one too small shows."""
    if settings.atoms and not angle:
        box = support.around_atoms(settings.atoms)
    else:
        box = support.from_autocorrelation(dataset.sound_counts, True, angle)
    reach = np.array(box[:2]) / 2 - _TAIL
    if settings.sample is not None and not settings.atoms:
        # The maps show only the length of a molecule that lies in several directions.
        reach = np.full(2, 0.8 * np.hypot(*reach))
    if settings.support and dataset.energies == 1 and not angle:
        # In a single map, distant sites can imitate a tilt or a background.
        reach = np.minimum(reach, np.array(settings.support[:2]) / 2 - _TAIL)
    # In a scrap of a map, noise can imitate any size.
    pixels = sum(len(one.electrons) for one in dataset.full.maps)
    most = min(_MOST_REACH, math.sqrt(pixels / _PIXELS_PER_AREA) / 2)
    reaches: list[float] = np.maximum(np.minimum(reach, most), _LEAST_REACH).tolist()
    return reaches


def _without_light(dataset: Dataset) -> MomentumMaps:
    counts = dataset.counts
    gain = 1 / np.where(counts.exposure > 0, counts.exposure, np.nan)
    plain = dataset.expected_counts(counts.signal * gain)
    return MomentumMaps(
        replace(one, variance=electrons * step**2, gain=step)
        for one, electrons, step in zip(plain, counts.electrons, gain, strict=True)
    )
