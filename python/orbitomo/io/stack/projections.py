"""A stack at a glance, before it is cut: its sum, its image and its spectrum."""

import math
from dataclasses import dataclass

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.io import limits
from orbitomo.io.files import parsing
from orbitomo.io.stack import Axis, Stack
from orbitomo.io.stack.blocks import blocks
from orbitomo.io.stack.labels import IN_PLANE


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
    for block in blocks(stack.shape, {}) if views else ():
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
    roles = {n: axis.role for n, axis in enumerate(axes) if axis.size > 1}

    def rank(n: int) -> tuple[int, int]:
        role = roles[n] or ""
        place = IN_PLANE.index(role) if role in IN_PLANE else len(IN_PLANE) + bool(role)
        return place, -axes[n].size

    ranked = sorted(roles, key=rank)
    spectrum = [n for n in roles if roles[n] == "energy"] or ranked[2:]
    if len(ranked) < 2:
        return [ranked]
    return [ranked[:2], spectrum[:1]] if spectrum else [ranked[:2]]


def _size(stack: Stack, view: list[int]) -> int:
    return math.prod(stack.shape[n] for n in view)
