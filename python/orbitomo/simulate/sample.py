"""The |ψ̂|² that a sample's molecules send to each pixel."""

from collections.abc import Sequence

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.grids.fourier import transform_on_surfaces
from orbitomo.maps import MomentumMap
from orbitomo.orbital import Orbital
from orbitomo.sample import Sample
from orbitomo.simulate.off_grid import OffGridTransform

# Stored pickles look for Sample here.
__all__ = ["Sample", "emission"]

_BYTES_AT_ONCE = 2**26  # of partial sums, which a fine detector would need in gigabytes


def emission(orbital: Orbital, sample: Sample, maps: Sequence[MomentumMap]) -> Floats:
    """|ψ̂|², averaged over the domains, as `[map, kx, ky]` for maps that share their axes.

    It is 0 beyond the horizon.
    """
    kx, ky = maps[0].kx, maps[0].ky
    surfaces = [one.kz for one in maps]
    images = np.zeros((len(maps), len(kx), len(ky)))
    orientations = sample.orientations()
    if len(orientations) == 1 and not any(sample.euler):
        count = max(1, _BYTES_AT_ONCE // (16 * len(orbital.z) * len(ky)))
        for rows in (slice(start, start + count) for start in range(0, len(kx), count)):
            parts = transform_on_surfaces(orbital, kx[rows], ky, (kz[rows] for kz in surfaces))
            for image, part in zip(images, parts, strict=True):
                image[rows] = np.nan_to_num(np.abs(part) ** 2)
        return images
    transform = OffGridTransform(orbital.values, orbital.axes, max(one.radius for one in maps))
    for image, kz in zip(images, surfaces, strict=True):
        i, j = np.nonzero(np.isfinite(kz))
        momenta = np.array([kx[i], ky[j], kz[i, j]])
        for orientation in orientations:
            image[i, j] += np.abs(transform.at(orientation @ momenta)) ** 2 / len(orientations)
    return images
