"""An orbital on voxels as a basis of one function."""

import math

import numpy as np

from orbitomo.grids.fourier import along_axes
from orbitomo.grids.paper import centred_axis
from orbitomo.measurement.model import Basis
from orbitomo.orbital import Orbital

# The table is this much finer than the orbital's box demands. The spline is then right to 10⁻³.
_OVERSAMPLING = 2


def tabulated(orbital: Orbital, widest_momentum: float) -> Basis:
    """ψ̂ of the orbital with ∫ψ² = 1, but for a phase, up to this |k| in Å⁻¹."""
    waves, steps, volume = [], [], 1.0
    for axis in orbital.axes:
        places, voxel = axis - (axis[0] + axis[-1]) / 2, axis[1] - axis[0]
        step = math.tau / (_OVERSAMPLING * len(axis) * voxel)
        momenta = centred_axis(2 * math.ceil(widest_momentum / step) + 7, step)
        # Interpolating with a cubic B-spline dims ψ(r) by its transform, which this makes up for.
        dimming = np.sinc(places * step / math.tau) ** 4
        waves.append(np.exp(-1j * np.outer(momenta, places)) / dimming)
        steps.append(step)
        volume *= voxel
    values = orbital.values / max(np.abs(orbital.values).max(), 1e-300)
    norm = max(float(np.linalg.norm(values)), 1.0) / math.sqrt(volume)
    return Basis.tabulated((along_axes(values, waves) / norm).astype(np.complex64), steps)
