"""What the corrections share: changing pixels together with their noise, and the history."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from orbitomo.base.checks import Floats, Mask
from orbitomo.errors import InputError
from orbitomo.grids.fourier import step_of
from orbitomo.maps import MomentumMap, MomentumMaps, inside_horizon

Value = TypeVar("Value")


def recorded(before: MomentumMaps, after: Iterable[MomentumMap], line: str) -> MomentumMaps:
    """The maps `after` a step, with its line added to the history."""
    return MomentumMaps(after, (*before.history, line))


def noted(maps: MomentumMaps, *lines: str) -> MomentumMaps:
    """The same maps, with these lines added to the history."""
    return MomentumMaps(maps, (*maps.history, *lines)) if lines else maps


def scaled(one: MomentumMap, factor: Floats | float) -> MomentumMap:
    """The map times a factor. Where that is NaN, the pixel is no longer measured."""
    variance, gain = one.noise()
    return replace(
        one,
        intensity=one.intensity * factor,
        variance=variance * factor**2,
        gain=gain * factor,
        subtracted=None if one.subtracted is None else one.subtracted * factor,
    )


def masked(one: MomentumMap, where: Mask) -> MomentumMap:
    """The map with these pixels marked as not measured."""
    return replace(one, intensity=np.where(where, np.nan, one.intensity))


def usable(one: MomentumMap) -> Mask:
    """The pixels that are measured and lie inside the horizon."""
    mask: Mask = np.isfinite(one.intensity) & inside_horizon(one)
    return mask if one.variance is None else mask & np.isfinite(one.variance)


def halves_of(inside: Mask) -> Mask:
    """`[half, kx, ky]`: a checkerboard. Both see the same pattern, with independent noise."""
    black = np.equal.outer(*(np.arange(size) % 2 for size in inside.shape))
    return np.array([inside & black, inside & ~black])


def parallel_momentum(one: MomentumMap) -> Floats:
    """|k∥| of each pixel."""
    return np.sqrt(np.add.outer(one.kx**2, one.ky**2))


def pixel_sizes(one: MomentumMap) -> Floats:
    """The mean size of a pixel along kx and ky, in Å⁻¹."""
    return np.array([step_of(one.kx), step_of(one.ky)])


def for_each_map(values: Sequence[Value], maps: MomentumMaps, name: str) -> list[Value]:
    """One value for each map, from that many or from one for all."""
    if len(values) == 1:
        return [values[0]] * len(maps)
    if len(values) != len(maps):
        raise InputError(
            f"`{name}` has {len(values)} entries, for {len(maps)} map(s). "
            "Give one for all maps, or one for each."
        )
    return list(values)


def in_words(values: Iterable[float]) -> str:
    """Numbers for a line of the history."""
    return ", ".join(f"{value:.4g}" for value in values)
