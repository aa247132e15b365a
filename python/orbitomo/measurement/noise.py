"""How noisy the maps are, measured without a model of the orbital."""

import math
from dataclasses import dataclass

import numpy as np

from orbitomo.base.checks import Floats

# Differences of this order are blind to all that is smooth, as the pattern of a molecule is.
_ORDER = 4
_LEAST_SAMPLES = 30
# Maps that are more symmetric than this part of their fourth differences were made so.
_SYMMETRISED = 0.01


@dataclass
class _Ratio:
    """Squared differences that should be noise alone, over their expectation."""

    found: float = 0.0
    expected: float = 0.0
    samples: int = 0

    def add(self, differences: Floats, variances: Floats) -> None:
        if variances.any():
            # The weights keep the brightest lobes from deciding alone.
            weights = 1 / (variances + variances.mean())
            self.found += float(differences**2 @ weights)
            self.expected += float(variances @ weights)
            self.samples += len(weights)

    def value(self) -> float:
        return self.found / self.expected if self.samples >= _LEAST_SAMPLES else math.inf


class NoiseMeter:
    """The variance of the maps over that of Poisson's noise, on the scale of the binned pixels.

    It has two measures, and what fools either makes it too large: high differences, which the
    fine fringes of a large molecule add to, and I(k∥) − I(−k∥), which any tilt adds to.
    """

    def __init__(self) -> None:
        self._differences, self._asymmetry = _Ratio(), _Ratio()

    def add(
        self,
        electrons: Floats,
        exposure: Floats,
        background: Floats,
        along_x: Floats,
        along_y: Floats,
    ) -> None:
        """One map, and the part `[bin, pixel]` of its pixels in the bins of a symmetric grid."""
        missing = exposure == 0
        exposure = np.where(missing, 1, exposure)
        intensity, variance = (electrons - background) / exposure, electrons / exposure**2

        def combined(x: Floats, y: Floats) -> tuple[Floats, Floats]:
            """Sums with these factors, and their variances; NaN if a term is missing."""
            whole = np.abs(x) @ missing @ np.abs(y).T == 0
            return np.where(whole, x @ intensity @ y.T, np.nan), x**2 @ variance @ y.T**2

        means = _means(along_x), _means(along_y)
        differences, variances = combined(*(np.diff(mean, _ORDER, axis=0) for mean in means))
        known = np.isfinite(differences)
        self._differences.add(differences[known], variances[known])
        binned, variances = combined(*means)
        uneven = binned - binned[::-1, ::-1]
        known = np.isfinite(uneven)
        self._asymmetry.add(uneven[known], (variances + variances[::-1, ::-1])[known])

    def factor(self) -> float:
        """The ratio of the variances, or 0 if the maps are too small to tell."""
        fine, uneven = self._differences.value(), self._asymmetry.value()
        least = min(fine, uneven) if uneven > _SYMMETRISED * fine else fine
        return least if math.isfinite(least) else 0.0


def _means(shares: Floats) -> Floats:
    """The factors for the mean of each bin; NaN for a bin that is less than half covered."""
    totals = shares.sum(axis=1, keepdims=True)
    means: Floats = shares / np.where(totals > totals.max() / 2, totals, np.nan)
    return means
