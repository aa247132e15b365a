"""A map reduced to what the searches for its symmetry need."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.prepare.averaging import gathered, square_axis, summands
from orbitomo.prepare.pixels import checkerboard, parallel_momentum, pixel_sizes, usable

_STEP = 0.07  # Å⁻¹; with a blur of one step, this resolves the lobes of a molecule 30 Å long
_MOST_STEPS = 128  # from the centre to the edge
_LEAST_OVERLAP = 0.3  # of the greatest; a few pixels match each other by chance
_LEAST_SIGNAL = 0.5  # of a half's variation; the rest is noise
_FAINTEST = 0.02  # of the most signal that any reflection pairs


@dataclass(frozen=True)
class Pattern:
    """Smoothed sums `[half, kx, ky]` over the two halves of a map's pixels.

    `electrons / weights` is the intensity. The halves have independent noise, so their product
    measures the signal alone.
    """

    electrons: Floats
    weights: Floats


def patterns(maps: MomentumMaps) -> tuple[list[Pattern], Floats]:
    """The pattern of each centred map that has one, and the axis that they share.

    The symmetry of a difference is the light's, and not the molecule's.
    """
    lit = [one for one in maps if np.any(one.intensity[usable(one)]) and not one.is_difference]
    reach = max((parallel_momentum(one)[usable(one)].max() for one in lit), default=0.0)
    finest = min(pixel_sizes(one).max() for one in maps)
    axis = square_axis(reach, max(_STEP, reach / _MOST_STEPS, finest / 1.5))
    found = []
    for one in lit:
        weights, electrons = _blurred(_half_sums(one, axis))
        # In units of the mean intensity, a map weighs as much as it has electrons.
        mean = np.abs(electrons).sum() / weights.sum()
        if mean > 0:
            found.append(Pattern(electrons, weights * mean))
    return found, axis


def ratio(top: Floats, bottom: Floats) -> Floats:
    """`top / bottom`, and 0 where `bottom` is not positive."""
    quotient: Floats = np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)
    return quotient


def likeness_terms(values: Floats, weight: Floats, axes: tuple[int, ...], size: int) -> Floats:
    """Sums over the pairs of points that each reflection swaps, for `likeness`.

    `values[half, …]` and `weight[…]` are reflected along `axes` (counted from the end): entry n
    pairs the point i with n − i, modulo `size`. A pair weighs as the geometric mean of its points.
    """
    from scipy.fft import irfftn, rfftn

    root, (first, second) = np.sqrt(weight), values
    shape = [size] * len(axes)
    ones, a, b, signal, power = rfftn(
        root * np.array([np.ones_like(root), first, second, first * second, values.var(axis=0)]),
        shape,
        axes,
    )
    terms: Floats = irfftn([a * b, signal * ones, 2 * power * ones, ones * ones], shape, axes)
    return terms


def likeness(terms: Floats) -> Floats:
    """How well each reflection keeps the signal: 1 for a symmetry, whatever the noise.

    It is 0 where too little of the map overlaps its image, or only noise does.
    """
    product, signal, noise, overlap = terms
    telling = overlap > _LEAST_OVERLAP * overlap.max()
    telling &= signal > np.maximum(_LEAST_SIGNAL * (signal + noise), _FAINTEST * signal.max())
    return np.where(telling, ratio(product, signal), 0)


def _half_sums(one: MomentumMap, axis: Floats) -> Floats:
    """`[(weight, electrons), half, kx, ky]`."""
    terms, black = summands(one)[:2] * usable(one), checkerboard(one)
    return np.stack([gathered(one, terms * half, axis) for half in (black, ~black)], axis=1)


def _blurred(sums: Floats) -> Floats:
    """`_half_sums`, blurred by one step within the measured area."""
    from scipy.ndimage import gaussian_filter

    blur = partial(gaussian_filter, sigma=1, mode="constant", axes=(-2, -1))
    weight = sums[0].sum(axis=0)
    measured = (weight > 0).astype(np.float64)
    # Blurred with a slope in its weights, as the light gives, a lobe would move down that slope.
    trend = ratio(blur(weight), blur(measured)) * measured
    blurred: Floats = blur(ratio(sums, trend)) * trend
    return blurred
