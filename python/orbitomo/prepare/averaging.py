"""Pixels gathered into other pixels, with their electrons and their noise kept."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats
from orbitomo.base.memory import check_memory
from orbitomo.maps import MomentumMap
from orbitomo.prepare.pixels import pixel_sizes

Places = NDArray[np.complex128]  # kx + i ky
Move = Callable[[Places], Places]

_PARTS = 4  # along each axis, of a pixel that is too large to move as a whole
_BYTES_A_PIXEL = 112  # the noise, and the summands three times over


def check_room_for(one: MomentumMap) -> None:
    """Refuse a map that is too large to gather in the memory that is left."""
    what = f"Working on a map of {len(one.kx)} × {len(one.ky)} pixels"
    check_memory(_BYTES_A_PIXEL * one.intensity.size, what, "Crop or bin it first.")


def summands(one: MomentumMap) -> Floats:
    """`[w, w·intensity, w²·variance, w²·gain, w·subtracted]` for each pixel; 0 if not measured.

    With the weight w = 1/gain the second is the number of electrons, and a mean is the sum of
    the electrons over the sum of the sensitivities.
    """
    check_room_for(one)
    variance, gain = one.noise()
    measured = np.isfinite(one.intensity + variance + gain)
    weight = measured.astype(np.float64)
    if (gain[measured] > 0).all():
        weight[measured] /= gain[measured]
    terms = [weight, weight * one.intensity, weight**2 * variance, weight**2 * gain]
    if one.subtracted is not None:
        terms.append(weight * one.subtracted)
    return np.where(measured, terms, 0.0)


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
    one: MomentumMap, terms: Floats, axis: Floats, degrees: float = 0.0, move: Move | None = None
) -> Floats:
    """`terms[n, kx, ky]` summed into a square grid whose first axis points along `degrees`.

    Small pixels move as a whole, so their noise stays independent. Pixels so large that they
    would leave holes are shared out by area. `move` takes each pixel elsewhere first.
    """
    step, size = axis[1] - axis[0], len(axis)
    parts = 1 if math.hypot(*pixel_sizes(one)) <= step else _PARTS
    offsets = (np.arange(parts) + 0.5) / parts - 0.5
    i, j = np.nonzero(terms[0])
    values = terms[:, i, j] / parts**2
    width, height = np.gradient(one.kx)[i], np.gradient(one.ky)[j]
    turn = np.exp(-1j * math.radians(degrees))
    sums = np.zeros((len(terms), size * size))
    for right, up in itertools.product(offsets, repeat=2):
        place = one.kx[i] + right * width + 1j * (one.ky[j] + up * height)
        place = (move(place) if move else place) * turn / step
        cells = _cells(place.real, place.imag, size)
        for total, value in zip(sums, values, strict=True):
            total += np.bincount(cells, value, size * size + 1)[:-1]
    return sums.reshape(-1, size, size)


def _cells(x: Floats, y: Floats, size: int) -> NDArray[np.intp]:
    """The flat index of the nearest cell; one past the last for a place outside the grid."""
    row, column, half = np.rint(x), np.rint(y), size // 2
    inside = (np.abs(row) <= half) & (np.abs(column) <= half)
    return np.where(inside, (row + half) * size + column + half, size * size).astype(np.intp)
