"""The shadows of a result of `cp` or `dr` on the paper's five sets."""

from typing import Any

import numpy as np

from orbitomo.base.checks import Floats, one_of
from orbitomo.errors import InputError
from orbitomo.gridding.casting import NORM, cast, voxel_size
from orbitomo.grids.paper import centred_axis
from orbitomo.orbital import Orbital
from orbitomo.result import Result
from orbitomo.solver.runs import SETS, shadow


def shadow_of(result: Result, name: str) -> Orbital:
    """See `Result.shadow`."""
    name, used = one_of(name, "shadow", SETS), dict[str, Any](result.settings)
    if used["method"] == "fit":
        raise InputError("Only the methods 'cp' and 'dr' have shadows.")
    problem = cast(
        result.freed_maps or result.maps,
        used["support"],
        result.symmetry,
        used.get("sparsity"),
        used["lowpass_radius"],
    )
    values = result.orbital.values
    scale = result.search.norm * NORM / float(np.linalg.norm(values))
    grid: Floats = shadow(problem, scale * values, name).real / scale
    axis = centred_axis(len(grid), voxel_size(len(grid)))
    return Orbital(grid, axis, axis, axis, result.orbital.atoms, f"Shadow on {name}")
