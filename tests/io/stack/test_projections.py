from itertools import permutations

import numpy as np
import pytest

from map_files import AXES, COUNTS, as_xarray, stored
from orbitomo.io import limits
from orbitomo.io.formats.netcdf import xarray_stack
from orbitomo.io.stack import Stack, bare_axes
from orbitomo.io.stack.projections import project


@pytest.mark.parametrize("at_once", [4, 35, 1000])
@pytest.mark.parametrize("order", list(permutations(AXES)))
def test_image_and_spectrum_do_not_depend_on_order_or_blocks(monkeypatch, order, at_once):
    monkeypatch.setattr(limits, "VALUES_AT_ONCE", at_once)
    image, spectrum = project(xarray_stack(as_xarray(stored(order)), None))
    np.testing.assert_array_equal(image.values, COUNTS.sum(axis=2))
    np.testing.assert_array_equal(spectrum.values, COUNTS.sum(axis=(0, 1)))
    assert [axis.name for axis in (*image.axes, *spectrum.axes)] == list(AXES)


def test_a_stack_too_large_to_sum_is_not_read():
    assert project(Stack(bare_axes((4096, 4096, 4096)), pytest.fail)) == []
