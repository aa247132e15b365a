"""The fit of a free orbital to maps that are plane waves."""

import itertools
import logging
import math

import numpy as np

from orbitomo.base.memory import check_memory
from orbitomo.base.progress import Progress
from orbitomo.fitting.search import DIFFERENT
from orbitomo.gridding import support
from orbitomo.gridding.voxels import VOXEL, centred_orbital
from orbitomo.measurement.dataset import Dataset
from orbitomo.measurement.final_state import PLANE_WAVE
from orbitomo.reconstruct import judging, residuals
from orbitomo.reconstruct.plane_wave_checks import FreeOrbitalChecks, lead_over
from orbitomo.reconstruct.settings import BYTES_A_START, Settings
from orbitomo.result import Candidate, Diagnostics, Fit, Result, Search
from orbitomo.solver import VERSION
from orbitomo.solver.fit import Counts, FitRequest, FreeOrbital, fit
from orbitomo.solver.problem import PARITIES

# If no rival is really different, those at least this far away, as the error E, are kept.
_DISTINCT = 0.04
_RIVALS_KEPT = 2
# The maps set the profile along z if they leave less than this of the prior's doubt, and have at
# least this many energies. Two give one ratio, which a wrong calibration changes unseen.
_MOST_DOUBT, _LEAST_ENERGIES = 0.5, 3
# Maps that differ from their point inversion by this part have no mirror along z.
_LOPSIDED = 0.05

_log = logging.getLogger(__name__)


def reconstruct_from_plane_waves(
    dataset: Dataset, settings: Settings, progress: Progress | None
) -> Result:
    """Fit the model, and judge the fit."""
    maps, counts = dataset.maps, dataset.counts
    box = settings.support or _estimated_support(settings, dataset)
    voxels, symmetries = support.voxel_counts(box, VOXEL), _symmetries(settings, counts)
    request = FitRequest(voxels, VOXEL, symmetries, settings.prior, settings.starts, settings.seed)
    _check_size(request, counts, settings.threads)
    _log.info("Fitting %d maps in a box of %.1f × %.1f × %.1f Å.", len(maps), *box)
    found = fit(counts, request, settings.threads, progress)

    winner, *others = found.candidates
    others.sort(key=lambda rival: lead_over(rival, winner))
    rivals = [one for one in others if one.distance >= DIFFERENT]
    rivals = (rivals or [one for one in others if one.distance >= _DISTINCT])[:_RIVALS_KEPT]
    candidates = tuple(
        Candidate(centred_orbital(one.values, VOXEL, settings.atoms, one.symmetry), one.score)
        for one in (winner, *rivals)
    )
    orbital, held = candidates[0].orbital, float(np.sum(winner.values**2))
    compared = residuals.compare(orbital, np.square(found.scales), dataset)
    margin = rivals[0].score / winner.score - 1 if rivals else math.nan
    diagnostics = _diagnostics(found, compared, margin, dataset, settings)
    result = Result(
        orbital=orbital,
        symmetry=winner.symmetry,
        verdict="ambiguous",
        reasons=(),
        diagnostics=diagnostics,
        uncertainty=found.uncertainty / math.sqrt(held * VOXEL**3),
        maps=maps,
        model=compared.model,
        search=Search(found.scores, tuple(found.convergence), candidates),
        settings=settings.used(box, winner.symmetry),
        estimated=settings.estimated(),
        version=VERSION,
        expected_counts=compared.expected_counts,
        final_state=PLANE_WAVE.name,
        fit=Fit(
            f"a free orbital, {settings.prior}",
            {"scales": np.log(diagnostics.scales)},
            score=winner.score,
        ),
    )
    evidence = FreeOrbitalChecks(result, found, compared, dataset, settings).evidence()
    return judging.with_verdict(result, evidence, cut_off=1 - held)


def _diagnostics(
    found: FreeOrbital,
    compared: residuals.Comparison,
    margin: float,
    dataset: Dataset,
    settings: Settings,
) -> Diagnostics:
    counts, energies = dataset.counts, dataset.energies
    narrowed = settings.prior == "smooth" or found.profile_doubt < _MOST_DOUBT
    return Diagnostics(
        misfit=compared.misfit,
        free_misfit=compared.noise * residuals.over_noise(counts, found.prediction, found.left_out),
        noise_misfit=compared.noise,
        margin=margin,
        resolution=residuals.resolution(counts),
        z_profile="data" if narrowed and energies >= _LEAST_ENERGIES else "prior",
        in_plane_only=energies == 1,
        z_parity="data" if settings.symmetry[2] == "auto" else "given",
        scales=tuple(scale**2 for scale in found.scales),
    )


def _estimated_support(settings: Settings, dataset: Dataset) -> support.Box:
    if settings.atoms:
        return support.around_atoms(settings.atoms)
    return support.from_autocorrelation(dataset.sound_counts, flat=settings.prior == "flat")


def _symmetries(settings: Settings, counts: Counts) -> list[tuple[str, str, str]]:
    """All that the words allow."""
    x, y, z = (list(PARITIES) if word == "auto" else [word] for word in settings.symmetry)
    if len(z) > 1:
        # A flat molecule has a mirror along z. Dropping it would let the orbital take up a
        # polarisation factor that was not divided out.
        tilted = settings.prior == "smooth" and residuals.asymmetry(counts) > _LOPSIDED
        z = ["none"] if tilted else ["even", "odd"]
    return list(itertools.product(x, y, z))


def _check_size(request: FitRequest, counts: Counts, threads: int) -> None:
    """Bytes: the results and each thread's spectra; each model's points; each start's history."""
    padded = math.prod(count + 20 for count in request.voxels)
    modes = 8 if request.prior == "flat" else request.voxels[2]
    workers = min(threads, 8)
    size = padded * (200 + 40 * workers) + counts.electrons.size * (
        200 + workers * (80 + 16 * modes)
    )
    check_memory(
        size + BYTES_A_START * request.starts,
        f"A fit of {len(counts.electrons)} maps with {request.starts:,} starts",
        "Use a smaller support, or fewer starts, maps or threads.",
    )
