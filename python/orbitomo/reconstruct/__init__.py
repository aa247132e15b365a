"""From momentum maps to the orbital, and the verdict on it."""

from collections.abc import Sequence
from os import PathLike

from orbitomo.errors import InputError
from orbitomo.maps import MomentumMaps
from orbitomo.progress import Progress, part_of
from orbitomo.reconstruct.by_fit import reconstruct_by_fit
from orbitomo.reconstruct.by_projections import reconstruct_by_projections
from orbitomo.reconstruct.counting import count_electrons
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
    prior: str = "flat",
    molecule: str | PathLike[str] | None = None,
    sparsity: int | None = None,
    lowpass_radius: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """The 3D orbital behind centred, prepared maps. What is not given is found from the data.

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
        "flat" for a molecule that lies in the plane z = 0; "smooth" for any other shape.
    molecule
        An xyz or cube file, in the frame of the maps, from which to take the support.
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
    )
    counts = count_electrons(maps)
    if settings.method == "fit":
        return reconstruct_by_fit(maps, counts, settings, progress)
    fitted = reconstruct_by_fit(
        maps, counts, settings.for_check(), part_of(progress, 0, _SHARE_OF_FIT)
    )
    return reconstruct_by_projections(
        maps, counts, settings, fitted, part_of(progress, _SHARE_OF_FIT, 1)
    )
