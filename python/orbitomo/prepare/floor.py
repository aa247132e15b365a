"""Estimating the background from the darkest parts of a map, where the orbital gives nothing.

The darkest pixels of a noisy map are those whose noise is lowest. So one half of the pixels
chooses the places, and the other half is read there. In a difference, the background has cancelled.
"""

import math

import numpy as np

from orbitomo.base.checks import Floats, Mask
from orbitomo.errors import InputError
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.prepare.pattern import ratio
from orbitomo.prepare.pixels import halves_of, parallel_momentum, pixel_sizes, usable
from orbitomo.solver.images import blurred

_BLUR = 0.1  # Å⁻¹, standard deviation; keeps the dark between the lobes
_DARKEST = 0.1  # the share of a map that is taken as free of signal
_FEWEST_PIXELS = 100
_SIGNIFICANT = 4  # standard errors
_FAINTEST = 0.03  # of the intensity in all maps; an orbital's own tails can pass for less
_RINGS, _SECTORS = 3, 6  # each such zone holds up a smooth background
_TRUSTED_ZONES = (1, 1, 0.8, 0.8)  # their share, in each round of the fit


def constant_floors(maps: MomentumMaps) -> tuple[float, ...]:
    """The flat background per pixel of each centred map; 0 where the maps show none."""
    levels = tuple(_constant_floor(one) for one in maps)
    lit = [one.intensity[usable(one)] for one in maps]
    share = sum(level * len(values) for level, values in zip(levels, lit, strict=True))
    return levels if share > _FAINTEST * sum(map(np.sum, lit)) else (0.0,) * len(maps)


def smooth_floor(one: MomentumMap) -> Floats:
    """A quadratic surface, never negative, through the darkest parts of each zone of a map."""
    inside = usable(one)
    if one.is_difference:
        return np.zeros_like(one.intensity)
    if inside.sum() < _FEWEST_PIXELS:
        raise InputError(
            f"The map at {one.kinetic_energy:.4g} eV has too few pixels inside its horizon for a "
            "smooth background. Give a constant one."
        )
    x, y = np.meshgrid(one.kx / one.radius, one.ky / one.radius, indexing="ij")
    terms = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=-1)
    zones, surface = _zones(one, inside), np.zeros_like(x)
    # Once there is a surface, the zones that stand highest above it are taken as full of signal.
    for share in _TRUSTED_ZONES:
        excess = _neighbours_mean(one, one.intensity - surface, inside)
        levels = np.array([np.quantile(excess[zone], _DARKEST) for zone in zones])
        dark = np.zeros_like(inside)
        for n in np.flatnonzero(levels <= np.quantile(levels, share)):
            dark |= zones[n] & (excess <= levels[n])
        surface = terms @ np.linalg.lstsq(terms[dark], one.intensity[dark])[0]
    return np.maximum(surface, 0)


def _constant_floor(one: MomentumMap) -> float:
    """The level of the darkest tenth of a map, if that is a floor.

    A background makes the darkest tenth of a map and the next tenth about equally bright.
    Around a node, the second is several times brighter.
    """
    inside = usable(one)
    if inside.sum() < _FEWEST_PIXELS or one.is_difference:
        return 0.0
    means = _neighbours_mean(one, one.intensity, inside)[inside]
    count = round(_DARKEST * inside.sum())
    values = one.intensity[inside][np.argpartition(means, (count, 2 * count))]
    darkest, following = values[:count], values[count : 2 * count]
    level = float(darkest.mean())
    is_flat = following.mean() < 2 * level
    return level if is_flat and level > _SIGNIFICANT * darkest.std() / math.sqrt(count) else 0.0


def _neighbours_mean(one: MomentumMap, values: Floats, inside: Mask) -> Floats:
    """For each pixel `inside`, the blurred values of the other half of the checkerboard."""
    width = np.clip(_BLUR / pixel_sizes(one), 0.5, values.shape).tolist()
    halves = halves_of(inside)
    black = halves[0]
    totals = blurred(np.where(halves, values, 0), width)
    weights = blurred(halves.astype(np.float64), width)
    return ratio(np.where(black, totals[1], totals[0]), np.where(black, weights[1], weights[0]))


def _zones(one: MomentumMap, inside: Mask) -> list[Mask]:
    radius = parallel_momentum(one)
    ring = np.digitize(radius, np.quantile(radius[inside], np.arange(1, _RINGS) / _RINGS))
    turns = np.arctan2(one.ky[None, :], one.kx[:, None]) / (2 * math.pi) % 1
    labels = ring * _SECTORS + np.floor(turns * _SECTORS)
    return [inside & (labels == label) for label in np.unique(labels[inside])]
