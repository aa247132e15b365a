"""From momentum maps to the orbital, and the verdict on it."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike

from orbitomo.base.blas import serial_blas
from orbitomo.base.progress import Progress, part_of
from orbitomo.errors import InputError
from orbitomo.fitting.orientation import SampleArgument, with_sample
from orbitomo.fitting.placement import Known
from orbitomo.light import Light
from orbitomo.maps import MomentumMaps
from orbitomo.measurement.binning import COARSEST_STEP, COARSEST_WITH_BLUR
from orbitomo.measurement.dataset import Dataset
from orbitomo.prepare.hot_pixels import mask_hot_pixels, masking_notes
from orbitomo.prepare.polarisation import with_light
from orbitomo.reconstruct.by_projections import reconstruct_by_projections
from orbitomo.reconstruct.on_atoms import reconstruct_on_atoms
from orbitomo.reconstruct.settings import Settings
from orbitomo.reconstruct.without_atoms import reconstruct_without_atoms
from orbitomo.result import Result

__all__ = ["reconstruct"]

# Of the work of `cp` and `dr`, the fit that goes before them is about this part.
_SHARE_OF_FIT = 0.3


def reconstruct(
    maps: MomentumMaps,
    support: Sequence[float] | None = None,
    symmetry: Sequence[str] | None = None,
    method: str = "fit",
    starts: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    *,
    prior: str | None = None,
    molecule: str | PathLike[str] | None = None,
    sparsity: int | None = None,
    lowpass_radius: float | None = None,
    progress: Progress | None = None,
    light: Light | Sequence[Light] | None = None,
    sample: SampleArgument = None,
    orbitals: int | None = None,
    charge: int | None = None,
    initial: Result | None = None,
    bend: bool | str = "auto",
    scattering: float | str = "auto",
    hot_pixels: bool | None = None,
) -> Result:
    """The 3D orbital behind centred maps, raw or prepared. What is not given is found from them.

    support
        The full size in Å of the centred box that holds the orbital.
    symmetry
        The parity along x, y and z: each "even", "odd", "none" or "auto".
    method
        "fit"; or the paper's cyclic projections, "cp"; or "dr", which searches the paper's sets
        by Douglas-Rachford. Both are checked against a fit, which also finds their settings.
    starts, seed
        How many random starts: 48 for "fit", otherwise 100. A seed gives the same result on any
        number of `threads`, which by default is one for each core.
    prior
        "atoms" builds the orbital on those of `molecule`, and is the default with one. Otherwise
        "flat" is, for a molecule that lies in the plane z = 0; "smooth" allows any shape.
    molecule
        An xyz, cube, Molden or fchk file. On its atoms, the orbital has the file's axes, and the
        prior is a theory: see `levels`, which also takes the `charge`.
    light
        That of the measurement, or one for each map. By default, what the maps say.
    sample
        How the molecules lie: a `Sample`, a list with one for each molecule in the cell, or "auto"
        to find it with `molecule`. A dictionary does the same, given what is known: `domains`,
        `mirror_domains`, `tilted` or `per_cell`. By default they lie as in the molecule's file.
    orbitals
        How many overlap in the maps, up to 6. More than one needs `molecule`. By default one
        level, with all its orbitals if it is degenerate.
    initial
        The result of similar maps. The search starts from its fit, and is shorter.
    bend
        By default the maps may bend the molecule. False keeps the geometry as it is given.
    scattering
        By default the maps choose the final state, with multiple scattering among the choices if
        `molecule` and the light are known. 0 rules that out, and 1 imposes it.
    hot_pixels
        Hot and dead pixels are masked, unless this is False, or was when the maps were prepared.
    sparsity, lowpass_radius
        The paper's, in voxels, for "cp" and "dr". By default no limit, and 56 or the highest shell.
    progress
        Called now and then with the fraction done. If it raises, the work stops.
    """
    if not isinstance(maps, MomentumMaps):
        raise InputError(
            f"reconstruct needs MomentumMaps, not a {type(maps).__name__}. Use read_maps for a "
            "file, MomentumMaps.from_arrays for arrays, and maps[0:1] for one map of a series."
        )
    settings = Settings.checked(
        method=method,
        support=support,
        symmetry=symmetry,
        prior=prior,
        molecule=molecule,
        starts=starts,
        seed=seed,
        sparsity=sparsity,
        lowpass_radius=lowpass_radius,
        threads=threads,
        sample=sample,
        orbitals=orbitals,
        charge=charge,
        initial=initial,
        bend=bend,
        scattering=scattering,
        hot_pixels=hot_pixels,
    )
    maps = with_light(maps, light)
    with _theory_meanwhile(settings) as on_atoms:
        maps = mask_hot_pixels(maps, hot_pixels)
        step = COARSEST_WITH_BLUR if on_atoms else COARSEST_STEP
        dataset = Dataset.of(with_sample(maps, settings.sample), settings.threads, step)
    if settings.method == "fit":
        result = _fit(dataset, settings, progress)
    else:
        fitted = _fit(dataset, settings.for_check(), part_of(progress, 0, _SHARE_OF_FIT))
        rest = part_of(progress, _SHARE_OF_FIT, 1)
        result = reconstruct_by_projections(dataset, settings, fitted, rest)
    return replace(result, reasons=(*result.reasons, *masking_notes(maps.history)))


@contextmanager
def _theory_meanwhile(settings: Settings) -> Iterator[bool]:
    """Whether the fit is on atoms. If so, another thread computes the molecule's levels."""
    molecule = settings.molecule
    if molecule is None or settings.prior != "atoms" or molecule.obstacle:
        yield False
        return
    with serial_blas(), ThreadPoolExecutor(1) as beside:
        if settings.threads != 1:
            # If that fails, the fit asks again and gets the error.
            beside.submit(lambda: molecule.levels)
        yield True


def _fit(dataset: Dataset, settings: Settings, progress: Progress | None) -> Result:
    """On the molecule's atoms if they can serve, and otherwise without them."""
    molecule = settings.molecule
    if molecule is None or settings.prior != "atoms":
        return reconstruct_without_atoms(dataset, settings, progress)
    if (cause := molecule.obstacle) is None:
        if any(map(molecule.allows, molecule.classes)):
            return reconstruct_on_atoms(dataset, molecule, settings, progress)
        words = " ".join(settings.symmetry)
        cause = f"no orbital on them has the symmetry {words} along the file's axes. Check that."
    if settings.prior_given or (settings.orbitals or 1) > 1 or isinstance(settings.sample, Known):
        raise InputError(
            f"{molecule.path}: the fit cannot use these atoms, since {cause} Or use the prior "
            "'flat', for one orbital in a known orientation."
        )
    result = reconstruct_without_atoms(dataset, replace(settings, prior="flat"), progress)
    note = f"The fit used the prior 'flat', and the atoms only for the support, since {cause}"
    return replace(result, reasons=(*result.reasons, note))
