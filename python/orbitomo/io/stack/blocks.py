"""Reading selected slices of a stack in blocks of bounded size, in the order of the file."""

from collections.abc import Iterator, Sequence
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


def blocks(
    shape: Sequence[int], selection: Selection, uncut: Sequence[int] = ()
) -> Iterator[Block]:
    """Whole along the axes `uncut`. Of the others the last are cut last, as files store them."""
    order = sorted(range(len(shape)), key=lambda n: (n in uncut, n))
    slices, room = {}, limits.VALUES_AT_ONCE
    for position in reversed(order):
        runs = _runs(selection[position]) if position in selection else [range(shape[position])]
        count = sum(map(len, runs))
        longest = count if position in uncut else room
        slices[position] = [
            slice(start, min(start + longest, run.stop)) for run in runs for start in run[::longest]
        ]
        room = max(room // count, 1)
    return product(*(slices[position] for position in sorted(slices)))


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


def _runs(indices: NDArray[np.intp]) -> list[range]:
    runs = np.split(indices, np.flatnonzero(np.diff(indices) != 1) + 1)
    return [range(run[0], run[-1] + 1) for run in runs]
