"""Each correction alone, through `prepare` with the estimates turned off."""

from dataclasses import replace

import numpy as np
import pytest

import orbitomo as ot

AXIS = np.linspace(-2, 2, 101)
X, Y = np.meshgrid(AXIS, AXIS, indexing="ij")
LOBE = 100 * np.exp(-((X - 0.8) ** 2 + (Y - 0.3) ** 2) / 0.18)
LIGHT = ot.Light("p", 60, 30)


def maps_of(*images, energy=40):
    return ot.MomentumMaps.from_arrays(images, AXIS, AXIS, [energy] * len(images))


def counted(mean, seed=0):
    return np.random.default_rng(seed).poisson(mean, X.shape).astype(float)


def only(maps, **steps):
    off = {"centre": "none", "rotation": "none", "background": "none", "zero_padding": False}
    return ot.prepare(maps, **off | steps)


def variance_at(one, truth):
    variance, gain = one.noise()
    return variance + gain * (truth - one.intensity)


def test_with_every_step_off_nothing_changes():
    maps = maps_of(LOBE)
    assert only(maps) is maps


@pytest.mark.parametrize(
    "step",
    [
        {"light": LIGHT},
        {"centre": (0.1, 0.2)},
        {"rotation": 10},
        {"background": 1},
        {"background": "smooth"},
        {"reference": maps_of(LOBE)},
        {"flux": 2},
        {"solid_angle": True},
        {"inner_potential": 5},
        {"mask": [(0, 0, 1)]},
        {"k_max": 1},
        {"hot_pixels": True},
        {"binning": 2},
    ],
)
def test_each_step_adds_one_line_to_the_history(step):
    history = only(ot.MomentumMaps(maps_of(LOBE), ["Read."]), **step).history
    assert (len(history), history[0]) == (2, "Read.")


def test_dividing_by_the_light_restores_the_map_and_masks_near_its_zeros():
    light = ot.Light("s", 45)
    (one,) = only(maps_of(LOBE * Y**2), light=light)
    kept = np.isfinite(one.intensity)
    np.testing.assert_allclose(one.intensity[kept], LOBE[kept])
    np.testing.assert_array_equal(kept, Y**2 > 0.02 * 4)


@pytest.mark.parametrize("geometry", [{}, {"binning": 3}, {"binning": 1, "rotation": 25}])
def test_the_stated_noise_is_the_real_noise_after_all_steps(geometry):
    axis = np.linspace(-2.5, 2.5, 201)
    blank = ot.MomentumMap(np.zeros((201, 201)), axis, axis, 30)
    rng, factor = np.random.default_rng(0), np.nan_to_num(LIGHT.factor_on(blank))
    raw, reference = (
        ot.MomentumMaps([replace(blank, intensity=rng.poisson(mean + 0 * factor))])
        for mean in (1.5 * factor + 2 + 3, 6)
    )
    steps = {"light": LIGHT, "background": 2, "reference": reference, "reference_scale": 0.5}
    (one,) = only(raw, **steps, **geometry)
    deviations = (one.intensity - 1.5) / np.sqrt(variance_at(one, 1.5))
    assert np.nanmin(one.intensity) < 0
    assert np.nanstd(deviations) == pytest.approx(1, abs=0.04)


def test_a_subtracted_background_leaves_noise_around_zero():
    (one,) = only(maps_of(counted(4)), background=4)
    assert one.intensity.mean() == pytest.approx(0, abs=0.06)
    np.testing.assert_allclose(variance_at(one, 0), 4)


def test_a_smooth_background_is_found_under_a_lobe():
    background = 30 + 6 * X - 2 * Y**2
    raw = counted(LOBE + background)
    (one,) = only(maps_of(raw), background="smooth")
    assert np.sqrt(np.mean((raw - one.intensity - background) ** 2)) < 0.03 * background.mean()


def test_flux_and_exposure_bring_maps_to_one_scale_and_keep_their_weights():
    a, b = only(maps_of(LOBE, 6 * LOBE), flux=[1e12, 2e12], exposure=[10, 30])
    np.testing.assert_allclose(a.intensity, b.intensity)
    np.testing.assert_allclose(a.variance, 6 * b.variance)


def test_the_solid_angle_factor_is_k_squared_times_the_cosine_in_vacuum():
    (one,) = only(maps_of(np.ones_like(X), energy=15), solid_angle=True, inner_potential=9)
    sine = np.hypot(X, Y) / (0.512317 * 15**0.5)
    expected = np.cos(np.arcsin(np.where(sine < np.sin(np.radians(80)), sine, np.nan)))
    np.testing.assert_allclose(one.intensity, 0.512317**2 * 15 * expected)
    assert one.kz[50, 50] == pytest.approx(0.512317 * 24**0.5)


def test_centring_moves_the_axes_of_each_map_and_no_pixel():
    a, b = only(maps_of(LOBE, LOBE), centre=[(0.1, 0.2), (-0.1, 0)])
    np.testing.assert_allclose([a.kx, a.ky, b.kx], [AXIS - 0.1, AXIS - 0.2, AXIS + 0.1])
    np.testing.assert_array_equal(a.intensity, LOBE)


@pytest.mark.parametrize("pixels", [41, 101, 201])
def test_turning_keeps_the_electrons_and_puts_the_lobe_on_kx(pixels):
    axis = np.linspace(-2, 2, pixels)
    lobe = np.exp(-((axis[:, None] - 0.8) ** 2 + (axis - 0.6) ** 2) / 0.18)
    (one,) = only(ot.MomentumMaps.from_arrays([lobe], axis, axis, 40), rotation=36.87)
    electrons = np.nan_to_num(one.intensity / one.gain)
    assert electrons.sum() == pytest.approx(lobe.sum())
    middle = electrons.sum(axis=1) @ one.kx, electrons.sum(axis=0) @ one.ky
    np.testing.assert_allclose(np.divide(middle, lobe.sum()), (1, 0), atol=0.002)
    assert np.isfinite(one.intensity[np.hypot(one.kx[:, None], one.ky) < 1.9]).all()


def test_binning_averages_the_measured_pixels_of_each_block():
    image = X + 10.0
    image[0, 0] = image[2:4, 2:4] = np.nan
    (one,) = only(maps_of(image), binning=2)
    assert one.intensity[0, 0] == pytest.approx(np.nanmean(image[:2, :2]))
    assert np.isnan(one.intensity[1, 1])
    np.testing.assert_allclose(one.intensity[:, 5], one.kx + 10)


def test_masks_lie_on_the_raw_axes_and_k_max_around_the_centre():
    regions = [(1, 0, 0.31), (-0.5, -1.01, 0.1, 0.5)]
    (one,) = only(maps_of(LOBE), mask=regions, centre=(0.2, 0), k_max=1.51)
    box = (X > -1.01) & (X < -0.5) & (Y > 0.1) & (Y < 0.5)
    expected = box | (np.hypot(X - 1, Y) < 0.31) | (np.hypot(X - 0.2, Y) > 1.51)
    np.testing.assert_array_equal(np.isnan(one.intensity), expected)


@pytest.mark.parametrize("scale", [1e-6, 0.05, 1, 1e3])
def test_hot_pixels_and_only_they_are_masked(scale):
    image = counted(LOBE * max(scale, 0.05))
    hot = ([5, 5, 70, 100], [7, 8, 58, 100])
    image[hot] = 20 * image.max()
    (one,) = only(maps_of(image * min(scale, 1)), hot_pixels=True)
    np.testing.assert_array_equal(np.nonzero(np.isnan(one.intensity)), hot)


@pytest.mark.parametrize("rate", [0.5, 200])
def test_zeros_beyond_an_aperture_are_masked_and_those_inside_stay(rate):
    radius = np.hypot(X - 0.1, Y)
    (one,) = only(maps_of(counted(rate) * (radius < 1.5)), zero_padding=True)
    assert np.isnan(one.intensity[radius > 1.5 + 0.04]).all()
    assert np.isfinite(one.intensity[radius < 1.4]).all()


def test_a_sector_of_zeros_is_masked():
    sector = (X > 0) & (Y > 0)
    (one,) = only(maps_of(counted(50) * ~sector), zero_padding=True)
    np.testing.assert_array_equal(np.isnan(one.intensity), sector)


@pytest.mark.parametrize("scale", [0.01, 1, 100])
def test_the_dark_around_a_lobe_is_not_padding(scale):
    assert not only(maps_of(counted(scale * LOBE)), zero_padding=True).history
