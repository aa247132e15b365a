"""Letting maps that the model fits closely set the orbital's finer shape.

The trend of the intensity with energy may come from the flux, or from how far the atoms' functions
reach. If the maps' scales nearly agree, the flux is taken as steady.
"""

import math
from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.fitting.atomic_priors import OnAtoms, priors_of
from orbitomo.fitting.fitter import Fitted, Fitter
from orbitomo.fitting.prior import normalised
from orbitomo.measurement.discrepancy import Discrepancy
from orbitomo.molecule.perturbation import by_shell

# A model error below this leaves no room for substrate bands, which would bend that shape.
_PLANE_WAVES = 0.02
_LEAST_ENERGIES = 3
# Scales that agree to this, in their logarithm, measure the reach of the functions.
_STEADY = 0.15
_BEST_CALIBRATION = 0.01
# Such maps may move the refining functions this many times as far.
_REFINEMENT = 2.0
_COMMON_CHANGE = 0.04
_ROUNDS = 2


def is_calibrated(fitter: Fitter, fit: Fitted, discrepancy: Discrepancy) -> bool:
    """Whether the maps are plane waves, and their scales follow a smooth trend with energy."""
    if discrepancy.model_error > _PLANE_WAVES or fitter.dataset.energies < _LEAST_ENERGIES:
        return False
    # A few maps may lie on a line by chance.
    chance = 1 + 4 / (len(fitter.dataset.maps) - 2) ** 2
    return chance * _unsteadiness(fitter, fit) < _STEADY


def with_finer_shape(fitter: Fitter, fit: Fitted, discrepancy: Discrepancy) -> Fitted:
    """For calibrated maps. Of what is left of the trend, a quarter may be the flux's."""
    if len(fit.coefficients) == 1:
        fit = fit.restarted(_with_common_changes(priors_of(fit)[0], fit.coefficients[0]))
    for _ in range(_ROUNDS):
        trend = float(np.std(fit.solution.parameters.scales))
        spread = max(_unsteadiness(fitter, fit), trend / 4, _BEST_CALIBRATION)
        freedom = replace(fitter.freedom, refinement=_REFINEMENT, scale=spread)
        (fit,) = Fitter(fitter.dataset, freedom).polish([fit], discrepancy, 3)
    return fit


def _with_common_changes(prior: OnAtoms, coefficients: Floats) -> tuple[OnAtoms, Floats]:
    """Each shell's radial function may change, on all atoms of an element alike."""
    functions, weights = prior.molecule.functions, prior.weights(normalised(coefficients))
    changes = [by_shell(functions, weights, role) for role in ("breathing", "reshaping")]
    return prior.with_sums(np.concatenate(changes, axis=1), _COMMON_CHANGE), coefficients


def _unsteadiness(fitter: Fitter, fit: Fitted) -> float:
    """The scatter of the scales' logarithms around their trend with energy."""
    scales = np.array(fit.solution.parameters.scales)
    radii = np.log([one.radius for one in fitter.dataset.maps])
    scatter = scales - np.polyval(np.polyfit(radii, scales, 1), radii)
    return math.sqrt(scatter @ scatter / (len(scales) - 2))
