"""Leaving out parts of the detector."""

from collections.abc import Sequence

import numpy as np

from orbitomo.base.checks import Mask
from orbitomo.maps import MomentumMap, MomentumMaps, inside_horizon
from orbitomo.prepare.pixels import in_words, masked, parallel_momentum, recorded


def mask_regions(maps: MomentumMaps, regions: Sequence[Sequence[float]]) -> MomentumMaps:
    """Mask discs `(kx, ky, radius)` and boxes `(kx from, kx to, ky from, ky to)`, in Å⁻¹."""
    shapes = (f"the {'disc' if len(one) == 3 else 'box'} ({in_words(one)})" for one in regions)
    after = (masked(one, np.any([_inside(one, at) for at in regions], axis=0)) for one in maps)
    return recorded(maps, after, f"Masked {', '.join(shapes)}.")


def mask_beyond(maps: MomentumMaps, k_max: float) -> MomentumMaps:
    """Mask the pixels of centred maps that lie farther out than `k_max` Å⁻¹."""
    after = (masked(one, parallel_momentum(one) > k_max) for one in maps)
    return recorded(maps, after, f"Masked pixels beyond {k_max:g} Å⁻¹.")


def mask_beyond_horizon(maps: MomentumMaps) -> MomentumMaps:
    """Mask the pixels of centred maps that no electron of that energy can reach, if any."""
    if not any((np.isfinite(one.intensity) & ~inside_horizon(one)).any() for one in maps):
        return maps
    after = (masked(one, ~inside_horizon(one)) for one in maps)
    return recorded(maps, after, "Masked pixels beyond the horizon.")


def _inside(one: MomentumMap, region: Sequence[float]) -> Mask:
    kx, ky = one.kx[:, None], one.ky[None, :]
    if len(region) == 3:
        disc: Mask = np.hypot(kx - region[0], ky - region[1]) <= region[2]
        return disc
    (left, right), (low, high) = sorted(region[:2]), sorted(region[2:])
    return (left <= kx) & (kx <= right) & (low <= ky) & (ky <= high)
