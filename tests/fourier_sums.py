"""An orbital's transform as the exact sum over its voxels: the oracle of the core's table."""

import numpy as np

from orbitomo.grids.fourier import along_axes, fourier_matrix


def transform_on_surfaces(orbital, kx, ky, surfaces):
    """ψ̂(kx, ky, kz) as `[kx, ky]` for each surface `kz[kx, ky]`; NaN where kz is NaN."""
    layers = along_axes(
        orbital.values, (fourier_matrix(kx, orbital.x), fourier_matrix(ky, orbital.y))
    )
    for surface in surfaces:
        inside = np.isfinite(surface)
        transform = np.full(surface.shape, np.nan, dtype=np.complex128)
        transform[inside] = (fourier_matrix(surface[inside], orbital.z) * layers[:, inside].T).sum(
            1
        )
        yield transform
