"""The paper's method, and Douglas-Rachford on its sets."""

import math
from dataclasses import replace

import numpy as np

from orbitomo.base.progress import Progress
from orbitomo.gridding.casting import NORM, cast, voxel_size
from orbitomo.gridding.support import tightly_around
from orbitomo.gridding.voxels import centred_orbital
from orbitomo.grids.metrics import distance, error
from orbitomo.measurement.dataset import Dataset
from orbitomo.reconstruct import judging, residuals
from orbitomo.reconstruct.settings import Settings
from orbitomo.result import Candidate, Result, Search
from orbitomo.solver import Run, solve

# Runs nearer than this, as the error E, found the same orbital: the paper's mark of success.
_SAME = 0.1
_CANDIDATES_KEPT, _CURVES_KEPT = 3, 8


def reconstruct_by_projections(
    dataset: Dataset,
    settings: Settings,
    fitted: Result,
    progress: Progress | None,
) -> Result:
    """The run with the least gap. `fitted` supplies what was not given, and a second opinion."""
    maps = fitted.freed_maps or fitted.maps
    box, symmetry = settings.support or tightly_around(fitted.orbital), fitted.symmetry
    problem = cast(maps, box, symmetry, settings.sparsity, settings.lowpass_radius)
    runs = solve(
        problem,
        settings.starts,
        settings.seed,
        settings.method,
        threads=settings.threads,
        progress=progress,
    )
    ranked = sorted(runs, key=lambda run: run.gap)
    voxel = voxel_size(len(problem.amplitude))
    candidates = [
        Candidate(centred_orbital(run._values, voxel, settings.atoms, symmetry), run.gap)
        for run in _distinct(ranked)
    ]
    orbital = candidates[0].orbital
    if fitted.freed_maps is not None:
        dataset = Dataset.of(maps, settings.threads)
    compared = residuals.compare(orbital, np.ones(len(maps)), dataset)
    diagnostics = replace(
        fitted.diagnostics,
        misfit=compared.misfit,
        free_misfit=math.nan,
        noise_misfit=compared.noise,
        margin=candidates[1].score / candidates[0].score - 1 if candidates[1:] else math.nan,
        z_profile="prior" if fitted.diagnostics.in_plane_only else "data",
        scales=(1.0,) * len(maps),
    )
    apart = error(orbital, fitted.orbital, align="none" in symmetry)
    low, high = fitted.diagnostics.expected_error
    expected = max(apart - high, low), min(math.hypot(apart, high) + low, math.sqrt(0.5))
    diagnostics = replace(diagnostics, expected_error=(min(expected), max(expected)))
    word, reasons = judging.of_projections(diagnostics, fitted, apart)
    return replace(
        fitted,
        orbital=orbital,
        verdict=word,
        reasons=reasons,
        diagnostics=diagnostics,
        uncertainty=None,
        fit=None,
        model=compared.model if fitted.freed_maps is None else fitted.model,
        expected_counts=compared.expected_counts
        if fitted.freed_maps is None
        else fitted.expected_counts,
        search=Search(
            np.array([run.gap for run in runs]),
            tuple(run.change for run in ranked[:_CURVES_KEPT]),
            tuple(candidates),
            norm=float(np.linalg.norm(ranked[0]._values)) / NORM,
        ),
        settings=replace(settings, lowpass_radius=problem.lowpass_radius).used(box, symmetry),
    )


def _distinct(ranked: list[Run]) -> list[Run]:
    kept: list[Run] = []
    for run in ranked:
        if run._values.any() and all(
            distance(run._values, other._values) > _SAME for other in kept
        ):
            kept.append(run)
        if len(kept) == _CANDIDATES_KEPT:
            break
    return kept or ranked[:1]
