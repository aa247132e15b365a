"""Telling the zeros that pad an image from pixels that merely saw no electron."""

import numpy as np

from orbitomo.base.checks import Floats, Mask
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.prepare.pixels import masked, recorded

_EDGE_DEPTH = 0.03  # of the radius
_FEWEST_ON_EDGE = 50  # lit pixels; the corners of the hull alone are about 15
_EDGE_SHARE = 0.5  # of the lit pixels in a band farther in
_BRIGHT = 5  # counts; a dark region fades out through ones and twos
_BRIGHT_SHARE = 0.8  # of the pixels that border on a void


def mask_zero_padding(maps: MomentumMaps) -> MomentumMaps:
    """Mask the padding, if any."""
    paddings = [_padding(one) for one in maps]
    count = sum(int(padding.sum()) for padding in paddings)
    if not count:
        return maps
    return recorded(maps, map(masked, maps, paddings), f"Masked {count:,} pixels of zero padding.")


def _padding(one: MomentumMap) -> Mask:
    zero, lit = one.intensity == 0, np.abs(one.intensity) > 0
    if not (zero.any() and lit.any()):
        return np.zeros_like(lit)
    # A map with NaN in its corners has marked what lies beyond its aperture itself.
    if np.isnan(one.intensity[[0, -1]][:, [0, -1]]).sum() > 2:
        return _sharp_voids(one.intensity)
    return _sharp_voids(one.intensity) | _beyond_aperture(lit)


def _beyond_aperture(lit: Mask) -> Mask:
    """The pixels beyond the outermost electrons, if those line an edge rather than thin out."""
    from scipy.ndimage import distance_transform_edt

    outside = _outside_hull(lit)
    depth = distance_transform_edt(np.pad(~outside, 1))[1:-1, 1:-1]
    band = np.ceil(depth / max(1.5, _EDGE_DEPTH * depth.max()))
    on_edge, farther_in = lit[band == 1].sum(), lit[band == 3].sum()
    is_sharp = on_edge >= max(_FEWEST_ON_EDGE, _EDGE_SHARE * farther_in)
    return outside if is_sharp else np.zeros_like(lit)


def _outside_hull(lit: Mask) -> Mask:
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


def _sharp_voids(intensity: Floats) -> Mask:
    """Regions of zeros that end abruptly in many counts, such as a sector that was not scanned."""
    from scipy import ndimage

    zero, measured = intensity == 0, np.isfinite(intensity)
    one_count = np.diff(np.unique(intensity[measured])).min()
    voids, count = ndimage.label(ndimage.binary_opening(zero, np.ones((3, 3), dtype=bool)))
    near = ndimage.maximum_filter(voids, 3)
    rims = np.where(measured & ~zero, near, 0).ravel()
    bright = np.bincount(rims, (intensity > _BRIGHT * one_count).ravel(), count + 1)
    sharp = bright > _BRIGHT_SHARE * np.bincount(rims, minlength=count + 1)
    sharp[0] = False
    padding: Mask = sharp[near] & zero
    return padding
