"""A map reduced to what the searches for its symmetry need."""

from collections.abc import Iterable
from itertools import starmap
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats, Mask
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.prepare.averaging import gathered, square_axis, weights
from orbitomo.prepare.pixels import halves_of, parallel_momentum, pixel_sizes, usable
from orbitomo.solver.images import blurred

_STEP = 0.07  # Å⁻¹; with a blur of one step, this resolves the lobes of a molecule 30 Å long
_MOST_STEPS = 128  # from the centre to the edge
_LEAST_OVERLAP = 0.3  # of the greatest; a few pixels match each other by chance
_LEAST_SIGNAL = 0.5  # of a half's variation; the rest is noise
_FAINTEST = 0.02  # of the most signal that any reflection pairs


class HalfSums(NamedTuple):
    """Smoothed sums `[half, kx, ky]` over the two halves of a map's pixels.

    `electrons / weights` is the intensity. The halves have independent noise, so their product
    measures the signal alone.
    """

    electrons: Floats
    weights: Floats


def patterns(maps: MomentumMaps) -> tuple[list[HalfSums], Floats]:
    """The pattern of each centred map that has one, and the axis that they share.

    The symmetry of a difference is the light's, and not the molecule's.
    """
    whole = ((one, usable(one)) for one in maps if not one.is_difference)
    lit = [(one, inside) for one, inside in whole if one.intensity[inside].any()]
    reach = max((parallel_momentum(one)[inside].max() for one, inside in lit), default=0.0)
    finest = min(pixel_sizes(one).max() for one in maps)
    axis = square_axis(reach, max(_STEP, reach / _MOST_STEPS, finest / 1.5))
    found = []
    for one, inside in lit:
        weight, electrons = _smoothed(_gathered_halves(one, inside, axis))
        # In units of the mean intensity, a map weighs as much as it has electrons.
        mean = np.abs(electrons).sum() / weight.sum()
        if mean > 0:
            found.append(HalfSums(electrons, weight * mean))
    return found, axis


def ratio(top: Floats, bottom: Floats) -> Floats:
    """`top / bottom`, and 0 where `bottom` is not positive."""
    quotient: Floats = np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)
    return quotient


def likeness_terms(
    images: Iterable[tuple[Floats, Floats]], axes: tuple[int, ...], size: int
) -> Floats:
    """Sums over the pairs of points that each reflection swaps in all images, for `likeness`.

    An image's `values[half, …]` and `weight[…]` are reflected along `axes` (counted from the end):
    entry n pairs the point i with n − i, modulo `size`. A pair weighs as the geometric mean of its
    points.
    """
    from scipy.fft import irfftn, rfftn

    shape = [size] * len(axes)

    def transformed(values: Floats, weight: Floats) -> NDArray[np.complex128]:
        root, (first, second) = np.sqrt(weight), values
        factors = [np.ones_like(root), first, second, first * second, (first - second) ** 2 / 2]
        ones, a, b, signal, noise = rfftn(root * factors, shape, axes)
        return np.array([a * b, signal * ones, noise * ones, ones * ones])

    terms: Floats = irfftn(sum(starmap(transformed, images)), shape, axes)
    return terms


def likeness(terms: Floats) -> Floats:
    """How well each reflection keeps the signal: 1 for a symmetry, whatever the noise.

    It is 0 where too little of the map overlaps its image, or only noise does.
    """
    product, signal, noise, overlap = terms
    telling = overlap > _LEAST_OVERLAP * overlap.max()
    telling &= signal > np.maximum(_LEAST_SIGNAL * (signal + noise), _FAINTEST * signal.max())
    return np.where(telling, ratio(product, signal), 0)


def _gathered_halves(one: MomentumMap, inside: Mask, axis: Floats) -> Floats:
    """`[(weight, electrons), half, kx, ky]`."""
    halves = weights(one) * halves_of(inside)
    terms = np.concatenate([halves, halves * np.where(inside, one.intensity, 0)])
    return gathered(one, terms, axis).reshape(2, 2, len(axis), len(axis))


def _smoothed(sums: Floats) -> Floats:
    """`_gathered_halves`, blurred by one step within the measured area."""
    weight = sums[0].sum(axis=0)
    measured = (weight > 0).astype(np.float64)
    # Blurred with a slope in its weights, as the light gives, a lobe would move down that slope.
    trend = ratio(*blurred(np.array([weight, measured]), (1, 1))) * measured
    smoothed: Floats = blurred(sums * ratio(measured, trend), (1, 1)) * trend
    return smoothed
