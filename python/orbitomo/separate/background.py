"""Pooling the background of neighbouring pixels, where it is smooth in k.

A background that is free in each pixel more than doubles the noise of a state's map. Most
backgrounds vary slowly, but a substrate's bands do not, so each neighbourhood keeps as much of
its own detail as stands above the noise.
"""

import numpy as np

from orbitomo.base.checks import Floats, Mask

# A neighbourhood is this many pixels wide, or this part of the map if that is more.
_LEAST_PIXELS, _PART_OF_MAP = 5, 1 / 16
# Detail counts as noise up to this multiple of the expected variance.
_MARGIN = 1.4


def pooled(background: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The smoother background, and the part of its own detail that each pixel keeps."""
    from scipy.ndimage import uniform_filter

    # The zeros that pad an aperture must stay zeros, to be known as such.
    padding = in_areas(background == 0)
    known = np.isfinite(background + variance) & ~padding
    size = [max(_LEAST_PIXELS, int(n * _PART_OF_MAP) | 1) for n in background.shape]
    neighbours = np.maximum(uniform_filter(known.astype(float), size, mode="constant"), 1e-9)

    def around(values: Floats) -> Floats:
        total = uniform_filter(np.where(known, values, 0), size, mode="constant")
        mean: Floats = total / neighbours
        return mean

    smooth = around(background)
    detail = np.where(known, background - smooth, 0)
    kept = np.clip(1 - _MARGIN * around(variance) / np.maximum(around(detail**2), 1e-100), 0, 1)
    return np.where(padding, 0, smooth + kept * detail), kept


def in_areas(mask: Mask) -> Mask:
    """Those of its pixels that lie in or beside a full square of three by three."""
    # SciPy's binary opening and dilation give the same, and take thirty times as long.
    return mask & _grown(_grown(~_grown(~mask, outside=True)))


def _grown(mask: Mask, *, outside: bool = False) -> Mask:
    """With the eight neighbours of each pixel."""
    mask = np.pad(mask, 1, constant_values=outside)
    mask = mask[:-2] | mask[1:-1] | mask[2:]
    return mask[:, :-2] | mask[:, 1:-1] | mask[:, 2:]
