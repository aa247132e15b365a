"""Letting maps that the model fits closely set the orbital's finer shape.

The trend of the intensity with energy may come from the flux, or from how far the atoms' functions
reach. If the maps' scales nearly agree, the flux is taken as steady.
"""

import math
from dataclasses import replace

import numpy as np

from orbitomo.fitting.fitter import Fitted, Fitter
from orbitomo.measurement.roughness import Roughness

# A model error below this leaves no room for substrate bands, which would bend that shape.
_PLANE_WAVES = 0.02
_LEAST_ENERGIES = 3
# Scales that agree to this, in their logarithm, measure the reach of the functions.
_STEADY = 0.15
_BEST_CALIBRATION = 0.01
# Such maps may move the refining functions this many times as far.
_REFINEMENT = 2.0
_ROUNDS = 2


def is_calibrated(fitter: Fitter, fit: Fitted, roughness: Roughness) -> bool:
    """Whether the maps are plane waves, and their scales follow a smooth trend with energy."""
    if roughness.model_error > _PLANE_WAVES or fitter.observation.energies < _LEAST_ENERGIES:
        return False
    # A few maps may lie on a line by chance.
    chance = 1 + 4 / (len(fitter.observation.maps) - 2) ** 2
    return chance * _unsteadiness(fitter, fit) < _STEADY


def with_finer_shape(fitter: Fitter, fit: Fitted, roughness: Roughness) -> Fitted:
    """For calibrated maps. Of what is left of the trend, a quarter may be the flux's."""
    for _ in range(_ROUNDS):
        trend = float(np.std(fit.solution.parameters.scales))
        spread = max(_unsteadiness(fitter, fit), trend / 4, _BEST_CALIBRATION)
        freedom = replace(fitter.freedom, refinement=_REFINEMENT, scale=spread)
        (fit,) = Fitter(fitter.observation, freedom).polish([fit], roughness, 3)
    return fit


def _unsteadiness(fitter: Fitter, fit: Fitted) -> float:
    """The scatter of the scales' logarithms around their trend with energy."""
    scales = np.array(fit.solution.parameters.scales)
    radii = np.log([one.radius for one in fitter.observation.maps])
    scatter = scales - np.polyval(np.polyfit(radii, scales, 1), radii)
    return math.sqrt(scatter @ scatter / (len(scales) - 2))
