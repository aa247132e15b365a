from dataclasses import replace

import numpy as np
import pytest

import orbitomo as ot
from gaussians import LOPSIDED, WIDTH, orbital_of
from orbitomo.data import pentacene_homo


@pytest.mark.parametrize("factor", [-1, 1e-200, 1e200])
def test_sign_and_scale_do_not_count(factor):
    orbital = orbital_of()
    assert ot.error(orbital, replace(orbital, values=factor * orbital.values)) < 1e-12


def test_the_grid_does_not_count():
    assert ot.error(orbital_of(), orbital_of(step=0.21, reach=(6, 7, 5))) < 1e-5


@pytest.mark.parametrize("apart", [0.2, 1.0, 2.5])
def test_two_gaussians_are_as_far_apart_as_their_overlap_says(apart):
    a, b = (orbital_of([(1, x, 0, 0)]) for x in (-apart / 2, apart / 2))
    overlap = np.exp(-(apart**2) / (4 * WIDTH**2))
    assert ot.error(a, b) == pytest.approx(np.sqrt((1 - overlap) / 2), abs=1e-5)


@pytest.mark.parametrize("inversion", [1, -1])
def test_aligning_removes_a_shift_and_an_inversion(inversion):
    shift = np.array([0.37, -0.21, 0.13])
    moved = orbital_of([(w, *(inversion * np.array(at) + shift)) for w, *at in LOPSIDED])
    assert ot.error(orbital_of(), moved) > 0.1
    assert ot.error(orbital_of(), moved, align=True) < 1e-4


def test_aligning_finds_the_right_one_of_many_similar_lobes_far_away():
    truth = pentacene_homo()
    assert ot.error(replace(truth, x=truth.x + 101.3, z=truth.z - 2.1), truth, align=True) < 1e-3


def test_aligning_does_not_turn_an_orbital():
    turned = orbital_of([(w, -y, x, z) for w, x, y, z in LOPSIDED])
    assert ot.error(orbital_of(), turned, align=True) > 0.15


def test_an_empty_orbital_or_a_bare_array_is_refused():
    orbital = orbital_of()
    with pytest.raises(ot.InputError, match="zero everywhere"):
        ot.error(orbital, replace(orbital, values=0 * orbital.values))
    with pytest.raises(ot.InputError, match="not a ndarray"):
        ot.error(orbital, orbital.values)
