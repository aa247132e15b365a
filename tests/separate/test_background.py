import numpy as np
import pytest
from scipy.ndimage import binary_dilation, binary_opening

from orbitomo.separate.background import in_areas


@pytest.mark.parametrize("shape", [(1, 9), (3, 3), (40, 31)])
@pytest.mark.parametrize("share", [0.6, 0.8, 1.0])
def test_areas_are_those_of_scipys_opening_and_dilation(shape, share):
    mask, square = np.random.default_rng(0).random(shape) < share, np.ones((3, 3), dtype=bool)
    plain = mask & binary_dilation(binary_opening(mask, square), square)
    np.testing.assert_array_equal(in_areas(mask), plain)
