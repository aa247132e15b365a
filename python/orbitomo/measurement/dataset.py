"""The counts as every fit takes them, built once; and the model's maps in return."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.grids.fourier import along_axes
from orbitomo.maps import MomentumMap, MomentumMaps, inside_horizon
from orbitomo.measurement.binning import COARSEST_STEP, count_electrons
from orbitomo.measurement.model import Measurement, Parameters, Prediction, Sources
from orbitomo.measurement.pixels import Pixels, background_shapes
from orbitomo.prepare.hot_pixels import keeps_hot_pixels, mask_hot_pixels
from orbitomo.solver.fit import Counts

# A search needs only about this many pixels, as long as they hold this many electrons.
_SEARCHED_PIXELS, _SEARCHED_ELECTRONS = 1500, 3e4
# In Å⁻¹. On finer pixels the model is interpolated.
_FINEST_STEP = 0.02


class Dataset:
    """`full` has all pixels of the counts, and `sparse` a sample of them, for searching."""

    def __init__(self, maps: MomentumMaps, counts: Counts, threads: int | None) -> None:
        self.maps, self.counts, self.threads = maps, counts, threads
        doses = counts.dose.sum(axis=(1, 2))
        self._levels = np.maximum(counts.strengths, 1) / np.where(doses > 0, doses, 1)
        self.full = Measurement([self._pixels(index) for index in range(len(maps))], threads)

    @classmethod
    def of(cls, maps: MomentumMaps, threads: int | None, step: float = COARSEST_STEP) -> "Dataset":
        return cls(maps, count_electrons(maps, step), threads)

    @cached_property
    def power(self) -> float:
        """The electrons in an average pixel."""
        return float(np.concatenate([one.electrons for one in self.full.maps]).mean())

    @cached_property
    def sparse(self) -> Measurement:
        measured = sum(len(one.electrons) for one in self.full.maps)
        wanted = max(_SEARCHED_PIXELS, 60 * len(self.maps))
        share = max(wanted / measured, _SEARCHED_ELECTRONS / self.counts.effective_electrons)
        # Steps of the plastic number spread any share of the pixels evenly, and differently in
        # each map.
        steps = np.array([0.7548776662, 0.5698402910])
        thinned = [
            one.thinned((one.cells @ steps + 0.618 * index) % 1 < share)
            for index, one in enumerate(self.full.maps)
        ]
        return Measurement(thinned, self.threads)

    def assuming(self, maps: MomentumMaps) -> "Dataset":
        """For searching only: `sparse` has the light and the energies of these maps."""
        other, pairs = copy.copy(self), zip(self.sparse.maps, maps, strict=True)
        other.maps = maps
        other.sparse = Measurement([pixels.assuming(one) for pixels, one in pairs], self.threads)
        return other

    @cached_property
    def sound_counts(self) -> Counts:
        """Without any hot pixels that were kept, which would suggest a huge molecule."""
        if not keeps_hot_pixels(self.maps):
            return self.counts
        return count_electrons(mask_hot_pixels(self.maps, True), COARSEST_STEP)

    @property
    def energies(self) -> int:
        """How many different ones the maps have."""
        return len({round(one.radius, 2) for one in self.maps})

    @property
    def least_blur(self) -> float:
        """The fitted blur can take back the known one, but no more."""
        return -min(one.blur for one in self.full.maps)

    def electrons(self, predictions: Sequence[Prediction]) -> float:
        """Those of the molecules in all of `full`. In a difference, both signs count."""
        pairs = zip(predictions, self.full.maps, strict=True)
        return sum(float(np.abs(one.signal) @ pixels.exposure) for one, pixels in pairs)

    def on_grid(self, values: Sequence[Floats]) -> Floats:
        """One value for each pixel of `full`, as `[map, kx, ky]` like the counts."""
        images = np.zeros(self.counts.electrons.shape)
        for image, pixels, own in zip(images, self.full.maps, values, strict=True):
            image[tuple(pixels.cells.T)] = own
        return images

    def expected_counts(self, images: Floats) -> MomentumMaps:
        """μ as maps, from `[map, kx, ky]` like the counts."""
        return MomentumMaps(
            self._on_common_axes(one, np.where(dose > 0, image, np.nan))
            for one, image, dose in zip(self.maps, images, self.counts.dose, strict=True)
        )

    def freed_maps(self, predictions: Sequence[Prediction], gains: Floats) -> MomentumMaps:
        """The counts less the fitted backgrounds, over the electrons for a unit of |ψ̂|²."""
        counts, signal = self.counts, self.on_grid([one.signal for one in predictions])
        backgrounds = self.on_grid([one.counts for one in predictions]) - counts.dose * signal
        gain = 1 / np.where(gains > 0, gains, np.nan)
        intensity, variance = (counts.electrons - backgrounds) * gain, counts.electrons * gain**2
        return MomentumMaps(
            replace(self._on_common_axes(one, image), variance=spread, gain=step, light=None)
            for one, image, spread, step in zip(self.maps, intensity, variance, gain, strict=True)
        )

    def _on_common_axes(self, one: MomentumMap, image: Floats) -> MomentumMap:
        return replace(
            one,
            intensity=image,
            kx=self.counts.kx,
            ky=self.counts.ky,
            variance=None,
            gain=None,
            subtracted=None,
            light_divided=False,
        )

    def model_maps(self, sources: Sources, parameters: Parameters) -> MomentumMaps:
        """The model on the pixels of the given maps, prepared as they were."""
        axes = [(_even(one.kx), _even(one.ky)) for one in self.maps]
        pixels = [_around_horizon(one, *own) for one, own in zip(self.maps, axes, strict=True)]
        predictions = Measurement(pixels, self.threads).predict(sources, parameters)
        models = []
        for index, one in enumerate(self.maps):
            image = np.zeros([len(axis) for axis in axes[index]])
            image[tuple(pixels[index].cells.T)] = predictions[index].signal
            if axes[index][0] is not one.kx or axes[index][1] is not one.ky:
                image = along_axes(image, map(_linear, (one.kx, one.ky), axes[index]))
            models.append(self._as_prepared(index, image, parameters.backgrounds[index]))
        return MomentumMaps(models)

    def _as_prepared(self, index: int, signal: Floats, heights: Sequence[float]) -> MomentumMap:
        one, unit = self.maps[index], self.counts.unit
        factor = one.light.factor_on(one) if one.light and one.light_divided else 1.0
        subtracted = np.zeros_like(signal) if one.subtracted is None else one.subtracted * factor
        parallel_square = np.add.outer(one.kx**2, one.ky**2) / one.radius**2
        shapes = background_shapes(parallel_square, subtracted, self._levels[index] * unit)
        image = unit * signal + np.tensordot(heights, np.nan_to_num(shapes), 1)
        image = np.where(inside_horizon(one), image, np.nan) / np.where(factor > 0, factor, np.nan)
        return replace(one, intensity=image, variance=None, gain=None, subtracted=None)

    def _pixels(self, index: int) -> Pixels:
        one, counts = self.maps[index], self.counts
        measured = counts.dose[index] > 0
        pixels = Pixels.of(one, counts.kx, counts.ky, np.where(measured, counts.kz[index], np.nan))
        dose = counts.dose[index][measured]
        parallel_square = (pixels.momenta[:, :2] ** 2).sum(axis=1) / one.radius**2
        subtracted = counts.subtracted[index][measured] / dose
        # Merging pixels blurs them, by the variance of a box less that of the pixels' own.
        own = np.array([np.diff(one.kx).mean(), np.diff(one.ky).mean()])
        merging = max(float(np.mean(np.square(pixels.steps) - own**2)) / 12, 0.0)
        return replace(
            pixels,
            electrons=counts.electrons[index][measured],
            exposure=dose,
            background=counts.background[index][measured],
            shapes=background_shapes(parallel_square, subtracted, self._levels[index]),
            blur=pixels.blur + merging,
        )


def _even(axis: Floats) -> Floats:
    """The axis itself if it is even and not too fine, or else one that is."""
    steps = np.diff(axis)
    if steps.min() >= _FINEST_STEP and np.allclose(steps, steps[0], rtol=1e-3):
        return axis
    count = math.ceil((axis[-1] - axis[0]) / max(steps.min(), _FINEST_STEP))
    return np.linspace(axis[0], axis[-1], count + 1)


def _around_horizon(one: MomentumMap, kx: Floats, ky: Floats) -> Pixels:
    """Those inside it and, if they are to be interpolated, the next ones beyond."""
    margin = 0 if kx is one.kx and ky is one.ky else math.hypot(kx[1] - kx[0], ky[1] - ky[0])
    parallel = np.hypot.outer(kx, ky)
    kz = np.sqrt(np.maximum(one.radius**2 - parallel**2, 0))
    return Pixels.of(
        one, kx, ky, np.where(parallel <= one.radius * (1 + 1e-9) + margin, kz, np.nan)
    )


def _linear(new: Floats, even: Floats) -> Floats:
    """`[new, even]`: linear interpolation."""
    weights: Floats = np.maximum(1 - np.abs(np.subtract.outer(new, even)) / (even[1] - even[0]), 0)
    return weights
