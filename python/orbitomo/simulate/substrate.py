"""The bands of a metal under the molecules: narrow arcs that move with the energy.

The metal is Ag(110) with free electrons. One of momentum q leaves with q + G, for a vector G of
the reciprocal lattice, so a pixel is bright where its momentum inside the metal lies at the
distance |q| from some G. These are Mahan's cones.
"""

import math

import numpy as np

from orbitomo.base.checks import Floats, Mask
from orbitomo.base.units import momentum
from orbitomo.maps import MomentumMap

_LATTICE_CONSTANT = 4.09  # Å, of face-centred cubic silver
_BAND_MOMENTUM = 1.1  # Å⁻¹: |q| about 1 eV below the Fermi level, among the frontier orbitals
_INNER_POTENTIAL = 10.0  # eV: the band's 5.5 eV up to the Fermi level, and the work function
_BAND_WIDTH = 0.025  # Å⁻¹, as a standard deviation: from an energy window and the lifetime
# Rows: the crystal's directions along kx, ky and the normal.
_CUT = np.array([[1, -1, 0], [0, 0, -math.sqrt(2)], [1, 1, 0]]) / math.sqrt(2)


def band_pattern(one: MomentumMap, lit: Mask, blur_width: float) -> Floats:
    """The share of the substrate's electrons in each pixel of a centred map; 0 where not `lit`."""
    i, j = np.nonzero(lit)
    kx, ky = one.kx[i], one.ky[j]
    kz = np.sqrt(momentum(one.kinetic_energy + _INNER_POTENTIAL) ** 2 - kx**2 - ky**2)
    # The reciprocal lattice is two cubic ones, of which one is shifted by half a diagonal.
    side = 4 * math.pi / _LATTICE_CONSTANT
    places = np.column_stack([kx, ky, kz]) @ _CUT / side
    nearest = [np.linalg.norm((places + shift) % 1 - 0.5, axis=1) for shift in (0, 0.5)]
    off_band = side * np.minimum(*nearest) - _BAND_MOMENTUM
    exponents = off_band**2 / (2 * (_BAND_WIDTH**2 + blur_width**2))
    # Counting from the brightest pixel keeps the sum above zero where no arc crosses the map.
    weights = np.exp(exponents.min(initial=math.inf) - exponents)
    pattern = np.zeros(lit.shape)
    pattern[i, j] = weights / weights.sum()
    return pattern
