"""The round edge at which an image ends: the photoemission horizon, or an aperture."""

import itertools
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats, Mask
from orbitomo.maps import MomentumMap
from orbitomo.prepare.pixels import pixel_sizes

_MOST_PIXELS = 256  # along an axis; more only cost time
_FEWEST_PIXELS = 8  # in the radius
_SMOOTHING = 1.5  # σ in pixels, for the first outline
_SECTORS = 36
_FEWEST_SECTORS = 10  # that show the edge; and an ellipse needs twice as many
_DEPTH = 0.07  # of the radius, on either side of the edge
_RINGS = 49
_BLURS = (0.3, 0.8, 1.5, 2.5)  # σ in pixels
# Towards the horizon a background goes as 1, 1 / cos θ or cos θ: as these powers of the distance.
_POWERS = (0.0, -0.5, 0.5)
_DECISIVE = 1.0  # in χ², gained in seven sectors of ten
_FAINT = 0.15  # the most light beyond the edge, as a share of the step
_SOLID = 0.97  # of the pixels in a disc that is padded with zeros
_SIGNIFICANT = 3.0  # standard errors
_SHARP = 0.4  # the least height of the step, as a share of the height well inside
_SCATTER = 0.012  # of the radius: how far a sector's edge may lie from the ellipse
_ROUND = 0.015  # two radii that differ by less are one


class Edge(NamedTuple):
    """An ellipse along the map's axes, in their unit."""

    centre: Floats
    radii: Floats


def find_edge(one: MomentumMap) -> Edge | None:
    """Where the counts end or, failing that, where the measured pixels do; None if not round."""
    sizes = np.array(one.intensity.shape)
    steps = pixel_sizes(one)
    pairs = zip((one.kx, one.ky), steps, strict=True)
    if any(np.abs(np.diff(axis) / step - 1).max() > 0.05 for axis, step in pairs):
        return None
    block = math.ceil(sizes.max() / _MOST_PIXELS)
    if sizes.min() <= 2 * _FEWEST_PIXELS * block:
        return None
    measured = np.isfinite(one.intensity)
    lit = measured & (one.intensity != 0)
    images = [np.where(measured, one.intensity, 0.0)]
    if not measured.all():
        images.append(measured * 1.0)
    elif not lit.all() and lit.sum() > _SOLID * _span(lit):
        images.append(lit * 1.0)
    rows, columns = sizes // block
    for image in images:
        image = image[: rows * block, : columns * block].reshape(rows, block, columns, block)
        if edge := _in_pixels(image.mean(axis=(1, 3)), steps[0] / steps[1]):
            first = np.array([one.kx[0], one.ky[0]]) + (block - 1) / 2 * steps
            return Edge(first + block * steps * edge.centre, block * steps * edge.radii)
    return None


def _span(lit: Mask) -> int:
    """The pixels from the first to the last lit one of each row."""
    from_left, from_right = np.cumsum(lit, axis=1), np.cumsum(lit[:, ::-1], axis=1)[:, ::-1]
    return int(((from_left > 0) & (from_right > 0)).sum())


def _in_pixels(image: Floats, aspect: float) -> Edge | None:
    image = image / (np.abs(image).max() or 1)
    side = max(min(image.shape) // 12, 3)
    ends = (slice(side), slice(-side, None))
    corner = min((image[rows, columns] for rows in ends for columns in ends), key=np.mean)
    image = image - corner.mean()
    outline = np.argwhere(_outline(image, float(corner.std()))).astype(float)
    edge = _fitted(outline, aspect, tolerance=0.03, fewest=30)
    edge = edge and Edge(edge.centre, edge.radii - _SMOOTHING)
    for _ in range(3):
        if edge is None or not _FEWEST_PIXELS < edge.radii.min() < 2 * max(image.shape):
            return None
        edge = _fitted(_steps_around(image, edge), aspect, _SCATTER, _FEWEST_SECTORS)
    return edge


def _outline(image: Floats, noise: float) -> Mask:
    """The rim of all that rises above the `noise` of the dark, but for the image's own frame."""
    from scipy import ndimage

    least = max(4 * noise / (2 * np.sqrt(np.pi) * _SMOOTHING), 0.03 * image.mean())
    lit = ndimage.binary_fill_holes(ndimage.gaussian_filter(image, _SMOOTHING) > least)
    parts, count = ndimage.label(lit)
    if count:
        lit = parts == 1 + np.bincount(parts.ravel())[1:].argmax()
    outline: Mask = lit & ~ndimage.binary_erosion(lit, border_value=1)
    return outline


def _steps_around(image: Floats, edge: Edge) -> Floats:
    """For each sector in which the image falls off sharply near the ellipse, the point where."""
    radius = float(edge.radii.mean())
    depth = max(round(_DEPTH * radius), 6)
    pixels, sums, squares = _sector_sums(image, edge, depth / radius)
    distances, trials, steps, ramps = _step_models(depth)
    # Outside a constant; inside a level that changes linearly; between them a blurred step.
    # The constant drops out of the least squares once all is taken about its mean.
    count = np.maximum(pixels.sum(axis=1), 1)[:, None, None]

    def mean(weights: Floats, values: Floats) -> Floats:
        means: Floats = np.tensordot(weights, values, (1, -1)) / count
        return means

    level = sums.sum(axis=1)[:, None, None] / count
    step, ramp = mean(pixels, steps), mean(pixels, ramps)
    ss, rr = mean(pixels, steps**2) - step**2 + 1e-11, mean(pixels, ramps**2) - ramp**2 + 1e-11
    sr = mean(pixels, steps * ramps) - step * ramp
    on_step, on_ramp = mean(sums, steps) - level * step, mean(sums, ramps) - level * ramp
    determinant = ss * rr - sr**2
    heights = (rr * on_step - sr * on_ramp) / determinant
    rises = (ss * on_ramp - sr * on_step) / determinant
    explained = count * (level**2 + heights * on_step + rises * on_ramp)
    misfits = np.maximum(squares[:, None, None] - explained, 0)
    form = _form(misfits.min(axis=2) + 1e-6 * squares[:, None] + 1e-30, pixels.sum(axis=1))
    sectors, best = np.arange(_SECTORS), misfits[:, form].argmin(axis=1)
    chosen = sectors, form, best
    height, rise = heights[chosen], rises[chosen]
    beyond = level.ravel() - height * step[chosen] - rise * ramp[chosen]
    noise = misfits[chosen] / np.maximum(pixels.sum(axis=1) - 3, 1)
    error = np.sqrt(noise * np.abs(rr[chosen] / determinant[chosen]) / count.ravel())
    outside = (pixels * (distances > trials[best, None] + 1)).sum(axis=1)
    seen = (best > 0) & (best < len(trials) - 1) & (outside > 0) & (pixels.sum(axis=1) >= 12)
    seen &= height > np.maximum(_SIGNIFICANT * error, _SHARP * (height + rise)) + 1e-9
    angles = 2 * np.pi * sectors / _SECTORS
    directions = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    points: Floats = edge.centre + edge.radii * directions * (1 + trials[best, None] / radius)
    # With electrons beyond it, this was a slope on the way to the edge.
    is_last = seen.any() and np.median(beyond[seen] / height[seen]) < _FAINT
    return np.compress(seen & is_last, points, axis=0)


def _form(misfits: Floats, pixels: Floats) -> int:
    """The form of the step is the instrument's, so `misfits[sector, form]` choose it together."""
    scores = (pixels[:, None] * np.log(misfits))[pixels > 0]
    plain = int(scores[:, : len(_BLURS)].sum(axis=0).argmin())
    # A lobe near the edge can mimic any form, but not in most sectors.
    gains = np.quantile(scores[:, [plain]] - scores, 0.3, axis=0) if len(scores) else np.zeros(1)
    return int(gains.argmax()) if gains.max() > _DECISIVE else plain


def _sector_sums(image: Floats, edge: Edge, reach: float) -> tuple[Floats, Floats, Floats]:
    """Near the edge: the pixels and their sum as `[sector, ring]`, and each sector's squares."""
    x, y = ((np.arange(n) - c) / r for n, c, r in zip(image.shape, *edge, strict=True))
    outward = (np.sqrt(np.add.outer(x**2, y**2)) - 1) / reach
    near = np.nonzero(np.abs(outward) < 1)
    rings, values = np.rint((outward[near] + 1) * (_RINGS - 1) / 2), image[near]
    sectors = np.rint(np.arctan2(y[near[1]], x[near[0]]) * _SECTORS / (2 * np.pi)) % _SECTORS
    cells = (sectors * _RINGS + rings).astype(int)
    pixels, sums, squares = (
        np.bincount(cells, values**power, _SECTORS * _RINGS).reshape(-1, _RINGS)
        for power in (0, 1, 2)
    )
    return pixels.astype(float), sums.astype(float), squares.sum(axis=1)


@lru_cache(maxsize=8)
def _step_models(depth: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The places of the rings, those to try for the edge, and `[form, trial, ring]` twice.

    The first is each of `_POWERS` of the distance inside the edge, under each of `_BLURS`. The
    second is that times the distance.
    """
    from scipy.ndimage import gaussian_filter1d

    distances = np.linspace(-depth, depth, _RINGS)
    trials, step = distances[_RINGS // 6 : -_RINGS // 4], 0.1
    inward = trials[:, None] - distances
    ends = np.arange(-4 * depth, 4 * depth, step).round(1)
    forms = []
    for power, blur in itertools.product(_POWERS, _BLURS):
        # From its integral, since one of the powers has no value at the edge.
        sharp = np.diff(np.maximum(ends / depth, 0) ** (power + 1)) * depth / step / (power + 1)
        forms.append(np.interp(inward, ends[1:] - step / 2, gaussian_filter1d(sharp, blur / step)))
    return distances, trials, np.array(forms), forms * inward / depth


def _fitted(points: Floats, aspect: float, tolerance: float, fewest: int) -> Edge | None:
    """The circle through most of the points; an ellipse if they go round and show one."""
    if len(points) < fewest:
        return None
    points = points * [aspect, 1]
    # Start from the circle through three points that suits the most, since outlines have dents.
    places = points @ [1, 1j]
    first, *others = places[np.random.default_rng(0).integers(len(points), size=(100, 3))].T
    a, b = others - first
    area = (a.conj() * b).imag
    to_centre = 0.5j * (abs(b) ** 2 * a - abs(a) ** 2 * b) / np.where(area == 0, np.inf, area)
    misses = abs(abs(places - (first + to_centre)[:, None]) - abs(to_centre)[:, None])
    size = np.ptp(points, axis=0).max() / 2
    slack = max(tolerance * size, 0.6 * max(aspect, 1))
    kept = (misses < slack)[(misses < slack).sum(axis=1).argmax()]
    edge, count = _refined(points, kept, slack, is_round=True)
    if len(points) >= 2 * _FEWEST_SECTORS:
        other, more = _refined(points, np.ones_like(kept), slack, is_round=False)
        if other and more >= max(count, 0.8 * len(points)) and np.ptp(np.log(other.radii)) > _ROUND:
            edge, count = other, more
    if edge is None or count < max(fewest, 0.5 * len(points)):
        return None
    return Edge(edge.centre / [aspect, 1], edge.radii / [aspect, 1])


def _refined(
    points: Floats, kept: Mask, slack: float, *, is_round: bool
) -> tuple[Edge | None, int]:
    """x² + a y² = 2 b x + 2 c y + d by least squares, and how many points lie on it."""
    x, y = points.T
    terms = np.stack([2 * x, 2 * y, np.ones_like(x), -(y**2) * (not is_round)], axis=1)
    for _ in range(3):
        b, c, d, excess = np.linalg.lstsq(terms[kept], (x**2 + y**2)[kept])[0]
        a = 1 + excess
        if not 0.25 < a < 4 or (square := d + b**2 + c**2 / a) <= 0:
            return None, 0
        edge = Edge(np.array([b, c / a]), np.sqrt([square, square / a]))
        distances = np.linalg.norm((points - edge.centre) / edge.radii, axis=1)
        before, kept = kept, np.abs(distances - 1) * edge.radii.mean() < slack
        if (kept == before).all():
            break
    angles = np.arctan2(*(points[kept] - edge.centre).T)
    # A short arc fixes no radius, and half an ellipse no shape.
    is_spread = kept.any() and abs(np.exp(1j * angles).mean()) < (0.85 if is_round else 0.35)
    return (edge, int(kept.sum())) if is_spread else (None, 0)
