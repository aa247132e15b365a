"""A real orbital on a rectangular grid."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from orbitomo.base.checks import Floats, real_array
from orbitomo.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from xarray import DataArray


class Atom(NamedTuple):
    """An atomic number and a position in Å."""

    number: int
    x: float
    y: float
    z: float


@dataclass(frozen=True, eq=False, repr=False)
class Orbital:
    """ψ as `values[x, y, z]` on the ascending, evenly spaced axes `x`, `y` and `z`, in Å."""

    values: Floats
    x: Floats
    y: Floats
    z: Floats
    atoms: tuple[Atom, ...] = ()
    title: str = ""

    def __post_init__(self) -> None:
        values = real_array(self.values, "The orbital", 3)
        if not np.isfinite(values).all():
            raise InputError("The orbital has values that are not finite (NaN or infinity).")
        object.__setattr__(self, "values", values)
        for name, size in zip("xyz", values.shape, strict=True):
            object.__setattr__(self, name, _even_axis(getattr(self, name), name, size))
        object.__setattr__(self, "atoms", tuple(Atom(*atom) for atom in self.atoms))

    @property
    def axes(self) -> tuple[Floats, Floats, Floats]:
        """`(x, y, z)`."""
        return self.x, self.y, self.z

    def save(self, path: str | PathLike[str]) -> None:
        """Write a Gaussian cube file, gzipped if the name ends in `.gz`."""
        from orbitomo.io.molecule.write_cube import write_cube

        write_cube(self, path)

    def resample(self, step: float) -> Orbital:
        """The same orbital on voxels of `step` Å, by Fourier interpolation."""
        from orbitomo.grids.fourier import resample

        return resample(self, step)

    def plot(self, ax: Axes | None = None, *, axis: str = "z", at: float | None = None) -> Axes:
        """Draw the slice across `axis` at `at` Å; by default the one with most weight."""
        from orbitomo.report.plots import plot_orbital

        return plot_orbital(self, ax, axis=axis, at=at)

    def to_xarray(self) -> DataArray:
        """The values with their axes and units."""
        from orbitomo.io.to_xarray import orbital_to_xarray

        return orbital_to_xarray(self)

    def __repr__(self) -> str:
        voxels = " × ".join(str(size) for size in self.values.shape)
        steps = " × ".join(f"{axis[1] - axis[0]:.3g}" for axis in self.axes)
        return f"<Orbital: {voxels} voxels of {steps} Å, {len(self.atoms)} atoms>"

    def _repr_html_(self) -> str:
        from orbitomo.report.notebook import orbital_html

        return orbital_html(self)


def _even_axis(value: Floats, name: str, size: int) -> Floats:
    axis = real_array(value, f"The axis {name}", 1)
    if len(axis) != size:
        raise InputError(f"The axis {name} has {len(axis)} points, but the values have {size}.")
    if size < 2:
        raise InputError(f"An orbital needs at least two voxels along {name}.")
    steps = np.diff(axis)
    if not (np.isfinite(axis).all() and steps[0] > 0 and np.allclose(steps, steps[0], rtol=1e-3)):
        raise InputError(f"The axis {name} must ascend in equal steps.")
    return axis
