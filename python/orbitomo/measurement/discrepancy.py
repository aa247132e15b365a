"""How far the maps are from the model, beyond their noise."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.measurement.model import Prediction
from orbitomo.measurement.pixels import Pixels

# In Å⁻¹. The errors of a model are about as wide as the lobes of a map.
_PATCH = 0.5
# No model is closer than this: the pixels are averages, and the functions few.
LEAST_ERROR = 0.005
# Atomic functions draw an orbital to about 3% of the amplitudes, and eight pixels share that error.
_FUNCTION_ERROR = 0.03 * math.sqrt(8)
# The model's errors are shared by this many times the pixels that the residuals show.
_HIDDEN_CORRELATION = 3.0
_DEGREES_OF_FREEDOM = 4
# Below this model error the maps show no scattering.
SMOOTH = 0.03
# Scattering leaves a model error of up to about 0.15.
MOST_MODEL_ERROR = 0.2


class Discrepancy(NamedTuple):
    model_error: float
    """ε: the error of the amplitudes √μ, as a part of a map's rms."""
    correlated_pixels: float
    """This many pixels, in one map or in several, share an error and so count as one."""

    def share_of_variance(self, power: float) -> float:
        """Beside the noise, in maps with `power` electrons in an average pixel."""
        variance = self.model_error**2 * power
        return variance / (0.25 + variance)

    def with_hidden_errors(self, power: float) -> "Discrepancy":
        """For a fit to maps with `power` electrons in an average pixel.

        The residuals lack the errors that the fit has taken up, which are the widest. It can also
        hide the error of its functions, by bending the orbital between the maps. So however small
        the residuals, more electrons must not give the maps more weight.
        """
        wider = 1 + (_HIDDEN_CORRELATION - 1) * self.share_of_variance(power)
        least = (0.25 + _FUNCTION_ERROR**2 * power) / (0.25 + self.model_error**2 * power)
        return self._replace(correlated_pixels=max(wider * self.correlated_pixels, least))


def discrepancy_of(maps: Sequence[Pixels], predictions: Sequence[Prediction]) -> Discrepancy:
    """From residuals on maps that share a grid."""
    shape = np.max([one.cells.max(axis=0, initial=0) for one in maps], axis=0) + 1
    residuals, powers = np.full((len(maps), *shape), np.nan), np.zeros((len(maps), 1, 1))
    for image, power, one, predicted in zip(residuals, powers, maps, predictions, strict=True):
        image[tuple(one.cells.T)] = np.sqrt(one.electrons + 0.375) - _expected(predicted.counts)
        power[...] = one.electrons.sum() / max(len(one.electrons), 1) + 0.375
    measured, residuals = np.isfinite(residuals), np.nan_to_num(residuals)

    error = 0.1
    for _ in range(4):
        variance = 0.25 + error**2 * powers
        weights = measured / (variance + residuals**2 / _DEGREES_OF_FREEDOM)
        # Neighbours share the model's error, but not their noise.
        shared = _with_neighbours(weights * residuals) / max(
            _with_neighbours(weights * np.sqrt(powers)), 1e-100
        )
        error = math.sqrt(max(3 * shared, LEAST_ERROR**2))
    pull = weights * residuals
    edges = [
        np.arange(0, n, math.ceil(_PATCH / step))
        for n, step in zip(shape, maps[0].steps, strict=True)
    ]
    patches = np.add.reduceat(np.add.reduceat(pull.sum(axis=0), edges[0]), edges[1], axis=1)
    return Discrepancy(error, max(1.0, float((patches**2).sum() / max((pull**2).sum(), 1e-100))))


def _expected(counts: Floats) -> Floats:
    """The mean of √(n + ⅜) over Poisson's noise, to 0.2%."""
    mean = np.maximum(counts, 0)
    amplitude: Floats = np.sqrt(mean + 0.125 + 0.25 * np.exp(-1.26 * mean))
    return amplitude


def _with_neighbours(values: Floats) -> float:
    """The sum of the products of pixels two apart. Adjacent ones may share a detector's pixel."""
    return float(
        (values[:, 2:] * values[:, :-2]).sum() + (values[..., 2:] * values[..., :-2]).sum()
    )
