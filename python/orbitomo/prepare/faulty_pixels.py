"""Finding the pixels of a map that count far more than the light can explain, or nothing."""

from functools import cache, reduce

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats, Indices, Mask
from orbitomo.maps import MomentumMap

Image = NDArray[np.float32]
Places = tuple[Indices, ...]

# A hot pixel is this many times brighter than all but a few of the ring at that distance, which no
# lobe that the pixels resolve is. The wider rings find clusters and lines.
_RINGS = ((1, 3, 1), (2, 24, 2), (3, 80, 2))  # distance, times, a few
_MARGIN = 3
# It is also this many times brighter than the outer rings, but for the rest of its cluster.
_OVER_NEXT_LOBES, _CLUSTER = 4, 5
_GLARING = 25  # times the 99th percentile of a map. The sharpest lobes reach about 10
_DEVIATIONS = 10  # one electron among none is 1, and ten among none never happen
# A dead pixel has less than this part of its neighbours' counts.
_DEAD = 0.02
_LEVEL = (0.4, 1.3)  # the next ring over the neighbours
_LINE = 5  # times what one pixel needs, for the sum of the lines beside a dead one
_FAINTEST = 0.02  # of a bright pixel
_ENOUGH_ROWS = 200


def hot_and_dead(one: MomentumMap) -> tuple[Mask, Mask]:
    sizes = np.abs(one.intensity)
    unit = sizes.max(initial=0, where=np.isfinite(sizes)) or 1.0
    values = (one.intensity / unit).astype(np.float32)
    least = _DEVIATIONS * _least_noise(values)
    noise: Image | float = least
    if one.variance is not None:
        # Dividing by the light's factor makes some pixels far noisier than their neighbours.
        variance, gain = one.noise()
        stated = _DEVIATIONS * np.maximum(np.sqrt(variance) / 2, gain) / unit
        noise = np.maximum(noise, np.minimum(stated, 1)).astype(np.float32)
    dead = _dead(values, noise) | _dead_lines(values, least, (one.kx, one.ky))
    return _hot(np.abs(values), noise), dead


def _hot(sizes: Image, noise: Image | float) -> Mask:
    hot, excess, rings = np.zeros(sizes.shape, dtype=bool), sizes - noise, _Rings(sizes)
    is_glaring = excess > _GLARING * _quantile(sizes, 0.99)
    for distance, times, few in _RINGS:
        # It must outshine one of any `few` + 1, and that leaves few pixels to look at.
        darkest = reduce(np.minimum, rings.some(distance, few + 1))
        where = np.nonzero((excess > 0) & ~(excess <= times * darkest))
        ring = _falling(rings.around(where, distance))
        # At the rim of a map, the rest of a lobe may lie where nothing was measured.
        measured = np.isfinite(ring).mean(axis=1)
        is_brighter = excess[where] * measured**2 > times * ring[:, few]
        # The sharp lobes of a large molecule fall as far, but they have flanks.
        shares = rings.around(where, 1) / sizes[where][:, None]
        has_flank = ((shares > 1 / times) & (shares < 1 / _RINGS[0][1])).any(axis=1)
        hot[where] |= is_brighter & (is_glaring[where] | ~has_flank)
    # Lobes that are a single pixel wide stand among others like them.
    where = np.nonzero(hot)
    beyond = _falling(np.hstack([rings.around(where, 2), rings.around(where, 3)]))[:, _CLUSTER]
    hot[where] = ~(sizes[where] < _OVER_NEXT_LOBES * beyond)
    return hot | _skirts(hot & is_glaring, excess, rings)


def _skirts(hot: Mask, excess: Image, rings: "_Rings") -> Mask:
    """Interpolation, as from angles to momenta, spreads a hot pixel over its neighbours."""
    where, least = np.nonzero(hot), np.full(np.add(hot.shape, 2 * _MARGIN), np.inf, np.float32)
    level = _OVER_NEXT_LOBES * _falling(rings.around(where, _MARGIN))[:, 2:3]
    for distance in range(1, _MARGIN):
        np.fmin.at(least, rings.places(where, distance), level)
    return excess > least[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]


def _dead(values: Image, noise: Image | float) -> Mask:
    dead, rings = np.zeros(values.shape, dtype=bool), _Rings(values)
    needed = np.abs(values) / _DEAD + noise
    where = np.nonzero(reduce(np.fmax, rings.some(1, 2)) > needed)
    first, second = rings.around(where, 1), rings.around(where, 2)
    near, far = _falling(first)[:, 4], _falling(second)[:, 8]
    # A node is a line, and so is dark on two opposite sides.
    is_enclosed = np.fmax(first, first[:, ::-1]).min(axis=1) > near / 2
    dead[where] = (near > needed[where]) & _is_level(near, far) & is_enclosed
    return dead


def _dead_lines(values: Image, noise: float, axes: tuple[Floats, Floats]) -> Mask:
    """Whole rows and columns of zeros."""
    sizes, lines = np.nan_to_num(np.abs(values)), []
    for across, k in zip((1, 0), axes, strict=True):
        sums = np.pad(sizes.sum(axis=across), 2)
        near, far = np.minimum(sums[1:-3], sums[3:-1]), np.minimum(sums[:-4], sums[4:])
        # A mirror plane of the molecule may be dark, however coarse the pixels.
        is_empty = (sums[2:-2] == 0) & (np.abs(k) > np.ptp(k) / len(k) / 2)
        lines.append(is_empty & (near > _LINE * noise) & _is_level(near, far))
    dead: Mask = np.logical_or.outer(*lines) & (values == 0)
    return dead


def _is_level(near: Image, far: Image) -> Mask:
    """Beside a node the counts rise as a square, or fall into the next node."""
    return (_LEVEL[0] * near < far) & (far < _LEVEL[1] * near)


class _Rings:
    """The square rings around the pixels of an image."""

    def __init__(self, image: Image) -> None:
        self._shape, self._padded = image.shape, np.pad(image, _MARGIN, constant_values=np.nan)

    def around(self, where: Places, distance: int) -> Image:
        """`[pixel, member]`. The members in reverse are those opposite."""
        members: Image = self._padded[self.places(where, distance)]
        return members

    def places(self, where: Places, distance: int) -> Places:
        """Of those members, in the image with its margin."""
        down, across = _offsets(distance).T
        return where[0][:, None] + down, where[1][:, None] + across

    def some(self, distance: int, count: int) -> list[Image]:
        """For all pixels at once, a few members of the ring, from corner to corner."""
        chosen = _offsets(distance)[np.linspace(0, 8 * distance - 1, count).astype(int)]
        rows, columns = self._shape
        return [self._padded[x : x + rows, y : y + columns] for x, y in chosen]


@cache
def _offsets(distance: int) -> Indices:
    """`[member, 2]`: from a pixel of an image to its ring in the image with its margin."""
    square = np.argwhere(np.ones((2 * distance + 1,) * 2)) - distance
    ring: Indices = square[np.abs(square).max(axis=1) == distance] + _MARGIN
    return ring


def _falling(rings: Image) -> Image:
    """The brightest of each first, and NaN last."""
    return -np.sort(-rings, axis=1)


def _least_noise(values: Image) -> float:
    """The usual step between neighbours that differ: one electron, if the counts are few."""
    steps = np.abs(np.diff(_some_rows(values)))
    if not (steps := steps[steps > 0]).size:
        return 0.0
    # Exact maps have no noise, but far too little in their dark parts to matter.
    return max(float(np.median(steps)), _FAINTEST * _quantile(values, 0.9))


def _quantile(values: Image, share: float) -> float:
    """Of the sizes of the measured pixels."""
    rows = _some_rows(values)
    return float(np.quantile(np.append(np.abs(rows[np.isfinite(rows)]), 0), share))


def _some_rows(values: Image) -> Image:
    return values[:: len(values) // _ENOUGH_ROWS + 1]
