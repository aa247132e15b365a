"""Values on a grid with any three step vectors, brought onto axes along x, y and z."""

import math
from itertools import product

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.io import limits

# Cube headers have six decimals: a smaller share of a step is rounding, not skew.
_ROUNDING = 1e-5
# Real cells gain a few times their voxels in a box with the finest step along all axes.
_MOST_GROWTH = 1000


def check_steps(steps: Floats) -> None:
    """Refuse three steps that lie in a plane."""
    lengths = np.linalg.norm(steps, axis=1)
    if lengths.min() < 1e-9 or abs(np.linalg.det(steps / lengths[:, None])) < 1e-3:
        raise InputError("The three axes of the grid do not span a volume. Check the header.")


def on_rectangular_grid(
    values: Floats, origin: Floats, steps: Floats
) -> tuple[Floats, tuple[Floats, Floats, Floats]]:
    """`values[i, j, k]` at `origin + (i, j, k) @ steps`, as `values[x, y, z]` and its axes."""
    lengths = np.linalg.norm(steps, axis=1)
    along = np.abs(steps) > _ROUNDING * lengths[:, None]
    if along.sum() > 3:
        return _resampled(values, origin, steps, float(lengths.min()))
    order = along.argmax(axis=0)
    values = values.transpose(order)
    signed = steps[order].diagonal()
    x, y, z = (np.sort(origin[n] + signed[n] * np.arange(values.shape[n])) for n in range(3))
    return np.flip(values, tuple(np.flatnonzero(signed < 0))), (x, y, z)


def _resampled(
    values: Floats, origin: Floats, steps: Floats, step: float
) -> tuple[Floats, tuple[Floats, Floats, Floats]]:
    """Cubic splines on the box around the cell, zero outside the cell."""
    from scipy.ndimage import affine_transform

    corners = np.array(list(product(*((0, size - 1) for size in values.shape)))) @ steps
    low = corners.min(axis=0)
    shape = tuple(int(np.ceil(extent / step - _ROUNDING)) + 1 for extent in np.ptp(corners, axis=0))
    limits.check_size(shape, limits.ORBITAL_VOXELS, "The skewed grid, once made rectangular,")
    if math.prod(shape) > _MOST_GROWTH * values.size:
        raise InputError(
            "The steps of the skewed grid differ too much in length to resample it. Check the "
            "header, or export the orbital with axes along x, y and z."
        )
    to_index = np.linalg.inv(steps).T
    resampled = affine_transform(
        values, step * to_index, to_index @ low, shape, order=3, mode="grid-constant"
    )
    x, y, z = (origin[n] + low[n] + step * np.arange(shape[n]) for n in range(3))
    return resampled, (x, y, z)
