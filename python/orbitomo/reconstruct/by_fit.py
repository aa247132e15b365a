"""The default method: which basis suits the maps, and what is known of the molecule."""

from dataclasses import replace

from orbitomo.errors import InputError
from orbitomo.fitting.contest import SMOOTH
from orbitomo.fitting.observation import Observation
from orbitomo.fitting.placement import Known
from orbitomo.molecule import Molecule, obstacle
from orbitomo.progress import Progress, part_of
from orbitomo.reconstruct import residuals
from orbitomo.reconstruct.on_atoms import reconstruct_on_atoms
from orbitomo.reconstruct.on_sites import reconstruct_on_sites
from orbitomo.reconstruct.plane_waves import reconstruct_from_plane_waves
from orbitomo.reconstruct.settings import Settings
from orbitomo.result import Result
from orbitomo.solver.fit import plane_wave_misfit

# Maps with less misfit than this, beyond their noise, are plane waves from one flat molecule.
_PLANE_WAVE = 0.03
# In Å⁻¹. A π orbital has a tenth of its weight beyond, which only atoms can supply.
_WIDE_APERTURE = 2.7


def fit(observation: Observation, settings: Settings, progress: Progress | None) -> Result:
    """On the molecule's atoms if they can serve, and otherwise without them."""
    if settings.prior != "atoms":
        return _without_atoms(observation, settings, progress)
    cause = obstacle(settings.atoms)
    if cause is None:
        molecule = Molecule(settings.atoms, settings.symmetry)
        if molecule.allowed_classes:
            return reconstruct_on_atoms(observation, molecule, settings, progress)
        words = " ".join(settings.symmetry)
        cause = f"no orbital on them has the symmetry {words} along the file's axes"
    if settings.prior_given or settings.orbitals > 1 or isinstance(settings.sample, Known):
        raise InputError(
            f"{settings.molecule}: the fit cannot use these atoms, since {cause}. Correct that, or "
            "use the prior 'flat' for one orbital in a known orientation."
        )
    result = _without_atoms(observation, replace(settings, prior="flat"), progress)
    note = f"The fit used the prior 'flat', and the atoms only for the support, since {cause}."
    return replace(result, reasons=(*result.reasons, note))


def _without_atoms(
    observation: Observation, settings: Settings, progress: Progress | None
) -> Result:
    """A free orbital needs plane waves. On other maps it would bend to explain the difference."""
    maps, counts = observation.maps, observation.counts
    if settings.sample is not None:
        if settings.symmetry[2] == "even":
            raise InputError(
                "With `sample`, a σ orbital can be found only on atoms. Give `molecule`."
            )
        return reconstruct_on_sites(observation, settings, progress)
    widest = residuals.widest_momentum(counts)
    is_cropped = widest < min(_WIDE_APERTURE, 0.9 * max(one.radius for one in maps))
    is_blurred = any(one.resolution for one in maps)
    from_laboratory = is_cropped or is_blurred or any(one.light for one in maps)
    if settings.prior == "smooth" or settings.symmetry[2] == "even" or not from_laboratory:
        return reconstruct_from_plane_waves(observation, settings, progress)
    if max(plane_wave_misfit(counts, settings.threads), residuals.asymmetry(counts)) > _PLANE_WAVE:
        return reconstruct_on_sites(observation, settings, progress)
    guessed = reconstruct_on_sites(observation, settings, part_of(progress, 0, 0.5))
    is_close = guessed.diagnostics.model_error < SMOOTH
    # Without mirrors the free orbital is slow to find, and no better.
    if is_close and (is_cropped or is_blurred or "none" in guessed.symmetry):
        return guessed
    free = reconstruct_from_plane_waves(observation, settings, part_of(progress, 0.5, 1))
    return guessed if is_close and free.verdict != "reliable" else free
