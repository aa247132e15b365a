"""The default method: which basis suits the maps, and what is known of the molecule."""

from orbitomo.base.progress import Progress, part_of
from orbitomo.errors import InputError
from orbitomo.fitting.sites import sites_of
from orbitomo.measurement.dataset import Dataset
from orbitomo.measurement.discrepancy import SMOOTH
from orbitomo.reconstruct import residuals
from orbitomo.reconstruct.on_sites import find_on_sites, result_on_sites
from orbitomo.reconstruct.plane_waves import reconstruct_from_plane_waves
from orbitomo.reconstruct.settings import Settings
from orbitomo.result import Result
from orbitomo.solver.fit import plane_wave_misfit

# Plane waves from a flat hydrocarbon share one pattern to this misfit, beyond their noise. With
# oxygen they do so to the second.
_PLANE_WAVE, _MIXED_ELEMENTS = 0.03, 0.12
# In Å⁻¹: a blur that changes no orbital.
_SHARP = 0.05
# In Å⁻¹. A π orbital has a tenth of its weight beyond, which only atoms can supply.
_WIDE_APERTURE = 2.7


def reconstruct_without_atoms(
    dataset: Dataset, settings: Settings, progress: Progress | None
) -> Result:
    """A free orbital needs plane waves. On other maps it would bend to explain the difference."""
    maps, counts = dataset.maps, dataset.counts
    if settings.sample is not None:
        if settings.symmetry[2] == "even":
            raise InputError(
                "With `sample`, a σ orbital can be found only on atoms. Give `molecule`."
            )
        return result_on_sites(*find_on_sites(dataset, settings, progress))
    if settings.prior == "smooth" or settings.symmetry[2] == "even":
        return reconstruct_from_plane_waves(dataset, settings, progress)
    misfit, is_lit = plane_wave_misfit(counts, settings.threads), any(one.light for one in maps)
    if misfit > _MIXED_ELEMENTS or (is_lit and residuals.asymmetry(counts) > _PLANE_WAVE):
        return result_on_sites(*find_on_sites(dataset, settings, progress))
    widest = residuals.widest_momentum(counts)
    is_cropped = widest < min(_WIDE_APERTURE, 0.9 * max(one.radius for one in maps))
    is_blurred = any((one.resolution or 0) > _SHARP for one in maps)
    if not (is_cropped or is_blurred or is_lit):
        free = reconstruct_from_plane_waves(dataset, settings, part_of(progress, 0, 0.9))
        # A background that the maps' pattern did not betray makes a poor fit.
        tried = (
            [result_on_sites(*find_on_sites(dataset, settings, None))]
            if free.verdict == "poor_fit"
            else []
        )
        if progress is not None:
            progress(1.0)
        return next((one for one in tried if one.verdict == "reliable"), free)
    guessed, ensemble = find_on_sites(dataset, settings, part_of(progress, 0, 0.5))
    is_close = guessed.model_error < SMOOTH
    # Without mirrors the free orbital is slow to find, and no better than atoms that fit exactly.
    is_lopsided = 0 in sites_of(guessed.winner).parities
    needs_atoms = is_cropped or is_blurred or (is_lopsided and guessed.model_error < SMOOTH / 2)
    if (guessed.shows_laboratory and (is_close or misfit > _PLANE_WAVE)) or (
        needs_atoms and is_close
    ):
        return result_on_sites(guessed, ensemble)
    free = reconstruct_from_plane_waves(dataset, settings, part_of(progress, 0.5, 1))
    if free.verdict == "reliable" or not is_close:
        return free
    # The upper end of the range also holds doubts that both share.
    both = (result_on_sites(guessed, ensemble), free)
    return min(both, key=lambda one: one.diagnostics.expected_error[0])
