"""Orbitals on sites are compared in momentum space. The oracle compares them on voxels."""

import numpy as np
import pytest

import orbitomo as ot
from orbitomo.fitting import sites
from orbitomo.fitting.pattern import Pattern
from orbitomo.gridding import voxels

(SITES,) = sites.honeycombs([3, 2], (0, 0))


def random_pattern(seed):
    return Pattern.of_carbons(SITES, np.random.default_rng(seed).normal(size=len(SITES)))


def on_voxels(pattern):
    functions = sites.in_space(pattern.positions, pattern.weights[None, None], voxels.VOXEL)
    box = (16.0, 14.0, 6.0)
    return voxels.rendered(functions, 1, box, box, (), 1).orbitals[0]


@pytest.mark.parametrize("disturbance", [0.1, 0.3, 0.6])
def test_the_distance_is_about_the_error_on_voxels(disturbance):
    one = random_pattern(0)
    other = Pattern.of_carbons(SITES, one.weights + disturbance * random_pattern(1).weights)
    exact = ot.error(on_voxels(one), on_voxels(other), align=True)
    assert one.distance(other) == pytest.approx(exact, rel=0.15)


@pytest.mark.parametrize("sense", [1, -1])
def test_a_copy_that_is_moved_turned_and_negated_is_laid_back(sense):
    one = random_pattern(2)
    copy = Pattern.of_carbons(sense * SITES + [1.37, -0.62], -one.weights)
    laid = copy.laid_onto(one)
    assert laid.positions == pytest.approx(SITES, abs=0.02)
    assert laid.weights == pytest.approx(one.weights)


def test_lopsidedness_is_the_error_to_the_symmetric_part():
    even, odd = (random_pattern(3).symmetrised(parities) for parities in ((1, 1), (1, -1)))
    mixed = Pattern.sum([(1, even), (0.3, odd)])
    assert even.lopsidedness < 0.005
    assert mixed.lopsidedness == pytest.approx(mixed.distance(even), abs=0.005)
    assert mixed.lopsidedness > 0.1
