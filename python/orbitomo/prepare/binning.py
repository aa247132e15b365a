"""Fewer, larger pixels."""

import numpy as np

from orbitomo.errors import InputError
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.prepare.averaging import mean_map, summands
from orbitomo.prepare.pixels import pixel_sizes, recorded


def bin_pixels(maps: MomentumMaps, block: int) -> MomentumMaps:
    """Average `block` × `block` pixels. Rows and columns that fill no block are dropped."""
    fewest = min(min(one.intensity.shape) for one in maps)
    if fewest < 2 * block:
        raise InputError(
            f"`binning` is {block}, but a map has only {fewest} pixels along one axis. "
            f"Choose at most {fewest // 2}."
        )
    line = f"Averaged blocks of {block} × {block} pixels."
    return recorded(maps, (_binned(one, block) for one in maps), line)


def no_finer_than(maps: MomentumMaps, size: float) -> MomentumMaps:
    """The maps with as many pixels averaged as fit into `size` Å⁻¹."""

    def coarse(one: MomentumMap) -> MomentumMap:
        block = min(int(size / pixel_sizes(one).max()), min(one.intensity.shape) // 2)
        return _binned(one, block) if block > 1 else one

    return MomentumMaps(map(coarse, maps))


def _binned(one: MomentumMap, block: int) -> MomentumMap:
    rows, columns = (size // block for size in one.intensity.shape)
    terms = summands(one)[:, : rows * block, : columns * block]
    sums = terms.reshape(-1, rows, block, columns * block).sum(axis=2)
    # A product, because NumPy is slow to sum along a short last axis.
    sums = sums.reshape(-1, rows, columns, block) @ np.ones(block)
    kx = one.kx[: rows * block].reshape(rows, block).mean(axis=1)
    ky = one.ky[: columns * block].reshape(columns, block).mean(axis=1)
    return mean_map(one, sums, kx, ky)
