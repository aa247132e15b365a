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
PLANE_WAVES = 0.02
_LEAST_ENERGIES = 3
# Scales that agree to this, in their logarithm, measure the reach of the functions.
CALIBRATED = 0.1
_BEST_CALIBRATION = 0.01
# Such maps may move the refining functions this many times as far.
_REFINEMENT = 2.0
_ROUNDS = 2


def with_finer_shape(fitter: Fitter, fit: Fitted, roughness: Roughness) -> tuple[Fitted, float]:
    """The fit under priors that trust the maps more, and the spread of the scales there."""
    freedom = replace(fitter.freedom, refinement=_REFINEMENT)
    for _ in range(_ROUNDS):
        if fitter.observation.energies >= _LEAST_ENERGIES:
            freedom = replace(freedom, scale=_spread_of_scales(fitter, fit))
        (fit,) = Fitter(fitter.observation, freedom).polish([fit], roughness, 3)
    return fit, freedom.scale


def _spread_of_scales(fitter: Fitter, fit: Fitted) -> float:
    """All of their scatter around a trend with energy is the flux's, and half of that trend."""
    scales = np.array(fit.solution.parameters.scales)
    radii = np.log([one.radius for one in fitter.observation.maps])
    scatter = scales - np.polyval(np.polyfit(radii, scales, 1), radii)
    # A few maps may lie on a line by chance.
    spare = len(scales) - 2
    unsteady = math.sqrt(scatter @ scatter / spare) * (1 + 4 / spare**2)
    return max(unsteady, float(scales.std()) / 2, _BEST_CALIBRATION)
