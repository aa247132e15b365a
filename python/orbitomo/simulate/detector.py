"""The detector: its pixels, its resolution, and what it records besides the orbital."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from orbitomo import paper
from orbitomo.checks import Floats, number, one_of, real_array
from orbitomo.errors import InputError

BEYOND_HORIZON = ("unmeasured", "zero", "background")
MOST_PIXELS_ON_AN_AXIS = 4096
_FWHM = math.sqrt(8 * math.log(2))  # of a Gaussian, in standard deviations
_KERNEL_REACH = 4  # standard deviations
_COARSEST_SAMPLING = 0.05  # Å⁻¹; resolves the map of a molecule 60 Å long


@dataclass(frozen=True, eq=False)
class Detector:
    """Pixels at `kx` and `ky` in Å⁻¹. `ky` defaults to `kx`, and `kx` to the paper's grid.

    `resolution` is the FWHM of a Gaussian blur, and `centre` is where normal emission lands on
    the axes, both in Å⁻¹. `background` is the share of each map's electrons that is spread flat.
    Pixels `beyond_horizon` are "unmeasured" (NaN), padded with "zero", or see the "background".
    """

    kx: ArrayLike | None = None
    ky: ArrayLike | None = None
    resolution: float = 0.0
    centre: tuple[float, float] = (0.0, 0.0)
    background: float = 0.0
    beyond_horizon: str = "unmeasured"

    def __post_init__(self) -> None:
        centre = real_array(self.centre, "The centre", 1)
        if len(centre) != 2:
            raise InputError(f"The centre needs two values (kx, ky), not {len(centre)}.")
        object.__setattr__(self, "centre", tuple(number(one, "The centre") for one in centre))
        word = one_of(self.beyond_horizon, "beyond_horizon", BEYOND_HORIZON)
        object.__setattr__(self, "beyond_horizon", word)
        if number(self.resolution, "The resolution", least=0) > 2:
            raise InputError(f"A resolution of {self.resolution:g} Å⁻¹ leaves nothing of a map.")
        if number(self.background, "The background", least=0) >= 1:
            raise InputError(
                f"The background is a share of the electrons, below 1, not {self.background:g}. "
                "Write 0.2 for 20%."
            )

    def axes(self, horizon: float) -> tuple[Floats, Floats]:
        """Ascending `(kx, ky)`. The paper's grid is widened until it holds the horizon."""
        if self.kx is None:
            reach = horizon + max(abs(one) for one in self.centre)
            size = max(paper.GRID_SIZE, 2 * math.floor(reach / paper.MOMENTUM_STEP + 1))
            _check_size(size)
            kx = paper.momentum_axis(size)
        else:
            kx = real_array(self.kx, "The detector's kx", 1)
        ky = kx if self.ky is None else real_array(self.ky, "The detector's ky", 1)
        _check_size(max(len(kx), len(ky)))
        return np.sort(kx), np.sort(ky)

    def blur(self, pixels: Floats) -> tuple[Floats, Floats]:
        """Momenta at which to sample along one axis, and the matrix that blurs them to pixels."""
        width = max(self.resolution / _FWHM, 1e-9)
        step = min(width, _COARSEST_SAMPLING)
        reach = math.ceil(_KERNEL_REACH * width / step)
        nearby = np.rint(pixels / step)[:, None] + np.arange(-reach, reach + 1)
        samples: Floats = np.unique(step * nearby)
        weights = np.exp(-0.5 * (np.subtract.outer(pixels, samples) / width) ** 2)
        return samples, weights / weights.sum(axis=1, keepdims=True)

    def record(self, image: Floats, lit: np.ndarray) -> Floats:
        """The image with its background, given the pixels that are `lit`, inside the horizon."""
        counting = np.ones_like(lit) if self.beyond_horizon == "background" else lit
        level = 0.0
        if self.background and counting.any():
            level = image[counting].mean() * self.background / (1 - self.background)
        return np.where(counting, image + level, 0.0 if self.beyond_horizon == "zero" else np.nan)


def _check_size(pixels: int) -> None:
    if pixels > MOST_PIXELS_ON_AN_AXIS:
        raise InputError(
            f"The detector would have {pixels:.4g} pixels along one axis; the limit is "
            f"{MOST_PIXELS_ON_AN_AXIS}. Choose fewer pixels or lower energies."
        )
