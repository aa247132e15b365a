"""Which two azimuths a cell with two molecules may have.

Intensities add. So a fixed orbital needs its maps only once for each azimuth, and then every pair
of azimuths, with any domains, costs a few scalar products.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.fitting.fitter import Hypothesis
from orbitomo.fitting.placement import Known, Placement
from orbitomo.fitting.prior import Prior
from orbitomo.fitting.search import HypothesisSearch
from orbitomo.measurement.pixels import Pixels

_PROPOSED = 3
# Two molecules that are one with more domains fit as well as it does, but for round-off.
_BETTER = 1 - 1e-6
# The darkest pixels weigh as if they had this part of the mean, since the model is rough.
_DARKEST = 0.3


class _Pair(NamedTuple):
    misfit: float
    placement: Placement


def likely_pairs(
    search: HypothesisSearch, levels: Sequence[Prior], known: Known
) -> list[Placement]:
    """Flat layers with two molecules, in which one of these fixed levels fits better than any
    does with one. The best first."""
    placements, maps = search.placements, search.fitter.dataset.sparse.maps
    singles = placements.azimuths(1, False)
    images = [_signals(search, level, singles) for level in levels]
    # For each map, `[level, azimuth, azimuth]`, with the counts as one more azimuth.
    products = [
        _products(one, np.array([own[index] for own in images])) for index, one in enumerate(maps)
    ]
    alone, pairs = np.inf, []
    for kind in known.kinds_of_domains():
        ways = placements.azimuths(*kind)
        shares = np.array([placements.shares_among(way, singles) for way in ways])
        misfits = sum((_misfits(own, shares) for own in products), np.zeros(1)).min(axis=0)
        alone = min(alone, float(misfits.diagonal().min()))
        np.fill_diagonal(misfits, np.inf)
        first, second = np.unravel_index(misfits.argmin(), misfits.shape)
        pairs.append(_Pair(misfits[first, second], replace(ways[first], others=(ways[second],))))
    bound = np.inf if known.per_cell == 2 else _BETTER * alone
    better = sorted((one for one in pairs if one.misfit < bound), key=lambda one: one.misfit)
    return placements.distinct(one.placement for one in better)[:_PROPOSED]


def _signals(search: HypothesisSearch, level: Prior, ways: Sequence[Placement]) -> list[Floats]:
    """For each map, `[way, pixel]`."""
    sparse, found = search.fitter.dataset.sparse, []
    for way in ways:
        sources = Hypothesis((level,), way, search.final_state).sources(polished=False)
        predictions = sparse.predict(sources, sources.plain([1.0], len(sparse.maps)))
        found.append([one.signal for one in predictions])
    return [np.array(own) for own in zip(*found, strict=True)]


def _products(pixels: Pixels, signals: Floats) -> Floats:
    """The weighted scalar products of what no background can explain."""
    mean = pixels.electrons.sum() / max(len(pixels.electrons), 1)
    weights = 1 / np.sqrt(pixels.electrons + _DARKEST * mean + 1)
    counts = np.broadcast_to(pixels.electrons - pixels.background, signals[:, :1].shape)
    rows = np.concatenate([signals * pixels.exposure, counts], axis=1) * weights
    backgrounds = pixels.shapes * pixels.exposure * weights
    rows -= rows @ np.linalg.pinv(backgrounds) @ backgrounds
    products: Floats = rows @ rows.swapaxes(1, 2)
    return products


def _misfits(products: Floats, shares: Floats) -> Floats:
    """`[level, way, way]`: what is left of one map's square after the best scale of a pair."""
    overlaps, mutual = products[:, -1, :-1] @ shares.T, shares @ products[:, :-1, :-1] @ shares.T
    own = mutual.diagonal(axis1=1, axis2=2)
    overlap = np.maximum(overlaps[:, None] + overlaps[..., None], 0)
    square = np.maximum(own[:, None] + own[..., None] + 2 * mutual, 1e-300)
    misfits: Floats = products[:, -1:, -1:] - overlap**2 / square
    return misfits
