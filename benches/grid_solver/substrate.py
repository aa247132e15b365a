"""A crystal under the molecule, which reflects and diffracts the wave that goes down."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.grids.fourier import Complexes


class Substrate(NamedTuple):
    height: float
    """Of the molecule above it, in Å."""
    reflection: float
    diffraction: float
    """The amplitudes of the mirrored wave, and of each diffracted one."""
    lattice: tuple[float, float]
    """The sides of its rectangular reciprocal cell, in Å⁻¹."""
    seed: int
    """For the phases, which change with the energy."""

    def waves(self, momenta: Floats, radius: float) -> Iterator[tuple[Complexes, Floats]]:
        """What else arrives at `momenta[axis, pixel]`: its factor, and its first momentum."""
        x, y = self.lattice
        rng = np.random.default_rng([self.seed, round(100 * radius)])
        for gx, gy in ((0, 0), (x, 0), (-x, 0), (0, y), (0, -y)):
            kx, ky = momenta[0] - gx, momenta[1] - gy
            kz = np.sqrt(np.maximum(radius**2 - kx**2 - ky**2, 0))
            size = self.diffraction * np.sqrt(kz / radius) if gx or gy else self.reflection
            phase = rng.uniform(0, 2 * math.pi) + (kz + momenta[2]) * self.height
            # A wave that cannot travel has the size 0, and any momentum on the shell will do.
            inside = radius / np.maximum(np.hypot(kx, ky), radius)
            yield size * np.exp(1j * phase), np.array([kx * inside, ky * inside, -kz])
