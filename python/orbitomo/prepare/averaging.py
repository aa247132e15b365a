"""Pixels gathered into other pixels, with their electrons and their noise kept."""

import math
from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.memory import check_memory
from orbitomo.maps import MomentumMap, inside_horizon
from orbitomo.prepare.pixels import masked, pixel_sizes, usable
from orbitomo.solver import images
from orbitomo.solver.images import Tilt

_PARTS = 4  # along each axis, of a pixel that is too large to move as a whole
_BYTES_A_PIXEL = 112  # the noise, and the summands three times over


def check_room_for(one: MomentumMap) -> None:
    """Refuse a map that is too large to gather in the memory that is left."""
    what = f"Working on a map of {len(one.kx)} × {len(one.ky)} pixels"
    check_memory(_BYTES_A_PIXEL * one.intensity.size, what, "Crop or bin it first.")


def weights(one: MomentumMap) -> Floats:
    """Each pixel's sensitivity 1/gain; 1 if the noise is not that of counts; 0 if unmeasured."""
    variance, gain = one.noise()
    measured = np.isfinite(one.intensity + variance + gain)
    if (measured & (gain == 0)).any():
        return measured.astype(np.float64)
    return 1 / np.where(measured, gain, np.inf)


def summands(one: MomentumMap) -> Floats:
    """`[w, w·intensity, w²·variance, w²·gain, w·subtracted]` for each pixel; 0 if not measured.

    With the `weights` w the second is the number of electrons, and a mean is the sum of the
    electrons over the sum of the sensitivities.
    """
    variance, gain = one.noise()
    weight = weights(one)
    terms = [weight, weight * one.intensity, weight**2 * variance, weight**2 * gain]
    if one.subtracted is not None:
        terms.append(weight * one.subtracted)
    return np.where(weight > 0, terms, 0.0)


def mean_map(one: MomentumMap, sums: Floats, kx: Floats, ky: Floats) -> MomentumMap:
    """The map on the axes `kx` and `ky`, from the sums of `summands` in each of its pixels."""
    weight = np.where(sums[0] > 0, sums[0], np.nan)
    variance, gain = sums[2:4] / weight**2
    return replace(
        one,
        intensity=sums[1] / weight,
        kx=kx,
        ky=ky,
        variance=variance,
        gain=gain,
        subtracted=None if one.subtracted is None else sums[4] / weight,
    )


def square_axis(reach: float, step: float) -> Floats:
    """An axis through 0 that holds ±`reach`."""
    half = max(1, math.ceil(reach / step))
    return step * np.arange(-half, half + 1.0)


def gathered(
    one: MomentumMap, terms: Floats, axis: Floats, degrees: float = 0.0, tilt: Tilt | None = None
) -> Floats:
    """`terms[n, kx, ky]` summed into a square grid whose first axis points along `degrees`.

    Small pixels move as a whole, so their noise stays independent. Pixels so large that they
    would leave holes are shared out by area. The `tilt` takes each pixel elsewhere first.
    """
    step = axis[1] - axis[0]
    parts = 1 if math.hypot(*pixel_sizes(one)) <= step else _PARTS
    destination = images.Destination(len(axis) // 2, step, math.radians(degrees), tilt, parts)
    return images.gathered(terms, [one.kx, one.ky], destination)


def resampled(
    one: MomentumMap, axis: Floats, degrees: float, tilt: Tilt | None = None
) -> MomentumMap:
    """The centred map on the grid of `gathered`, inside its horizon."""
    sums = gathered(one, summands(one) * usable(one), axis, degrees, tilt)
    turned = replace(mean_map(one, sums, axis, axis), turn=one.turn + degrees)
    return masked(turned, ~inside_horizon(turned))
