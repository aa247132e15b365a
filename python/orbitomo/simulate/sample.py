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

_PIXELS_AT_ONCE = 2**16  # a fine detector would need gigabytes


class PlaneWaveEmission:
    """The intensity from one orbital, sample and light, up to |k| = `radius`."""

    def __init__(self, orbital: Orbital, sample: Sample, light: Light | None, radius: float):
        orientations = sample.orientations()
        domains = [(one.tolist(), 1 / len(orientations)) for one in orientations]
        self._sources = Sources([[tabulated(orbital, radius)]], np.eye(3).tolist(), domains)
        # The table is that of ∫ψ² = 1, and lacks the transform's factor (2π)^(−3/2).
        voxel = math.prod(map(step_of, orbital.axes))
        self._factor = float(np.vdot(orbital.values, orbital.values)) * voxel / math.tau**3
        self._lights = [(1.0, light)]
        if light and light.polarisation == "CDAD":
            plus, minus = (replace(light, polarisation=word) for word in ("C+", "C-"))
            self._lights = [(1.0, plus), (-1.0, minus)]

    def images(self, maps: Sequence[MomentumMap]) -> list[Floats]:
        """The intensity on the pixels of each centred map; 0 beyond the horizon."""
        return [self._image(one) for one in maps]

    def _image(self, one: MomentumMap) -> Floats:
        image, kz = np.zeros(one.intensity.shape), one.kz
        count = max(1, _PIXELS_AT_ONCE // len(one.ky))
        for sign, light in self._lights:
            for start in range(0, len(one.kx), count):
                rows = slice(start, start + count)
                pixels = Pixels.of(replace(one, light=light), one.kx[rows], one.ky, kz[rows])
                # They need not lie on an even grid, since nothing blurs them here.
                apart = replace(pixels, cells=np.zeros_like(pixels.cells))
                (found,) = Measurement([apart], None).predict(
                    self._sources, Parameters.plain([1], 1)
                )
                image[rows][tuple(pixels.cells.T)] += sign * self._factor * found.signal
        return image
