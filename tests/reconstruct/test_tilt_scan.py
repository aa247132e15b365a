"""A sample that tilts to scan an angle, under a light that stands still."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import xarray

import orbitomo as ot
from laboratory import AXIS, ENERGIES, orbital, xyz
from orbitomo.base.units import momentum
from orbitomo.sample import rotation

LIGHT = ot.Light("p", 50, 60)
ANGLES = np.arange(-50, 51.0)


def in_laboratory(light, energy, slit):
    """|A·k|² along the slit, which no tilt changes."""
    k = momentum(energy)
    return light.factor(k * np.sin(slit), 0 * slit, k * np.cos(slit))


@cache
def scan(energy):
    from scipy.interpolate import RegularGridInterpolator

    axis = np.linspace(-3, 3, 241)
    (unlit,) = ot.simulate(orbital(), [energy], detector=ot.Detector(axis))
    slit, tilt = np.meshgrid(np.radians(ANGLES), np.radians(ANGLES), indexing="ij")
    k = momentum(energy) * np.stack([np.sin(slit), np.cos(slit) * np.sin(tilt)], axis=-1)
    image = RegularGridInterpolator((axis, axis), unlit.intensity)(k)
    image *= in_laboratory(LIGHT, energy, slit)
    counts = np.random.default_rng(0).poisson(image * 1e6 / image.sum())
    axes = {name: (name, ANGLES, {"units": "deg"}) for name in ("slit", "tilt")}
    return xarray.DataArray(counts, axes)


@pytest.mark.parametrize("polarisation", ["p", "s", "C+", "unpolarised"])
@pytest.mark.parametrize("tilt_axis", [0, 90, 25])
def test_the_factor_depends_only_on_the_angle_along_the_slit(polarisation, tilt_axis):
    light = ot.Light(polarisation, 50, 60)
    one = ot.MomentumMap(np.zeros((73, 73)), AXIS, AXIS, 30, turn=10, tilt_axis=tilt_axis)
    along = rotation(tilt_axis - one.turn, 0, 1)[:2, 0]
    with np.errstate(invalid="ignore"):
        slit = np.arcsin(np.add.outer(along[0] * AXIS, along[1] * AXIS) / one.radius)
    expected = in_laboratory(replace(light, azimuth=60 - tilt_axis), 30, slit)
    inside = np.isfinite(one.kz)
    np.testing.assert_allclose(light.factor_on(one)[inside], expected[inside], atol=1e-9)


def test_a_scan_is_fitted_with_the_light_of_each_pixel(tmp_path):
    results = []
    for tilt_axis in (None, "none"):
        maps = ot.read_maps(map(scan, ENERGIES), kinetic_energy=ENERGIES, tilt_axis=tilt_axis)
        results.append(ot.reconstruct(maps, light=LIGHT, molecule=xyz(tmp_path)))
    followed, fixed = results
    assert followed.verdict == "reliable"
    assert ot.error(followed.orbital, orbital()) < 0.04
    assert followed.diagnostics.misfit < fixed.diagnostics.misfit / 2


def test_prepare_and_simulate_have_the_same_light():
    detector = ot.Detector(AXIS, tilt_axis=90)
    (lit,), (unlit,) = (
        ot.simulate(orbital(), [30], light=one, detector=detector) for one in (LIGHT, None)
    )
    assert lit.tilt_axis == 90
    (divided,) = ot.prepare(
        ot.MomentumMaps([lit]), light=LIGHT, background="none", centre="none", rotation="none"
    )
    assert divided.tilt_axis == 90
    ratio = divided.intensity / unlit.intensity
    assert np.nanstd(ratio[unlit.intensity > 0.01 * np.nanmax(unlit.intensity)]) < 1e-6


def test_a_word_for_the_axis_is_refused():
    with pytest.raises(ot.InputError, match="tilt_axis"):
        ot.read_maps(scan(20), kinetic_energy=20, tilt_axis="slit")
