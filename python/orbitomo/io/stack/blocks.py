"""Reading selected slices of a stack in blocks of bounded size, in the order of the file."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitomo.io import limits
from orbitomo.io.files import parsing
from orbitomo.io.stack import Reader
from orbitomo.io.stack.layout import Layout

Selection = dict[int, NDArray[np.intp]]
Block = tuple[slice, ...]


def blocks(layout: Layout, selection: Selection, *, whole_maps: bool) -> Iterator[Block]:
    """The last axes are cut last, since their values lie together in the file."""
    plane = [layout.positions[role] for role in layout.plane]
    order = sorted(range(len(layout.axes)), key=lambda n: (whole_maps and n in plane, n))
    runs, room = {}, limits.VALUES_AT_ONCE
    for position in reversed(order):
        indices = selection.get(position, np.arange(layout.axes[position].size))
        uncut = whole_maps and position in plane
        runs[position] = list(_runs(indices, len(indices) if uncut else room))
        room = max(room // len(indices), 1)
    return product(*(runs[position] for position in sorted(runs)))


def read_block(read: Reader, layout: Layout, block: Block) -> NDArray[Any]:
    """As [energy, first, second] axis of the plane, summed over all other axes."""
    roles = [role for role in ("energy", *layout.plane) if role in layout.positions]
    kept = [layout.positions[role] for role in roles]
    others = tuple(n for n in range(len(block)) if n not in kept)
    with parsing("data"), np.errstate(invalid="ignore", over="ignore"):
        values = np.asarray(read(block))
        if any(values.shape[n] > 1 for n in others):
            values = values.sum(axis=others, dtype=np.float64, keepdims=True)
        values = values.transpose(*others, *kept)
        return values.reshape(-1, *values.shape[-2:])


def _runs(indices: NDArray[np.intp], longest: int) -> Iterator[slice]:
    for run in np.split(indices, np.flatnonzero(np.diff(indices) != 1) + 1):
        for start in range(run[0], run[-1] + 1, longest):
            yield slice(start, min(start + longest, int(run[-1]) + 1))
