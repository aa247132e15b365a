"""The grid, the sets and the shells of Dinh et al., arXiv:2402.10929."""

import math

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.units import kinetic_energy

GRID_SIZE = 120
MOMENTUM_STEP = 0.0977  # Å⁻¹
VOXEL = 2 * math.pi / (GRID_SIZE * MOMENTUM_STEP)  # Å
SUPPORT_VOXELS = (28, 12, 10)
LOWPASS_RADIUS = 56  # voxels
BEST_ERROR = 0.07398  # E from 56 shells of ideal data

# Radii in voxels, by the number of shells. The paper lists only those of 4 and 7.
SHELLS: dict[int, tuple[int, ...]] = {
    4: (19, 33, 40, 47),
    7: tuple(range(12, 55, 7)),
    13: tuple(range(5, 54, 4)),
    26: tuple(range(5, 56, 2)),
    56: tuple(range(1, 57)),
}


def kinetic_energies(shells: int) -> list[float]:
    """The energies in eV of the paper's set of that many shells."""
    return [kinetic_energy(radius * MOMENTUM_STEP) for radius in SHELLS[shells]]


def centred_axis(size: int = GRID_SIZE, step: float = VOXEL) -> Floats:
    """Voxel centres in Å, symmetric about 0."""
    return (np.arange(size) - (size - 1) / 2) * step


def momentum_axis(size: int = GRID_SIZE, step: float = MOMENTUM_STEP) -> Floats:
    """Momenta in Å⁻¹, with 0 at index size // 2."""
    return (np.arange(size, dtype=np.float64) - size // 2) * step
