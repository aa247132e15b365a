"""The computed orbital that a study or a plan is about."""

import math
from dataclasses import dataclass, replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.progress import Progress
from orbitomo.errors import InputError
from orbitomo.gridding.support import Box, tightly_around, voxel_counts
from orbitomo.grids import paper
from orbitomo.grids.fourier import on_paper_grid
from orbitomo.grids.metrics import distance, error
from orbitomo.maps import MomentumMaps
from orbitomo.orbital import Atom, Orbital
from orbitomo.reconstruct import reconstruct

# An orbital this near to its mirror image has a parity. Imposing it costs half as much in E.
_MIRROR_ERROR = 0.03


@dataclass(frozen=True, eq=False)
class GroundTruth:
    """An orbital, centred, with what an experimenter would know of it: parity and size."""

    orbital: Orbital
    symmetry: tuple[str, str, str]
    support: Box

    @classmethod
    def of(
        cls, orbital: Orbital, support_voxels: tuple[int, int, int] | None = None
    ) -> "GroundTruth":
        """By default the support has a voxel to spare on each side, as the paper's has."""
        if not isinstance(orbital, Orbital):
            raise InputError("The orbital must be an Orbital. For a file, pass read_cube(path).")
        if not orbital.values.any():
            raise InputError("The orbital is zero everywhere, so it gives no maps.")
        centred = _centred(orbital)
        values = on_paper_grid(centred).values
        if values.size > paper.GRID_SIZE**3:
            raise InputError(
                "The orbital's box is larger than the paper's grid of "
                f"{paper.GRID_SIZE * paper.VOXEL:.0f} Å. Compute it in a smaller box."
            )
        x, y, z = (_parity(values, axis) for axis in range(3))
        tight = voxel_counts(tightly_around(centred), paper.VOXEL)
        voxels = support_voxels or [min(count + 2, paper.GRID_SIZE) for count in tight]
        length, width, height = (count * paper.VOXEL for count in voxels)
        return cls(centred, (x, y, z), (length, width, height))

    @property
    def support_size(self) -> int:
        """The number of the paper's voxels in the support."""
        return math.prod(voxel_counts(self.support, paper.VOXEL))

    @property
    def is_pinned(self) -> bool:
        """Whether mirrors fix the orbital's place and sense, which the maps alone leave free."""
        return "none" not in self.symmetry

    def fit(
        self, maps: MomentumMaps, seed: int, threads: int, watch: Progress | None
    ) -> tuple[float, str]:
        """E and the verdict of the default method, which is told the parity and nothing else."""
        result = reconstruct(
            maps, symmetry=self.symmetry, seed=seed, threads=threads, progress=watch
        )
        return error(result.orbital, self.orbital, align=not self.is_pinned), result.verdict


def _centred(orbital: Orbital) -> Orbital:
    """Every mirror plane passes through the centre of ψ², which this moves to the origin."""
    density = (orbital.values / np.abs(orbital.values).max()) ** 2
    x, y, z = (
        # Rounding leaves a centred orbital exactly where it is.
        round(float(np.average(axis, weights=np.moveaxis(density, index, 0).sum(axis=(1, 2)))), 4)
        for index, axis in enumerate(orbital.axes)
    )
    atoms = tuple(Atom(one.number, one.x - x, one.y - y, one.z - z) for one in orbital.atoms)
    return replace(orbital, x=orbital.x - x, y=orbital.y - y, z=orbital.z - z, atoms=atoms)


def _parity(values: Floats, axis: int) -> str:
    image = np.flip(values, axis)
    if distance(values, image) > _MIRROR_ERROR:
        return "none"
    return "even" if np.vdot(values, image) > 0 else "odd"
