"""What the counts show, and how far an orbital is from them.

Differences are taken between √(n + 1), whose noise is nearly the same for any count n.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats
from orbitomo.base.units import FWHM
from orbitomo.fitting.placement import Placement
from orbitomo.maps import MomentumMaps
from orbitomo.measurement.dataset import Dataset
from orbitomo.measurement.tabulated import tabulated
from orbitomo.orbital import Orbital
from orbitomo.solver.fit import Counts

# The noise is itself measured, and its variance may be this much larger.
NOISE_ALLOWANCE = 1.25
# A signal is seen if it is this many standard deviations.
_SIGNIFICANCE = 5.0
# From this mean on, the variance of √(n + 1) is ¼ to 1%.
_MANY = 60


@dataclass(frozen=True)
class Comparison:
    """An orbital's maps, their misfit, and what noise alone would leave."""

    model: MomentumMaps
    expected_counts: MomentumMaps
    misfit: float
    noise: float
    floor: float
    """The part of the model's maps that is the same in all directions, as a background is."""
    merging: float
    """The misfit that merging pixels would leave, since it fills the nodes of these maps."""


def compare(orbital: Orbital, scales: Floats, dataset: Dataset) -> Comparison:
    """Compare its sharp plane-wave maps, times `scales` and the best factor, with the counts."""
    maps, counts = dataset.maps, dataset.counts
    basis = tabulated(orbital, max(one.radius for one in maps))
    sources = Placement(np.eye(3), turn=maps[0].turn).sources([[basis]])
    parameters = replace(sources.plain([1.0], len(maps)), scales=np.log(scales).tolist(), blur=-1)

    def signal(blur: float) -> Floats:
        predictions = dataset.full.predict(sources, replace(parameters, blur=blur))
        return counts.dose * dataset.on_grid([one.signal for one in predictions])

    resolution = max(one.resolution or 0.0 for one in maps)
    sharp, merged = signal(parameters.blur), signal(-((resolution / FWHM) ** 2))
    factor = counts.strengths.sum() / max(sharp.sum(), 1e-100)
    parameters = replace(parameters, coefficients=[math.sqrt(factor)])
    electrons = factor * sharp
    changes = np.sqrt(np.abs(electrons) + 1) - np.sqrt(np.abs(factor * merged) + 1)
    return Comparison(
        dataset.model_maps(sources, parameters),
        dataset.expected_counts(electrons + counts.background),
        *misfits(counts, electrons + counts.background),
        _floor(counts, electrons / np.where(counts.exposure > 0, counts.exposure, np.inf)),
        math.sqrt(np.sum(changes**2) / counts.strengths.sum()),
    )


def misfits(counts: Counts, mean: Floats) -> tuple[float, float]:
    """The misfit of the expected counts `mean`, and what noise alone would leave."""
    found, expected = _squares(counts, mean, counts.dose > 0)
    return math.sqrt(found / counts.strengths.sum()), math.sqrt(expected / counts.strengths.sum())


def over_noise(counts: Counts, intensity: Floats, where: NDArray[np.bool_]) -> float:
    """The misfit at the marked `[kx, ky]`, over that of noise alone; NaN if there are none."""
    found, expected = _squares(counts, counts.mean(intensity), where & (counts.exposure > 0))
    return math.sqrt(found / expected) if expected > 0 else math.nan


def asymmetry(counts: Counts) -> float:
    """The misfit, beyond noise, of the maps to their mean with their own point inversion."""
    signal, exposure = (
        values + values[:, ::-1, ::-1] for values in (counts.signal, counts.exposure)
    )
    mean = np.maximum(signal, 0) / np.where(exposure > 0, exposure, 1)
    found, expected = _squares(counts, counts.mean(mean), counts.exposure > 0)
    # The mean has taken up half of the noise.
    return math.sqrt(max(found - NOISE_ALLOWANCE * expected / 2, 0) / counts.strengths.sum())


def widest_momentum(counts: Counts) -> float:
    """The largest k∥ that was measured, in Å⁻¹."""
    return float(np.hypot.outer(counts.kx, counts.ky)[counts.exposure.any(axis=0)].max())


def resolution(counts: Counts) -> float:
    """π / k in Å, for the largest k∥ beyond which there is still a signal."""
    parallel = np.hypot.outer(counts.kx, counts.ky).ravel()
    inwards = np.argsort(-parallel)
    signal, electrons = (
        np.cumsum(values.sum(axis=0).ravel()[inwards])
        for values in (counts.signal, counts.electrons)
    )
    seen = parallel[inwards][signal > _SIGNIFICANCE * np.sqrt(electrons)]
    return math.pi / float(seen[0]) if seen.any() else math.nan


def _floor(counts: Counts, intensity: Floats) -> float:
    """The part of the intensity that lies below the least value on each ring around k∥ = 0."""
    step = max(np.diff(counts.kx[:2])[0], np.diff(counts.ky[:2])[0])
    rings = (np.hypot.outer(counts.kx, counts.ky) / step).astype(np.intp)
    floor = 0.0
    for image, exposure in zip(intensity, counts.exposure, strict=True):
        least, measured = np.full(rings.max() + 1, np.inf), exposure > 0
        np.minimum.at(least, rings[measured], image[measured])
        floor += least[rings[measured]] @ exposure[measured]
    return float(floor / counts.strengths.sum())


def _squares(counts: Counts, mean: Floats, where: NDArray[np.bool_]) -> tuple[float, float]:
    """The sum of the squared differences, and its mean for Poisson's noise."""
    mean = np.maximum(mean[where], 0)
    found = ((np.sqrt(counts.electrons[where] + 1) - np.sqrt(mean + 1)) ** 2).sum()
    means, n = np.linspace(0, math.sqrt(_MANY), 100)[:, None] ** 2, np.arange(3 * _MANY)
    chances = np.exp(-means) * np.cumprod(np.where(n > 0, means / np.maximum(n, 1), 1), axis=1)
    table = (chances * (np.sqrt(n + 1) - np.sqrt(means + 1)) ** 2).sum(axis=1)
    return float(found), float(np.interp(mean, means[:, 0], table).sum())
