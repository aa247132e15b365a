"""From electrons per pixel of (kx, ky) to electrons per solid angle."""

import math

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.units import momentum
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.prepare.pixels import parallel_momentum, recorded, scaled

_STEEPEST = 80  # degrees from the normal; beyond, cos θ changes by much within one pixel


def correct_solid_angle(maps: MomentumMaps) -> MomentumMaps:
    """Multiply centred maps by k² cos θ, since a pixel's solid angle is dkx dky / (k² cos θ)."""
    line = f"Multiplied by k² cos θ for the solid angle, and masked pixels beyond {_STEEPEST}°."
    return recorded(maps, (scaled(one, _factor(one)) for one in maps), line)


def _factor(one: MomentumMap) -> Floats:
    k = momentum(one.kinetic_energy)
    sine = parallel_momentum(one) / k
    sine[sine > math.sin(math.radians(_STEEPEST))] = np.nan
    return k**2 * np.sqrt(1 - sine**2)
