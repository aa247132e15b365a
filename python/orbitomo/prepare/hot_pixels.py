"""Single pixels that count far more than the light can explain."""

import numpy as np

from orbitomo.base.checks import Mask
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.prepare.pixels import masked, recorded

_TIMES_NEIGHBOUR = 3  # a lobe that the pixels resolve at all never rises so steeply
_DEVIATIONS = 10  # one electron among none is 1, and ten among none never happen


def mask_hot_pixels(maps: MomentumMaps) -> MomentumMaps:
    """Mask pixels far above the second brightest of their neighbours, so pairs are found too."""
    hot = [_hot(one) for one in maps]
    line = f"Masked {sum(int(pixels.sum()) for pixels in hot):,} hot pixel(s)."
    return recorded(maps, map(masked, maps, hot), line)


def _hot(one: MomentumMap) -> Mask:
    from scipy.ndimage import rank_filter

    values = np.nan_to_num(one.intensity)
    around = np.ones((3, 3), dtype=bool)
    around[1, 1] = False
    neighbour = np.maximum(rank_filter(values, -2, footprint=around, mode="mirror"), 0)
    hot: Mask = values > _TIMES_NEIGHBOUR * neighbour + _DEVIATIONS * _least_noise(one)
    return hot


def _least_noise(one: MomentumMap) -> float:
    """The usual step between neighbours that differ: one electron, if the counts are few."""
    steps = np.abs(np.diff(one.intensity))
    steps = steps[steps > 0]
    return float(np.median(steps)) if steps.size else 0.0
