"""The core's loops over pixels, against SciPy and plain NumPy."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from scipy.spatial.transform import Rotation

from orbitomo import InputError
from orbitomo.solver.images import Destination, Tilt, blurred, gathered


@pytest.mark.parametrize("shape", [(3, 2, 40, 71), (5, 3), (1, 64, 32)])
@pytest.mark.parametrize("deviations", [(1, 1), (0.5, 4.3)])
def test_the_blur_is_scipys(shape, deviations):
    images = np.random.default_rng(0).normal(size=shape)
    expected = gaussian_filter(images, deviations, mode="constant", axes=(-2, -1))
    np.testing.assert_allclose(blurred(images, deviations), expected, atol=1e-14)


def plainly_gathered(terms, kx, ky, to):
    offsets = (np.arange(to.parts) + 0.5) / to.parts - 0.5
    xs, ys = ((axis + np.outer(offsets, np.gradient(axis))).T.ravel() for axis in (kx, ky))
    x, y = (one.ravel() for one in np.meshgrid(xs, ys, indexing="ij"))
    values = np.kron(terms, np.ones((to.parts, to.parts))).reshape(len(terms), -1) / to.parts**2
    k = np.column_stack([x, y, np.ones_like(x)])
    if to.tilt:
        k[:, 2] = np.sqrt(np.maximum(to.tilt.k**2 - x**2 - y**2, 0))
        about = np.array([np.sin(to.tilt.azimuth), -np.cos(to.tilt.azimuth), 0])
        k = Rotation.from_rotvec(to.tilt.polar * about).apply(k)
    x, y, z = Rotation.from_euler("z", -to.turn).apply(k).T
    edges = to.step * (np.arange(-to.half, to.half + 2) - 0.5)
    return [np.histogram2d(x, y, [edges, edges], weights=one * (z > 0))[0] for one in values]


@pytest.mark.parametrize("tilt", [None, Tilt(2.2, 0.3, 2.0)])
@pytest.mark.parametrize(("count", "parts", "turn"), [(1, 1, 0.0), (4, 4, 0.4), (5, 3, -2.0)])
def test_each_part_of_a_pixel_goes_to_the_cell_that_it_is_turned_into(count, parts, turn, tilt):
    rng = np.random.default_rng(count)
    kx, ky = (np.sort(rng.uniform(-2, 2, size)) for size in (23, 37))
    terms = rng.normal(size=(count, 23, 37)) * (rng.random((23, 37)) < 0.7)
    terms[:, 5] = 0
    to = Destination(9, 0.17, turn, tilt, parts)
    expected = plainly_gathered(terms, kx, ky, to)
    np.testing.assert_allclose(gathered(terms, [kx, ky], to), expected, atol=1e-13)


def test_axes_that_do_not_match_the_pixels_are_refused():
    with pytest.raises(InputError, match="do not match"):
        gathered(np.ones((1, 3, 4)), [np.arange(3.0)] * 2, Destination(2, 1, 0, None, 1))
