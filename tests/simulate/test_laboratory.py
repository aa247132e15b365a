import itertools
from dataclasses import replace

import numpy as np
import pytest

import orbitomo as ot
from gaussians import orbital_of
from orbitomo.simulate.laboratory import measure

ORBITAL = orbital_of(step=0.5)
K = np.linspace(-3, 3, 121)
RADII = np.hypot(K[:, None], K)
EFFECTS = {"resolution": 0.15, "background": 0.3, "substrate": 0.1, "aperture": 2.42}


def image(energy=30, **effects):
    return ot.simulate(ORBITAL, energy, detector=ot.Detector(K, **effects))[0].intensity


@pytest.mark.parametrize(("beyond", "outside"), [("unmeasured", np.nan), ("zero", 0)])
def test_the_aperture_is_a_circle_around_normal_emission(beyond, outside):
    inside = np.hypot(K[:, None] - 0.3, K) <= 1.52
    ours = image(aperture=1.52, centre=(0.3, 0), beyond_horizon=beyond)
    np.testing.assert_array_equal(ours, np.where(inside, image(centre=(0.3, 0)), outside))


def test_only_the_background_lies_beyond_the_aperture():
    ours = image(**EFFECTS, beyond_horizon="background")
    np.testing.assert_allclose(ours[RADII > 2.42], 0.3 * ours.mean())


def test_the_shares_are_those_of_the_electrons_inside_the_aperture():
    clean, ours = image(resolution=0.15, aperture=2.42), image(**EFFECTS)
    assert np.nansum(clean) / np.nansum(ours) == pytest.approx(0.6)
    # Between the arcs there is only the flat background.
    assert np.nanmin(ours - clean) / np.nanmean(ours) == pytest.approx(0.3)


@pytest.mark.parametrize("energy", [15, 30, 58])
def test_the_bands_are_direct_transitions_in_silver(energy):
    bands = image(energy, substrate=0.5) - image(energy)
    i, j = np.nonzero(np.isfinite(bands))
    inside = np.stack([K[i], K[j], np.sqrt(0.512317**2 * (energy + 10) - RADII[i, j] ** 2)], -1)
    vectors = [
        2 * np.pi / 4.09 * np.array([(h - k) / 2**0.5, m, (h + k) / 2**0.5])
        for h, k, m in itertools.product(range(-4, 5), repeat=3)
        if h % 2 == k % 2 == m % 2
    ]
    off_band = np.min([np.linalg.norm(inside - one, axis=1) for one in vectors], axis=0) - 1.1
    expected = np.exp(-0.5 * (off_band / 0.025) ** 2)
    assert 0.02 < expected.mean() < 0.3
    np.testing.assert_allclose(
        bands[i, j] / bands[i, j].sum(), expected / expected.sum(), atol=1e-9
    )


def test_the_flux_error_scales_each_whole_map_by_one_factor_in_its_range():
    detector = ot.Detector(K[::10], background=0.3)
    (clean,) = ot.simulate(ORBITAL, 30, detector=detector)
    maps = ot.simulate(ORBITAL, [30] * 60, detector=replace(detector, flux_error=0.3))
    factors = [(one.intensity / clean.intensity)[np.isfinite(one.intensity)] for one in maps]
    assert np.ptp(factors, axis=1).max() < 1e-9
    assert 0.7 <= np.min(factors) < 0.75
    assert 1.25 < np.max(factors) <= 1.3


def test_a_simulated_map_knows_its_light_and_its_resolution():
    light = ot.Light("p", 60)
    (one,) = ot.simulate(ORBITAL, 30, light=light, detector=ot.Detector(resolution=0.1))
    assert (one.light, one.light_divided, one.resolution) == (light, False, 0.1)
    assert ot.simulate(ORBITAL, 30)[0].resolution == 0


def test_given_maps_are_measured_as_an_orbital_is():
    light, detector = ot.Light("p", 60), ot.Detector(**EFFECTS, centre=(0.2, -0.1))
    exact = ot.simulate(ORBITAL, [30, 40], light=light, detector=ot.Detector(K))
    whole = replace(detector, kx=K + 0.2, ky=K - 0.1)
    expected = ot.simulate(ORBITAL, [30, 40], light=light, detector=whole)
    for ours, one in zip(measure(exact, detector), expected, strict=True):
        peak = np.nanmax(one.intensity)
        np.testing.assert_allclose(ours.intensity, one.intensity, atol=1e-4 * peak)
        np.testing.assert_allclose([ours.kx, ours.ky], [one.kx, one.ky])
        assert (ours.light, ours.resolution) == (light, 0.15)


def test_given_maps_are_counted_and_keep_their_masks():
    (one,) = ot.simulate(ORBITAL, 30, detector=ot.Detector(K))
    masked = replace(one, intensity=np.where(RADII < 0.3, np.nan, one.intensity))
    (ours,) = measure(ot.MomentumMaps([masked]), ot.Detector(resolution=0.1), counts=1e6)
    np.testing.assert_array_equal(np.isnan(ours.intensity), np.isnan(masked.intensity))
    np.testing.assert_array_equal(ours.intensity, np.rint(ours.intensity))
    assert np.nansum(ours.intensity) == pytest.approx(1e6, abs=5e3)


def test_given_maps_cannot_change_their_pixels():
    maps = ot.simulate(ORBITAL, 30)
    with pytest.raises(ot.InputError, match="keep their pixels"):
        measure(maps, ot.Detector(K))
    with pytest.raises(ot.InputError, match="different axes"):
        measure(ot.MomentumMaps([maps[0], replace(maps[0], kx=2 * maps[0].kx)]), ot.Detector())
