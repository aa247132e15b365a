from dataclasses import replace

import numpy as np
import pytest

import orbitomo as ot
from orbitomo.data import pentacene_homo
from orbitomo.prepare import Recipe

PENTACENE = pentacene_homo()
P_LIGHT = ot.Light("p", 60)
ENERGIES = [13.1, 24.6, 39.6]
DETECTOR = ot.Detector(np.linspace(-3.6, 3.6, 150), beyond_horizon="zero")


def raw(angle=0, light=None, counts=4e5, **detector):
    sample, detector = ot.Sample((-angle, 0, 0)), replace(DETECTOR, **detector)
    return ot.simulate(
        PENTACENE, ENERGIES, counts=counts, sample=sample, light=light, detector=detector
    )


def flat(image, axis):
    return ot.MomentumMaps.from_arrays([image], axis, axis, 40)


@pytest.mark.parametrize(
    ("light", "angle", "centre"),
    [
        (P_LIGHT, 17, (0.12, -0.09)),
        (ot.Light("s", 45, 20), -33, (-0.3, 0.2)),
        (ot.Light("toroidal", 40), 43, (0, 0.15)),
    ],
)
def test_raw_maps_come_out_as_those_of_the_molecule_alone(light, angle, centre):
    maps = raw(angle, light, centre=centre, background=0.2, resolution=0.05)
    prepared = Recipe(light).run(maps)
    np.testing.assert_allclose(prepared.centre, [centre], atol=0.01)
    assert prepared.rotation == pytest.approx(angle, abs=0.3)
    levels = [0.2 * one.intensity.sum() / np.isfinite(one.kz).sum() for one in maps]
    np.testing.assert_allclose(prepared.background, levels, rtol=0.15)
    for one in prepared.maps:
        (clean,) = ot.simulate(PENTACENE, one.kinetic_energy, detector=ot.Detector(one.kx))
        kept = one.gain < 5 * np.nanmin(one.gain)
        kept &= np.isfinite(one.intensity)
        assert np.corrcoef(one.intensity[kept], clean.intensity[kept])[0, 1] > 0.97


def test_a_factor_of_the_light_that_was_not_given_does_not_mislead():
    prepared = Recipe().run(raw(17, P_LIGHT, centre=(0.12, -0.09)))
    np.testing.assert_allclose(prepared.centre, [(0.12, -0.09)], atol=0.015)
    assert prepared.rotation == pytest.approx(17, abs=0.5)


def test_the_smallest_rotation_that_fits_is_taken():
    assert Recipe().run(raw(70)).rotation == pytest.approx(-20, abs=0.3)


@pytest.mark.parametrize("counts", [1e5, 1e8, None])
def test_clean_maps_keep_their_pixels(counts):
    maps = ot.simulate(PENTACENE, ENERGIES, counts=counts)
    prepared = Recipe().run(maps)
    assert (prepared.rotation, prepared.background) == (0, (0,))
    np.testing.assert_allclose(prepared.centre, 0, atol=0.005)
    for before, after in zip(maps, prepared.maps, strict=True):
        inside = before.kz > 0.3
        np.testing.assert_array_equal(after.intensity[inside], before.intensity[inside])


def test_the_unit_of_the_intensity_does_not_matter():
    maps = raw(17, P_LIGHT, centre=(0.1, 0), background=0.3)
    tiny = ot.MomentumMaps(replace(one, intensity=one.intensity * 1e-9) for one in maps)
    usual, scaled = Recipe(P_LIGHT).run(maps), Recipe(P_LIGHT).run(tiny)
    np.testing.assert_allclose(scaled.centre, usual.centre, atol=1e-3)
    assert scaled.rotation == pytest.approx(usual.rotation, abs=0.02)
    np.testing.assert_allclose(np.multiply(scaled.background, 1e9), usual.background, rtol=0.02)


def test_a_pattern_without_a_mirror_line_is_not_turned():
    axis = np.linspace(-3, 3, 101)
    k = axis[:, None] + 1j * axis
    spiral = np.cos(np.angle(k) + 1.5 * np.abs(k)) ** 2 * np.exp(-((np.abs(k) - 1.5) ** 2))
    prepared = Recipe().run(flat(spiral, axis))
    assert prepared.rotation == 0
    assert "no mirror line" in prepared.maps.history[-1]


@pytest.mark.parametrize("seed", range(3))
def test_noise_has_neither_a_centre_nor_a_mirror_line(seed):
    noise = np.random.default_rng(seed).poisson(5, (80, 80))
    history = " ".join(ot.prepare(flat(noise, np.linspace(-2, 2, 80))).history)
    assert "no centre" in history
    assert "no mirror line" in history


@pytest.mark.parametrize("name", ["film.hdf5", "film_sector.hdf5", "film_sed.h5"])
def test_the_measured_film_is_centred_and_aligned_and_has_a_background(shared, name):
    maps = ot.read_maps(shared / "measured" / f"pentacene_{name}", energy=29.66, width=0.3)
    prepared = Recipe(ot.Light("toroidal", 40)).run(maps)
    np.testing.assert_allclose(prepared.centre, 0, atol=0.01)
    assert prepared.rotation == 0
    assert 0.1 < prepared.background[0] / np.nanmax(maps[0].intensity) < 0.2
