"""Which part of an array or a list is worth drawing, and on what scale."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats
from orbitomo.maps import MomentumMap

# The share of pixels that may saturate, so that a few hot ones cannot darken a whole map.
SATURATED = 1e-3

T = TypeVar("T")


def evenly_chosen(items: Sequence[T], most: int) -> list[T]:
    """Up to `most` of them, with the first and the last."""
    return [items[round(at)] for at in np.linspace(0, len(items) - 1, min(len(items), most))]


def bounding_box(marked: NDArray[np.bool_], margin: int) -> tuple[slice, ...]:
    """The box around the marked entries, `margin` entries wider. All, if none is marked."""
    box = []
    for axis in range(marked.ndim):
        others = tuple(other for other in range(marked.ndim) if other != axis)
        used = np.flatnonzero(marked.any(axis=others))
        box.append(
            slice(max(used[0] - margin, 0), used[-1] + margin + 1) if used.size else np.s_[:]
        )
    return tuple(box)


def measured_window(intensity: NDArray[Any]) -> tuple[slice, ...]:
    """The part of a map that has measured pixels."""
    return bounding_box(~np.isnan(intensity), margin=1)


def beside_model(data: MomentumMap, model: MomentumMap) -> tuple[MomentumMap, MomentumMap]:
    """Both on the measured pixels, and with the light's factor, as the detector saw them.

    In a map that was divided by that factor, the noise of its darkest pixels outshines the lobes.
    """
    factor = data.light.factor_on(data) if data.light and data.light_divided else 1.0
    modelled = np.where(np.isnan(data.intensity), np.nan, model.intensity)
    bare = replace(data, variance=None, gain=None, subtracted=None, light_divided=False)
    first, second = (replace(bare, intensity=factor * one) for one in (data.intensity, modelled))
    return first, second


def as_measured(data: MomentumMap) -> MomentumMap:
    """With the light's factor, as the detector saw it."""
    return beside_model(data, data)[0]


def brightest(pixels: Floats) -> float:
    """The magnitude at which a colour scale should end. Always positive."""
    magnitudes = np.abs(pixels[~np.isnan(pixels)])
    magnitudes = magnitudes[magnitudes > 0]
    return float(np.quantile(magnitudes, 1 - SATURATED)) if magnitudes.size else 1.0


def heaviest_slice(values: Floats, axis: int) -> int:
    """The index along `axis` of the slice with most weight; of two mirror images, the upper."""
    weights = np.square(values).sum(axis=tuple(other for other in range(3) if other != axis))
    return int(np.flatnonzero(weights >= weights.max() * (1 - 1e-3))[-1])


def binned(
    pixels: NDArray[Any], axes: Sequence[Floats], side: int | Sequence[int]
) -> tuple[Floats, list[Floats]]:
    """Means over blocks, at most `side` along each axis, and their centres. NaN is left out."""
    known = ~np.isnan(pixels)
    total, count = np.where(known, pixels, 0.0), known.astype(np.int32)
    centres, sides = [], np.broadcast_to(side, len(axes))
    for axis, positions in reversed(list(enumerate(axes))):
        starts = np.arange(0, len(positions), math.ceil(len(positions) / sides[axis]))
        total, count = (np.add.reduceat(part, starts, axis) for part in (total, count))
        centres.append(np.add.reduceat(positions, starts) / np.diff(starts, append=len(positions)))
    return np.where(count > 0, total / np.maximum(count, 1), np.nan), centres[::-1]
