"""The detector: its pixels, its resolution, and what it records besides the orbital."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from orbitomo.base.checks import Floats, Mask, number, one_of, real_array
from orbitomo.base.units import FWHM
from orbitomo.errors import InputError
from orbitomo.grids import paper

BEYOND_HORIZON = ("unmeasured", "zero", "background")
MOST_PIXELS_ON_AN_AXIS = 4096
_KERNEL_REACH = 4  # standard deviations
_COARSEST_SAMPLING = 0.05  # Å⁻¹; resolves the map of a molecule 60 Å long


@dataclass(frozen=True, eq=False)
class Detector:
    """Pixels at `kx` and `ky` in Å⁻¹. `ky` defaults to `kx`, and `kx` to the paper's grid.

    `resolution` is the FWHM of a Gaussian blur, and `centre` is where normal emission lands on
    the axes, both in Å⁻¹. `background` is the share of each map's electrons that is spread flat.
    Pixels `beyond_horizon` are "unmeasured" (NaN), padded with "zero", or see the "background".

    So are those beyond `aperture`, a distance in Å⁻¹ from normal emission. `substrate` is the
    share of each map's electrons that comes from a metal's bands. With a `flux_error` f, each map
    is off by a random factor from 1 − f to 1 + f.

    With a `tilt_axis`, in degrees from kx, the sample tilts about that to reach each pixel.
    """

    kx: ArrayLike | None = None
    ky: ArrayLike | None = None
    resolution: float = 0.0
    centre: tuple[float, float] = (0.0, 0.0)
    background: float = 0.0
    beyond_horizon: str = "unmeasured"
    aperture: float | None = None
    substrate: float = 0.0
    flux_error: float = 0.0
    tilt_axis: float | None = None

    def __post_init__(self) -> None:
        centre = real_array(self.centre, "The centre", 1)
        if len(centre) != 2:
            raise InputError(f"The centre needs two values (kx, ky), not {len(centre)}.")
        object.__setattr__(self, "centre", tuple(number(one, "The centre") for one in centre))
        word = one_of(self.beyond_horizon, "beyond_horizon", BEYOND_HORIZON)
        object.__setattr__(self, "beyond_horizon", word)
        if number(self.resolution, "The resolution", least=0) > 2:
            raise InputError(f"A resolution of {self.resolution:g} Å⁻¹ leaves nothing of a map.")
        if self.aperture is not None:
            number(self.aperture, "The aperture", above=0)
        for name, share in (("background", self.background), ("substrate", self.substrate)):
            if number(share, f"The {name}", least=0) >= 1:
                raise InputError(
                    f"The {name} is a share of the electrons, below 1, not {share:g}. "
                    "Write 0.2 for 20%."
                )
        if self.background + self.substrate >= 1:
            raise InputError(
                "The background and the substrate leave no electrons for the orbital. Their "
                "shares must add up to less than 1."
            )
        if number(self.flux_error, "The flux error", least=0) >= 1:
            raise InputError(
                f"The flux error is a fraction below 1, not {self.flux_error:g}. Write 0.3 for 30%."
            )

    @property
    def blur_width(self) -> float:
        """The resolution as a standard deviation in Å⁻¹, never quite zero."""
        return max(self.resolution / FWHM, 1e-9)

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
        step = min(self.blur_width, _COARSEST_SAMPLING)
        reach = math.ceil(_KERNEL_REACH * self.blur_width / step)
        nearby = np.rint(pixels / step)[:, None] + np.arange(-reach, reach + 1)
        samples: Floats = np.unique(step * nearby)
        return samples, self.blur_matrix(pixels, samples)

    def blur_matrix(self, pixels: Floats, samples: Floats) -> Floats:
        """`[pixel, sample]`: the blur along one axis."""
        weights = np.exp(-0.5 * (np.subtract.outer(pixels, samples) / self.blur_width) ** 2)
        matrix: Floats = weights / weights.sum(axis=1, keepdims=True)
        return matrix

    def record(self, image: Floats, lit: Mask, bands: Floats | None = None) -> Floats:
        """The image with its background, given the pixels that are `lit`, inside the horizon.

        `bands` is the pattern of the substrate's electrons, with the sum 1.
        """
        counting = np.ones_like(lit) if self.beyond_horizon == "background" else lit
        if counting.any():
            electrons = image[counting].sum() / (1 - self.background - self.substrate)
            image = image + electrons * self.background / counting.sum()
            if bands is not None:
                image = image + electrons * self.substrate * bands
        return np.where(counting, image, 0.0 if self.beyond_horizon == "zero" else np.nan)


def _check_size(pixels: int) -> None:
    if pixels > MOST_PIXELS_ON_AN_AXIS:
        raise InputError(
            f"The detector would have {pixels:.4g} pixels along one axis; the limit is "
            f"{MOST_PIXELS_ON_AN_AXIS}. Choose fewer pixels or lower energies."
        )
