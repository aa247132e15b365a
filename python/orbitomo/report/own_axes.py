"""A result as its pictures show it: the molecule's long axis along x, and its normal along z."""

from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.grids.fourier import step_of
from orbitomo.grids.paper import centred_axis
from orbitomo.molecule.geometry import Geometry
from orbitomo.orbital import Atom, Orbital
from orbitomo.result import Result

# Axes that are within 2° of the file's are the file's.
_ALIGNED = np.cos(np.radians(2))
# The new box holds all that is above this part of an orbital's peak, and this many voxels more.
_FAINTEST, _MARGIN = 0.01, 2


def in_own_axes(result: Result) -> Result:
    """Only for drawing. It is the result itself if it has no atoms, or has those axes already."""
    first = result.orbital
    if len(first.atoms) < 2 or (frame := Geometry.of(first.atoms)).axes.diagonal().min() > _ALIGNED:
        return result
    from scipy.ndimage import map_coordinates

    step = min(map(step_of, first.axes))
    places = (np.concatenate(list(map(_visible, result.orbitals))) - frame.centre) @ frame.axes.T
    sizes = 2 * (np.ceil(np.abs(places).max(axis=0) / step).astype(int) + _MARGIN) + 1
    x, y, z = (centred_axis(size, step) for size in sizes)
    points = np.stack(np.meshgrid(x, y, z, indexing="ij"), axis=-1) @ frame.axes + frame.centre

    def turned(one: Orbital) -> Orbital:
        voxels = (points - [axis[0] for axis in one.axes]) / list(map(step_of, one.axes))
        values = map_coordinates(one.values, np.moveaxis(voxels, -1, 0), mode="grid-constant")
        atoms = (Atom(a.number, *(frame.axes @ (a[1:] - frame.centre)).tolist()) for a in one.atoms)
        return Orbital(values, x, y, z, tuple(atoms), one.title)

    spread = result.uncertainty
    candidates = (replace(one, orbital=turned(one.orbital)) for one in result.search.candidates[:2])
    return replace(
        result,
        orbital=turned(first),
        weaker_orbitals=tuple(map(turned, result.weaker_orbitals)),
        level_orbitals=tuple(map(turned, result.level_orbitals[:1])),
        theory=result.theory and turned(result.theory),
        uncertainty=None if spread is None else abs(turned(replace(first, values=spread)).values),
        search=replace(result.search, candidates=tuple(candidates)),
    )


def _visible(orbital: Orbital) -> Floats:
    """`[point, 3]`."""
    magnitude = np.abs(orbital.values)
    voxels = np.nonzero(magnitude >= _FAINTEST * magnitude.max())
    return np.transpose([axis[own] for axis, own in zip(orbital.axes, voxels, strict=True)])
