"""Subtracting a background. Negative values stay, and the noise remains that of all electrons."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.prepare.floor import smooth_floor
from orbitomo.prepare.pixels import for_each_map, in_words, pixel_sizes, recorded


def subtract_constant(maps: MomentumMaps, levels: Sequence[float]) -> MomentumMaps:
    """Subtract a level from each pixel: one for all maps, or one for each."""
    after = map(_less, maps, for_each_map(levels, maps, "background"))
    return recorded(maps, after, f"Subtracted a constant background: {in_words(levels)} per pixel.")


def subtract_smooth(maps: MomentumMaps) -> MomentumMaps:
    """Subtract a quadratic surface through the darkest parts of each centred map."""
    line = "Subtracted a smooth background, fitted to the darkest parts of each map."
    return recorded(maps, (_less(one, smooth_floor(one)) for one in maps), line)


def subtract_reference(
    maps: MomentumMaps, reference: MomentumMaps, scales: Sequence[float]
) -> MomentumMaps:
    """Subtract maps of the bare substrate, times `scales`. Their noise adds to that of the maps."""
    references = for_each_map(reference, maps, "reference")
    after = map(_less_reference, maps, references, for_each_map(scales, maps, "reference_scale"))
    return recorded(maps, after, f"Subtracted a reference map, scaled by {in_words(scales)}.")


def _less(one: MomentumMap, level: Floats | float, noise: Floats | float = 0.0) -> MomentumMap:
    variance, gain = one.noise()
    before = np.zeros_like(one.intensity) if one.subtracted is None else one.subtracted
    return replace(
        one,
        intensity=one.intensity - level,
        variance=variance + noise,
        gain=gain,
        subtracted=before + level,
    )


def _less_reference(one: MomentumMap, reference: MomentumMap, scale: float) -> MomentumMap:
    slack = 0.1 * pixel_sizes(one).min()
    if reference.intensity.shape != one.intensity.shape or not (
        np.allclose(reference.kx, one.kx, atol=slack)
        and np.allclose(reference.ky, one.ky, atol=slack)
    ):
        raise InputError(
            f"The reference has {_grid(reference)}, but the map has {_grid(one)}. "
            "Give a reference on the same pixels."
        )
    return _less(one, scale * reference.intensity, scale**2 * reference.noise()[0])


def _grid(one: MomentumMap) -> str:
    first, last = (f"({one.kx[end]:.3g}, {one.ky[end]:.3g})" for end in (0, -1))
    return f"{len(one.kx)} × {len(one.ky)} pixels from {first} to {last} Å⁻¹"
