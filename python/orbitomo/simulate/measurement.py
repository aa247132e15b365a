"""From an orbital to counted electrons."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from orbitomo import paper
from orbitomo.checks import number, real_array, whole_number
from orbitomo.fourier import transform_on_surfaces
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.orbital import Orbital
from orbitomo.units import momentum


def simulate(
    orbital: Orbital,
    kinetic_energies: ArrayLike,
    *,
    counts: float | None = None,
    calibration_error: float = 0.0,
    seed: int = 0,
) -> MomentumMaps:
    """|ψ̂|² on one hemisphere for each kinetic energy, with `counts` electrons over all maps."""
    given = real_array(np.atleast_1d(kinetic_energies), "kinetic_energies", 1)
    energies = [number(energy, "A kinetic energy", above=0) for energy in given]
    rng = np.random.default_rng(whole_number(seed, "The seed", least=0))
    size = 2 * math.floor(momentum(max(energies)) / paper.MOMENTUM_STEP + 1)
    k = paper.momentum_axis(max(size, paper.GRID_SIZE))
    blanks = [MomentumMap(np.zeros((len(k), len(k))), k, k, energy) for energy in energies]
    images = np.abs(list(transform_on_surfaces(orbital, k, k, (one.kz for one in blanks)))) ** 2
    images *= (1 + calibration_error * rng.uniform(-1, 1, (len(images), 1, 1))) ** 2
    if counts is not None:
        lit = np.isfinite(images)
        images[lit] = rng.poisson(images[lit] / images[lit].sum() * counts)
    return MomentumMaps(
        replace(blank, intensity=image) for blank, image in zip(blanks, images, strict=True)
    )
