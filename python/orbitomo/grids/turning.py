"""An orbital turned and shifted, by cubic splines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.grids.fourier import step_of
from orbitomo.grids.paper import centred_axis
from orbitomo.orbital import Atom, Orbital

_MARGIN = 2  # voxels


class Motion(NamedTuple):
    """Takes a place r to `matrix` · r + `shift`. The matrix is orthogonal."""

    matrix: Floats
    shift: Floats

    def __call__(self, places: Floats) -> Floats:
        moved: Floats = places @ self.matrix.T + self.shift
        return moved

    def values_at(self, orbital: Orbital, places: Floats, order: int = 3) -> Floats:
        """Those of the moved orbital at `[..., 3]`."""
        from scipy.ndimage import map_coordinates

        origin, steps = ([f(axis) for axis in orbital.axes] for f in (min, step_of))
        indices = np.moveaxis(((places - self.shift) @ self.matrix - origin) / steps, -1, 0)
        values: Floats = map_coordinates(orbital.values, indices, order=order, mode="grid-constant")
        return values

    def moved(self, orbital: Orbital, axes: Sequence[Floats]) -> Orbital:
        """With its atoms, onto these axes."""
        x, y, z = axes
        values = self.values_at(orbital, np.stack(np.meshgrid(x, y, z, indexing="ij"), axis=-1))
        atoms = (Atom(one.number, *self(np.array(one[1:])).tolist()) for one in orbital.atoms)
        return Orbital(values, x, y, z, tuple(atoms), orbital.title)

    def axes_around(self, orbitals: Sequence[Orbital], faintest: float) -> list[Floats]:
        """Centred ones, which hold all of the moved orbitals above this part of their peaks."""
        step = min(map(step_of, orbitals[0].axes))
        reach = np.max(
            [np.abs(self(_above(one, faintest))).max(axis=0) for one in orbitals], axis=0
        )
        return [centred_axis(2 * (int(half) + _MARGIN) + 1, step) for half in np.ceil(reach / step)]


def _above(orbital: Orbital, faintest: float) -> Floats:
    """`[voxel, 3]`."""
    magnitude = np.abs(orbital.values)
    voxels = np.nonzero(magnitude >= faintest * magnitude.max())
    return np.transpose([axis[own] for axis, own in zip(orbital.axes, voxels, strict=True)])
