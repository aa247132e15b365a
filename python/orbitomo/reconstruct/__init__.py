"""From momentum maps to the orbital, and the verdict on it."""

from collections.abc import Sequence
from os import PathLike

from orbitomo.base.progress import Progress, part_of
from orbitomo.errors import InputError
from orbitomo.fitting.observation import Observation
from orbitomo.fitting.orientation import SampleArgument, with_sample
from orbitomo.gridding.counting import count_electrons
from orbitomo.light import Light
from orbitomo.maps import MomentumMaps
from orbitomo.prepare.polarisation import with_light
from orbitomo.reconstruct.by_fit import fit
from orbitomo.reconstruct.by_projections import reconstruct_by_projections
from orbitomo.reconstruct.settings import Settings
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
    orbitals: int = 1,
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
        An xyz or cube file. On its atoms, the orbital has the file's axes.
    light
        That of the measurement, or one for each map. By default, what the maps say.
    sample
        How the molecules lie: a `Sample`, or "auto" to find it with `molecule`. A dictionary
        does the same, given what is known: `domains`, `mirror_domains` or `tilted`.
    orbitals
        How many overlap in the maps, up to 3. More than one needs `molecule`.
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
    )
    observation = observed(with_light(maps, light), settings)
    if settings.method == "fit":
        return fit(observation, settings, progress)
    fitted = fit(observation, settings.for_check(), part_of(progress, 0, _SHARE_OF_FIT))
    return reconstruct_by_projections(
        observation, settings, fitted, part_of(progress, _SHARE_OF_FIT, 1)
    )


def observed(maps: MomentumMaps, settings: Settings) -> Observation:
    """The maps as the fits take them."""
    maps = with_sample(maps, settings.sample)
    return Observation(maps, count_electrons(maps), settings.threads)
