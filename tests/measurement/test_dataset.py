from dataclasses import replace

import numpy as np

import orbitomo as ot
from laboratory import LIGHT, counted, exact
from orbitomo.measurement.dataset import Dataset


def test_another_light_is_assumed_as_if_it_had_been_given():
    unlit = counted(exact())
    lit = ot.MomentumMaps(replace(one, light=LIGHT) for one in unlit)
    quick, plain = Dataset.of(unlit, 1).assuming(lit), Dataset.of(lit, 1)
    for ours, theirs in zip(quick.sparse.maps, plain.sparse.maps, strict=True):
        assert ours.signs == theirs.signs == [1]
        np.testing.assert_allclose(ours.light[:, 0], theirs.light[:, 0])


def test_another_energy_keeps_each_pixel_and_moves_it_to_the_new_shell():
    maps = counted(exact())
    faster = ot.MomentumMaps(replace(m, kinetic_energy=m.kinetic_energy + 4.5) for m in maps)
    own = Dataset.of(maps, 1)
    for one, old, new in zip(
        faster, own.sparse.maps, own.assuming(faster).sparse.maps, strict=True
    ):
        np.testing.assert_array_equal(new.momenta[:, :2], old.momenta[:, :2])
        np.testing.assert_array_equal(new.electrons, old.electrons)
        np.testing.assert_allclose(np.linalg.norm(new.momenta, axis=1), one.radius, rtol=0.01)
