"""The plane waves that a sample's molecules send to each pixel, by the model of the fits."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.grids.fourier import step_of
from orbitomo.light import Light
from orbitomo.maps import MomentumMap
from orbitomo.measurement.model import Measurement, Parameters, Sources
from orbitomo.measurement.pixels import Pixels
from orbitomo.measurement.tabulated import tabulated
from orbitomo.orbital import Orbital
from orbitomo.sample import Sample

# Stored pickles look for Sample here.
__all__ = ["PlaneWaveEmission", "Sample"]

_OVERSAMPLING = 3  # the maps are then right to 10⁻⁶ of their peak
_PIXELS_AT_ONCE = 2**16  # a fine detector would need gigabytes


class PlaneWaveEmission:
    """The intensity from one orbital, sample and light, up to |k| = `radius`."""

    def __init__(self, orbital: Orbital, sample: Sample, light: Light | None, radius: float):
        orientations, basis = sample.orientations(), tabulated(orbital, radius, _OVERSAMPLING)
        domains = [(one.tolist(), 1 / len(orientations)) for one in orientations]
        self._sources, self._light = Sources([[basis]], np.eye(3).tolist(), domains), light
        self._parameters = replace(Parameters.plain([1.0], 1), shares=[0.0] * len(domains))
        # The table is that of ∫ψ² = 1, and lacks the transform's factor (2π)^(−3/2).
        voxel = math.prod(map(step_of, orbital.axes))
        self._factor = float(np.vdot(orbital.values, orbital.values)) * voxel / math.tau**3

    def images(self, maps: Sequence[MomentumMap]) -> list[Floats]:
        """The intensity on the pixels of each centred map; 0 beyond the horizon."""
        return [self._image(one) for one in maps]

    def _image(self, one: MomentumMap) -> Floats:
        image, kz = np.zeros(one.intensity.shape), one.kz
        count = max(1, _PIXELS_AT_ONCE // len(one.ky))
        for start in range(0, len(one.kx), count):
            pixels = Pixels.of(one, one.kx, one.ky, kz, slice(start, start + count))
            # On one cell they have no neighbours, and so no blur.
            sharp = Measurement([replace(pixels, cells=np.zeros_like(pixels.cells))], None)
            (found,) = sharp.predict(self._sources, self._parameters)
            image[tuple(pixels.cells.T)] = self._factor * found.signal
        # For a plane wave the light is a factor, which may be negative as that of CDAD is.
        return image * np.nan_to_num(self._light.factor_on(one)) if self._light else image
