"""Maps of any unit, noise and pixels become the same counted electrons."""

from dataclasses import replace

import numpy as np
import pytest

import orbitomo as ot
from orbitomo.measurement.binning import count_electrons
from toy_molecules import benzene, maps_of

KNOWN = {"support": (8, 8, 6), "symmetry": ("odd", "even", "odd")}


def changed(maps, change):
    return ot.MomentumMaps(replace(one, **change(one)) for one in maps)


def detector(pixels, reach, offset=0.0):
    axis = np.linspace(-reach, reach, pixels) + offset
    return ot.Detector(kx=axis, ky=axis)


@pytest.mark.parametrize(
    "pixels",
    [
        ot.Detector(),
        detector(300, 5),
        detector(301, 5, 0.011),
        detector(50, 5),
        detector(99, 5, 0.04),
    ],
)
def test_the_number_of_electrons_comes_from_the_noise_on_any_detector(pixels):
    maps = changed(
        maps_of(benzene(), detector=pixels), lambda one: {"intensity": one.intensity / 777}
    )
    assert count_electrons(maps).signal.sum() == pytest.approx(1e5, rel=0.15)
    result = ot.reconstruct(maps, **KNOWN)
    assert result.verdict == "reliable"
    assert ot.error(result.orbital, benzene()) < 0.04


def test_pixels_that_coincide_with_the_grid_are_kept_as_they_are():
    maps = maps_of(benzene())
    counts = count_electrons(maps)
    kept = slice(60 - len(counts.kx) // 2, 61 + len(counts.kx) // 2)
    assert counts.kx == pytest.approx(maps[0].kx[kept])
    intensity = (
        counts.unit
        * counts.signal[3]
        / np.where(counts.exposure[3] > 0, counts.exposure[3], np.nan)
    )
    np.testing.assert_allclose(intensity, maps[3].intensity[kept, kept], atol=1e-9)


def test_each_map_may_have_its_own_axes():
    exact = [
        ot.simulate(benzene(), [energy], detector=detector(pixels, 0.52 * energy**0.5))[0]
        for energy, pixels in ((13, 150), (40, 171), (58, 200), (80, 120))
    ]
    assert ot.error(ot.reconstruct(ot.MomentumMaps(exact), **KNOWN).orbital, benzene()) < 0.04


def test_a_variance_equal_to_the_counts_changes_nothing():
    maps = maps_of(benzene())
    with_variance = count_electrons(changed(maps, lambda one: {"variance": one.intensity}))
    np.testing.assert_allclose(with_variance.electrons, count_electrons(maps).electrons)


def test_pixels_with_a_large_variance_count_for_little():
    def spoil(one):
        bad = (np.abs(one.kx - 1) < 0.3)[:, None]
        return {"intensity": one.intensity + 300 * bad, "variance": one.intensity + 1e9 * bad}

    result = ot.reconstruct(changed(maps_of(benzene()), spoil), **KNOWN)
    assert ot.error(result.orbital, benzene()) < 0.04


@pytest.mark.parametrize(("method", "most"), [("fit", 0.05), ("dr", 0.15)])
def test_negative_values_do_not_bring_the_background_back(method, most):
    rng = np.random.default_rng(0)
    maps = changed(
        maps_of(benzene(), 3e5, 7),
        lambda one: {"intensity": one.intensity + rng.poisson(20, one.intensity.shape) - 20},
    )
    assert count_electrons(maps).signal.sum() == pytest.approx(3e5, rel=0.3)
    result = ot.reconstruct(maps, (6.4, 6.4, 4.3), KNOWN["symmetry"], method, starts=16)
    assert ot.error(result.orbital, benzene()) < most
