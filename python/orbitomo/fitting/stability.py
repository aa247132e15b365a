"""How far a fitted orbital moves when parts of the maps are left out."""

import math

import numpy as np

from orbitomo.fitting.fitter import Fitted
from orbitomo.fitting.search import HypothesisSearch
from orbitomo.measurement.model import Measurement

_PARTS = 3
_TILE = 0.7  # Å⁻¹, about one lobe


def jackknife(search: HypothesisSearch, refined: Fitted) -> float:
    """The error E by the jackknife: over whole maps, or with fewer than three over regions.

    Scattering differs from map to map, and no noise model knows by how much.
    """
    maps = search.fitter.dataset.sparse.maps
    if len(maps) >= _PARTS:
        parts = [np.full(len(one.electrons), index % _PARTS) for index, one in enumerate(maps)]
    else:
        parts = [(np.abs(one.momenta[:, :2]) // _TILE).sum(axis=1) % _PARTS for one in maps]
    squares = 0.0
    for left_out in range(_PARTS):
        rest = [one.thinned(own != left_out) for one, own in zip(maps, parts, strict=True)]
        (fit,) = search.fitter.refine(
            [refined], on=Measurement(rest, search.fitter.dataset.threads)
        )
        squares += search.distance(fit, refined) ** 2
    return math.sqrt(squares * (_PARTS - 1) / _PARTS)
