"""Telling the zeros that pad an image from pixels that merely saw no electron."""

import numpy as np

from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.prepare.pixels import Mask, masked, recorded

_SMALLEST_VOID = 3  # pixels along each axis
_FILLED = 0.8  # of the pixels around a void; a dark region fades out, and so has far fewer


def mask_zero_padding(maps: MomentumMaps) -> MomentumMaps:
    """Mask the padding, if any. A map with NaN has marked its unmeasured pixels itself."""
    paddings = [_padding(one) for one in maps]
    count = sum(int(padding.sum()) for padding in paddings)
    if not count:
        return maps
    return recorded(maps, map(masked, maps, paddings), f"Masked {count:,} pixels of zero padding.")


def _padding(one: MomentumMap) -> Mask:
    lit = one.intensity != 0
    if lit.all() or not lit.any() or np.isnan(one.intensity).any():
        return np.zeros_like(lit)
    return _outside_hull(lit) | _sharp_voids(lit)


def _outside_hull(lit: Mask) -> Mask:
    """The pixels beyond the outermost electrons: outside an aperture, however few the counts."""
    from scipy.spatial import ConvexHull

    rows = np.flatnonzero(lit.any(axis=1))
    first, last = lit[rows].argmax(axis=1), lit.shape[1] - 1 - lit[rows, ::-1].argmax(axis=1)
    # A margin around each pixel gives the hull an area, even for a single one.
    corners = [
        np.column_stack([rows + side, ends])
        for side in (-0.25, 0.25)
        for ends in (first - 0.25, last + 0.25)
    ]
    across, along, offset = ConvexHull(np.vstack(corners)).equations.T
    reach = -(np.outer(np.arange(lit.shape[0]), across) + offset)  # along · column ≤ reach
    low = (reach[:, along < 0] / along[along < 0]).max(axis=1, keepdims=True)
    high = (reach[:, along > 0] / along[along > 0]).min(axis=1, keepdims=True)
    columns = np.arange(lit.shape[1])
    outside: Mask = (columns < low) | (columns > high)
    outside[: rows[0]] = outside[rows[-1] + 1 :] = True
    return outside


def _sharp_voids(lit: Mask) -> Mask:
    """Regions of zeros that end abruptly in counts, such as a sector that was not scanned."""
    from scipy import ndimage

    square = np.ones((_SMALLEST_VOID,) * 2, dtype=bool)
    voids, count = ndimage.label(ndimage.binary_opening(~lit, square))
    # The rim's innermost pixels are lit by construction, so look at the next ones.
    near = ndimage.maximum_filter(voids, 3)
    rims = np.where(near > 0, 0, ndimage.maximum_filter(voids, 7)).ravel()
    filled = np.bincount(rims, lit.ravel(), count + 1)
    sharp = filled > _FILLED * np.bincount(rims, minlength=count + 1)
    sharp[0] = False
    padding: Mask = sharp[near] & ~lit
    return padding
