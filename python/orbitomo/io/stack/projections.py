"""A stack at a glance, before it is cut: its sum, its image and its spectrum."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.io import limits
from orbitomo.io.files import parsing
from orbitomo.io.stack import Axis, Stack, labels


@dataclass(frozen=True, eq=False)
class Projection:
    """A stack summed over all but one or two `axes`, which index `values`."""

    axes: tuple[Axis, ...]
    values: Floats


def project(stack: Stack) -> list[Projection]:
    """The image and the spectrum, of those that the stack has; none if it is too large to sum."""
    if not 0 < math.prod(stack.shape) <= limits.ARRAY_VALUES:
        return []
    views = [view for view in _views(stack.axes) if _size(stack, view) <= limits.MAP_PIXELS]
    sums = [np.zeros([stack.shape[n] for n in sorted(view)]) for view in views]
    for block in _blocks(stack.shape) if views else ():
        with parsing("data"), np.errstate(invalid="ignore", over="ignore"):
            values = np.asarray(stack.read(block))
            for view, total in zip(views, sums, strict=True):
                others = tuple(n for n in range(values.ndim) if n not in view)
                place = tuple(block[n] for n in sorted(view))
                total[place] += np.nansum(values, others, np.float64)
    return [
        Projection(tuple(stack.axes[n] for n in view), total if view == sorted(view) else total.T)
        for view, total in zip(views, sums, strict=True)
    ]


def _views(axes: tuple[Axis, ...]) -> list[list[int]]:
    """The two axes of the image, the map's own if they are known, and then that of the spectrum."""
    roles = {n: labels.role_of(a.name, a.unit) for n, a in enumerate(axes) if a.size > 1}
    in_plane = [role for plane in labels.PLANES for role in plane]

    def rank(n: int) -> tuple[int, int]:
        role = roles[n] or ""
        place = in_plane.index(role) if role in in_plane else len(in_plane) + bool(role)
        return place, -axes[n].size

    ranked = sorted(roles, key=rank)
    spectrum = [n for n in roles if roles[n] == "energy"] or ranked[2:]
    if len(ranked) < 2:
        return [ranked]
    return [ranked[:2], spectrum[:1]] if spectrum else [ranked[:2]]


def _size(stack: Stack, view: list[int]) -> int:
    return math.prod(stack.shape[n] for n in view)


def _blocks(shape: tuple[int, ...]) -> Iterator[tuple[slice, ...]]:
    """Tiles of bounded size that are whole along the last axes, as files store them."""
    room, pieces = limits.VALUES_AT_ONCE, []
    for size in reversed(shape):
        pieces.append([slice(start, min(start + room, size)) for start in range(0, size, room)])
        room = max(room // size, 1)
    return product(*reversed(pieces))
