"""The Fourier sum at momenta that lie on no grid, as a turned molecule needs."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats
from orbitomo.grids.fourier import Complexes, along_axes, nyquist_limit, step_of

_ORDER = 5
_OVERSAMPLING = 3  # a voxel at the box's edge is then off by 5⁻⁶, and the others by far less


class OffGridTransform:
    """ψ̂ anywhere in a ball of momenta, to about 10⁻⁶ of its peak.

    This is a non-uniform transform with a B-spline kernel: the orbital is divided by the kernel's
    own transform, summed exactly on a fine grid of momenta, and convolved with the kernel.
    """

    def __init__(self, values: NDArray[Any], axes: Sequence[Floats], radius: float) -> None:
        self._limits = np.array([[nyquist_limit(axis)] for axis in axes])
        self._centre = np.array([axis.mean() for axis in axes])
        starts, steps, matrices = [], [], []
        for axis in axes:
            places = axis - axis.mean()
            step = 2 * math.pi / (_OVERSAMPLING * len(axis) * step_of(axis))
            reach = math.ceil(min(radius, nyquist_limit(axis)) / step) + _ORDER
            momenta = step * np.arange(-reach, reach + 1)
            kernel = np.sinc(step * places / (2 * math.pi)) ** (_ORDER + 1)
            weights = step_of(axis) / math.sqrt(2 * math.pi) / kernel
            matrices.append(np.exp(-1j * np.outer(momenta, places)) * weights)
            starts.append([momenta[0]])
            steps.append([step])
        self._starts, self._steps = np.array(starts), np.array(steps)
        self._coefficients = along_axes(values, matrices)

    def at(self, momenta: Floats) -> Complexes:
        """ψ̂ at `momenta[axis, point]`; 0 beyond the orbital's Nyquist limit."""
        from scipy.ndimage import map_coordinates

        places = (momenta - self._starts) / self._steps
        values = map_coordinates(self._coefficients, places, order=_ORDER, prefilter=False)
        values *= np.exp(-1j * (self._centre @ momenta))
        return np.where((np.abs(momenta) <= self._limits).all(axis=0), values, 0.0)
