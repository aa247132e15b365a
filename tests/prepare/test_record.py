"""Prepared maps say how they were measured, and what was done to them."""

from dataclasses import replace

import numpy as np
import pytest

import orbitomo as ot
from orbitomo.light import light_from

AXIS = np.linspace(-2, 2, 41)
FLAT = ot.MomentumMaps.from_arrays(np.full((2, 41, 41), 10.0), AXIS, AXIS, [20, 30])
AS_GIVEN = {"centre": "none", "rotation": "none", "background": "none"}
P, S = ot.Light("p", 60, 30), ot.Light("s", 60, 30)


def test_what_was_subtracted_follows_the_intensity_through_later_steps():
    steps = AS_GIVEN | {"background": 4, "flux": [1, 4], "light": P, "rotation": 25}
    for one in ot.prepare(ot.prepare(FLAT, **steps), **AS_GIVEN, binning=2):
        measured = np.isfinite(one.intensity)
        np.testing.assert_allclose(one.subtracted[measured], one.intensity[measured] * 4 / 6)


def test_turns_add_up_and_the_light_stays_the_detectors():
    once = ot.prepare(FLAT, **AS_GIVEN | {"rotation": 20})
    turned = ot.prepare(once, **AS_GIVEN | {"rotation": 10})[0]
    assert turned.turn == 30
    along_kx = replace(P, azimuth=0).factor_on(replace(turned, turn=0))
    np.testing.assert_allclose(P.factor_on(turned), along_kx)


def test_each_map_is_divided_by_its_own_light_and_only_once():
    divided = ot.prepare(FLAT, light=[P, S], **AS_GIVEN)
    for one, light in zip(ot.prepare(divided, light=[P, S], **AS_GIVEN), (P, S), strict=True):
        assert (one.light, one.light_divided) == (light, True)
        assert np.nanmax(np.abs(one.intensity * light.factor_on(one) - 10)) < 1e-9
    with pytest.raises(ot.InputError, match="already divided by another light"):
        ot.prepare(divided, light=S, **AS_GIVEN)


def test_lists_of_settings_give_one_light_for_each_map():
    assert light_from({"polarisation": ["p", "s"], "incidence": 60, "azimuth": 30}) == (P, S)
    with pytest.raises(ot.InputError, match="2 for `polarisation`, 3 for `incidence`"):
        light_from({"polarisation": ["p", "s"], "incidence": [60, 50, 40]})
    with pytest.raises(ot.InputError, match=r"`light` has 3 entries, for 2 map"):
        ot.prepare(FLAT, light=[P, S, P])
