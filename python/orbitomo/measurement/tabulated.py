"""An orbital on voxels as a basis of one function."""

import math

import numpy as np

from orbitomo.base.memory import check_memory
from orbitomo.grids.fourier import along_axes, nyquist_limit, step_of
from orbitomo.grids.paper import centred_axis
from orbitomo.measurement.model import Basis
from orbitomo.orbital import Orbital

_KNOTS = 6  # of the core's spline, along each axis
_BYTES_PER_KNOT = 40


def tabulated(orbital: Orbital, widest_momentum: float, oversampling: float = 1.6) -> Basis:
    """ψ̂ of the orbital with ∫ψ² = 1, but for a phase, up to this |k| in Å⁻¹.

    The table is `oversampling` times as fine as the orbital's box demands. By default, a voxel half
    way to the edge of the box is right to 10⁻⁴.
    """
    waves, steps, volume = [], [], 1.0
    for axis in orbital.axes:
        places, voxel = axis - (axis[0] + axis[-1]) / 2, step_of(axis)
        step = math.tau / (oversampling * len(axis) * voxel)
        reach = math.ceil(min(widest_momentum, nyquist_limit(axis)) / step)
        momenta = centred_axis(2 * reach + _KNOTS + 1, step)
        # Interpolating with a B-spline dims ψ(r) by its transform, which this makes up for.
        dimming = np.sinc(places * step / math.tau) ** _KNOTS
        waves.append(np.exp(-1j * np.outer(momenta, places)) / dimming)
        steps.append(step)
        volume *= voxel
    size = _BYTES_PER_KNOT * math.prod(map(len, waves))
    check_memory(size, "The transform of this orbital", "Cut its box down, or use lower energies.")
    values = orbital.values / max(np.abs(orbital.values).max(), 1e-300)
    norm = max(float(np.linalg.norm(values)), 1.0) / math.sqrt(volume)
    knots = along_axes((values / norm).astype(np.float32), [m.astype(np.complex64) for m in waves])
    return Basis.tabulated(
        knots, steps, [nyquist_limit(axis) * (1 + 1e-6) for axis in orbital.axes]
    )
