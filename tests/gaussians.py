"""Small orbitals made of Gaussians, whose transform is known in closed form."""

import numpy as np

from orbitomo import Orbital

WIDTH = 0.8  # Å
# (weight, x, y, z) of each Gaussian: no symmetry at all.
LOPSIDED = [(1.0, 1.2, 0.3, 0.4), (-0.7, -0.9, 0.8, -0.2), (0.5, 0.1, -1.1, 0.6)]


def orbital_of(lobes=LOPSIDED, step=0.3, reach=(5.4, 5.1, 4.8)):
    axes = [np.arange(-half, half + step / 2, step) for half in reach]
    x, y, z = np.meshgrid(*axes, indexing="ij", sparse=True)
    values = sum(
        weight * np.exp(-((x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2) / (2 * WIDTH**2))
        for weight, a, b, c in lobes
    )
    return Orbital(values, *axes)


def transform_of(kx, ky, kz, lobes=LOPSIDED):
    envelope = WIDTH**3 * np.exp(-(kx**2 + ky**2 + kz**2) * WIDTH**2 / 2)
    return envelope * sum(w * np.exp(-1j * (kx * a + ky * b + kz * c)) for w, a, b, c in lobes)
