"""Without atoms there are two bases: sites on a lattice, and a free orbital.

The free orbital can take any shape, but only plane waves tell its signs. On other maps it would
bend to explain the difference. Each search is slow, so one that cannot win is left out.
"""

import numpy as np

from orbitomo.base.progress import Progress, part_of
from orbitomo.errors import InputError
from orbitomo.fitting.final_states import NO_ATOMS, FinalStates
from orbitomo.fitting.fitter import Fitter, Freedom, Hypothesis
from orbitomo.fitting.placement import Placement
from orbitomo.fitting.prior import Given
from orbitomo.measurement.dataset import Dataset
from orbitomo.measurement.discrepancy import SMOOTH
from orbitomo.measurement.final_state import PLANE_WAVE
from orbitomo.measurement.model import LEAST_GAIN
from orbitomo.orbital import Orbital
from orbitomo.reconstruct import residuals
from orbitomo.reconstruct.findings import Findings
from orbitomo.reconstruct.on_sites import find_on_sites, result_on_sites
from orbitomo.reconstruct.plane_waves import reconstruct_from_plane_waves
from orbitomo.reconstruct.settings import Settings
from orbitomo.result import Result
from orbitomo.solver.fit import plane_wave_misfit

# Plane waves from a flat hydrocarbon share one pattern to this misfit, beyond their noise. With
# oxygen they do so to the second.
_ONE_ELEMENT, _MIXED_ELEMENTS = 0.03, 0.12


def reconstruct_without_atoms(
    dataset: Dataset, settings: Settings, progress: Progress | None
) -> Result:
    """On the basis that the settings allow, or else on the one that explains the maps better."""
    # This refuses maps that only scattering explains.
    FinalStates.of(dataset.maps, None, NO_ATOMS)
    if settings.prior == "smooth" or settings.symmetry[2] == "even":
        if settings.sample is not None:
            raise InputError(
                "With `sample`, a σ orbital can be found only on atoms. Give `molecule`."
            )
        return reconstruct_from_plane_waves(dataset, settings, progress)
    misfit = _misfit_to_plane_waves(dataset) if settings.sample is None else 1.0
    if misfit > _MIXED_ELEMENTS:
        return result_on_sites(*find_on_sites(dataset, settings, progress))

    result = _likelier(dataset, settings, misfit, progress)
    if progress is not None:
        progress(1.0)
    return result


def _likelier(
    dataset: Dataset, settings: Settings, misfit: float, progress: Progress | None
) -> Result:
    """Maps with no light and no resolution are probably ideal, so the free orbital goes first."""
    first, second, free = part_of(progress, 0, 0.5), part_of(progress, 0.5, 1), None
    if not any(one.light or one.resolution for one in dataset.maps):
        free = reconstruct_from_plane_waves(dataset, settings, first)
        if free.verdict == "reliable":
            return free
    on_sites, ensemble = find_on_sites(dataset, settings, second if free else first)
    is_explained = on_sites.model_error < SMOOTH or misfit > _ONE_ELEMENT
    if free is None and not (on_sites.shows_laboratory and is_explained):
        free = reconstruct_from_plane_waves(dataset, settings, second)
    if free is not None and _fits_better(free.orbital, on_sites):
        return free
    return result_on_sites(on_sites, ensemble)


def _misfit_to_plane_waves(dataset: Dataset) -> float:
    """From any flat molecule. Their maps are even in k∥, once the light is divided out."""
    is_lit = any(one.light for one in dataset.maps)
    if is_lit and residuals.asymmetry(dataset.counts) > _ONE_ELEMENT:
        return 1.0
    return plane_wave_misfit(dataset.counts, dataset.threads)


def _fits_better(orbital: Orbital, on_sites: Findings) -> bool:
    """Under the common likelihood, at even odds, and only if the maps are its plane waves."""
    dataset = on_sites.dataset
    fitter = Fitter(dataset, Freedom(k_excess=0.0))
    prior = Given.of(orbital, max(one.radius for one in dataset.maps), dataset.threads)
    hypothesis = Hypothesis((prior,), Placement(np.eye(3), turn=dataset.maps[0].turn), PLANE_WAVE)
    rough = fitter.search([(hypothesis, np.ones((1, 1)))])
    (fit,) = fitter.polish(rough, on_sites.outcome.discrepancy, 8)
    # A fit ends within `LEAST_GAIN` of its minimum.
    is_closer = fit.solution.loss < on_sites.winner.solution.loss + LEAST_GAIN
    return is_closer and fitter.discrepancy(fit).model_error < SMOOTH
