"""Two cuts through an orbital's Fourier transform, which show the signs that were recovered."""

from typing import Literal, NamedTuple

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.grids.fourier import along_axes, fourier_matrix
from orbitomo.orbital import Orbital
from orbitomo.report.views import heaviest_slice

SAMPLES = 121  # along an axis of k; odd, so that one lies on 0
SHORTEST_REACH = 3.0  # Å⁻¹; a valence orbital's transform fills this much
REAL_ENOUGH = 1e-4  # the share of the weight that a real transform may have in its imaginary part


class Cut(NamedTuple):
    """ψ̂ relative to its peak, on the plane where k along `across` is `at` Å⁻¹."""

    values: Floats
    axes: tuple[Floats, Floats]
    across: int
    at: float
    part: Literal["", "real", "imaginary"]


def momentum_cuts(orbital: Orbital, largest_radius: float) -> list[Cut]:
    """The cuts across kz and ky with most weight: two if ψ̂ is real, and else two of each part."""
    reach = max(1.05 * largest_radius, SHORTEST_REACH)
    parallel = np.linspace(-reach, reach, SAMPLES)
    momenta = parallel, parallel, parallel[SAMPLES // 2 :]
    centred = _about_centre(orbital)
    transform = along_axes(orbital.values, map(fourier_matrix, momenta, centred))
    magnitude = np.abs(transform)
    # The overall phase is free. This one makes the transform as nearly real as it can be.
    transform *= np.exp(-0.5j * np.angle(np.sum(transform**2))) / (magnitude.max() or 1.0)
    is_real = np.sum(transform.imag**2) <= REAL_ENOUGH * np.sum(transform.real**2)
    cuts = []
    for across in (2, 1):
        index = heaviest_slice(magnitude, across)
        plane = transform.take(index, across)
        where = (momenta[0], momenta[3 - across]), across, float(momenta[across][index])
        if is_real:
            cuts.append(Cut(plane.real, *where, ""))
        else:
            cuts += [Cut(plane.real, *where, "real"), Cut(plane.imag, *where, "imaginary")]
    return cuts


def _about_centre(orbital: Orbital) -> list[Floats]:
    """The axes, measured from the centre of ψ². Any other origin would wind the phase."""
    density = orbital.values**2
    profiles = density.sum(axis=(1, 2)), density.sum(axis=(0, 2)), density.sum(axis=(0, 1))
    return [
        axis - axis @ profile / (density.sum() or 1.0)
        for axis, profile in zip(orbital.axes, profiles, strict=True)
    ]
