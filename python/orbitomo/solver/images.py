"""The core's loops over the pixels of images."""

from collections.abc import Sequence
from typing import NamedTuple

from orbitomo import _core
from orbitomo._core import gathered
from orbitomo.base.checks import Floats

__all__ = ["Destination", "Tilt", "blurred", "gathered"]


class Tilt(NamedTuple):
    """The rotation that brings a direction, in radians, to the pole of a hemisphere."""

    k: float
    polar: float
    azimuth: float


class Destination(NamedTuple):
    """A square grid of 2 `half` + 1 cells, whose first axis points along `turn`, in radians."""

    half: int
    step: float
    turn: float
    tilt: Tilt | None
    parts: int
    """Along each axis, a pixel is cut into this many, which move apart."""


def blurred(images: Floats, deviations: Sequence[float]) -> Floats:
    """`[…, x, y]` under a Gaussian of these standard deviations in pixels, with zeros around."""
    return _core.blurred(images.reshape(-1, *images.shape[-2:]), deviations).reshape(images.shape)
