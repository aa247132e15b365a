"""The pixels of one map as the model takes them: their momenta, light and backgrounds."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats
from orbitomo.base.units import FWHM
from orbitomo.maps import MomentumMap

BACKGROUNDS = 3


@dataclass(frozen=True, eq=False)
class Pixels:
    """As the extension reads them. Momenta are in Å⁻¹, in the detector's frame."""

    cells: NDArray[np.int64]
    """`[pixel, 2]`: the indices on a grid of `steps`."""
    steps: tuple[float, float]
    momenta: Floats
    radius: float
    electrons: Floats
    exposure: Floats
    background: Floats
    """The electrons that are known to be background."""
    shapes: Floats
    """`[shape, pixel]`: the backgrounds whose heights are fitted."""
    light: NDArray[np.complex128]
    """`[part, pixel, 3]`: the polarisations whose intensities add; none if not known."""
    signs: list[float]
    """Of each part. A difference of two maps has a negative one."""
    damping: float
    blur: float
    """The known blur's variance along each axis, in Å⁻²."""

    @classmethod
    def of(
        cls, one: MomentumMap, kx: Floats, ky: Floats, kz: Floats, rows: slice = slice(None)
    ) -> "Pixels":
        """Pixels with no counts, on evenly spaced axes in the map's frame, where `kz` is finite."""
        cells = np.argwhere(np.isfinite(kz[rows])).astype(np.int64)
        cells[:, 0] += rows.start or 0
        x, y = one.on_detector(kx[cells[:, 0]], ky[cells[:, 1]])
        light, signs = _light_on(one, x, y)
        return cls(
            cells,
            (float(kx[1] - kx[0]), float(ky[1] - ky[0])),
            np.column_stack([x, y, kz[tuple(cells.T)]]),
            one.radius,
            electrons=np.zeros(len(x)),
            exposure=np.ones(len(x)),
            background=np.zeros(len(x)),
            shapes=np.zeros((BACKGROUNDS, len(x))),
            light=light,
            signs=signs,
            damping=one.light.damping if one.light else 0.0,
            blur=((one.resolution or 0.0) / FWHM) ** 2,
        )

    def assuming(self, one: MomentumMap) -> "Pixels":
        """The same counts, with the light and the energy of this map."""
        x, y, z = self.momenta.T
        kz = np.sqrt(np.maximum(z**2 + one.radius**2 - self.radius**2, 0))
        light, signs = _light_on(one, x, y)
        momenta = np.column_stack([x, y, kz])
        return replace(self, momenta=momenta, radius=one.radius, light=light, signs=signs)

    def thinned(self, kept: NDArray[np.bool_]) -> "Pixels":
        """Only these pixels, too far apart to be blurred."""
        return replace(
            self,
            cells=2 * self.cells[kept],
            momenta=self.momenta[kept],
            electrons=self.electrons[kept],
            exposure=self.exposure[kept],
            background=self.background[kept],
            shapes=self.shapes[:, kept],
            light=self.light[:, kept],
            blur=0.0,
        )


def _light_on(one: MomentumMap, x: Floats, y: Floats) -> tuple[NDArray[np.complex128], list[float]]:
    parts = [] if one.light is None else one.light.vectors_on(one, x, y)
    light = [np.broadcast_to(math.sqrt(abs(w)) * a, (len(x), 3)) for w, a in parts if w]
    signs = [math.copysign(1, share) for share, _ in parts if share]
    return np.array(light, dtype=np.complex128).reshape(len(light), len(x), 3), signs


def background_shapes(parallel_square: Floats, subtracted: Floats, level: float) -> Floats:
    """A constant, a bowl and what was subtracted, for a map whose mean intensity is `level`.

    `parallel_square` is k∥² over k², which is ½ on average.
    """
    return np.array([np.full_like(subtracted, level), level * (parallel_square - 0.5), subtracted])
