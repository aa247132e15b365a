import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from scipy.spatial.transform import Rotation

import orbitomo as ot
from gaussians import orbital_of, transform_of
from orbitomo.data import pentacene_homo
from orbitomo.grids import paper

ORBITAL = orbital_of()
KX, KY = np.linspace(-2.5, 2.5, 21), np.linspace(-2, 2.4, 12)
GRID = ot.Detector(KX, KY)


def hemisphere(energy, kx=KX, ky=KY, potential=0):
    """`[axis, kx, ky]`, with kz NaN beyond the horizon."""
    x, y = np.meshgrid(kx, ky, indexing="ij")
    square = 0.512317**2 * energy - x**2 - y**2
    return np.array([x, y, np.sqrt(np.where(square < 0, np.nan, square + 0.512317**2 * potential))])


def exact(momenta, matrix=None):
    turned = momenta if matrix is None else np.tensordot(matrix, momenta, 1)
    return np.abs(transform_of(*turned)) ** 2


def image(energy=15, detector=GRID, **settings):
    return ot.simulate(ORBITAL, energy, detector=detector, **settings)[0].intensity


def assert_same(ours, expected, within=1e-4):
    np.testing.assert_allclose(ours, expected, atol=within * np.nanmax(expected), rtol=0)


@pytest.mark.parametrize("euler", [(0, 0, 0), (27, 38, -11)])
def test_maps_equal_the_plain_sum_over_the_voxels(euler):
    axes = [np.arange(size) * 0.4 + start for size, start in ((5, -1), (4, 0.3), (3, -0.2))]
    orbital = ot.Orbital(np.random.default_rng(0).normal(size=(5, 4, 3)), *axes)
    matrix = Rotation.from_euler("ZXZ", euler, degrees=True).as_matrix()
    momenta = np.tensordot(matrix, hemisphere(15), 1)
    total = 0
    for index, value in np.ndenumerate(orbital.values):
        place = [axis[n] for axis, n in zip(axes, index, strict=True)]
        total += value * np.exp(-1j * np.tensordot(place, momenta, 1)) * 0.4**3
    (ours,) = ot.simulate(orbital, 15, sample=ot.Sample(euler), detector=GRID)
    assert_same(ours.intensity, np.abs(total) ** 2 / (2 * np.pi) ** 3)


def test_domains_add_as_intensities_before_the_factor_of_the_light():
    light, k = ot.Light("p", 60, 25), hemisphere(15)
    tilt = Rotation.from_euler("X", 20, degrees=True).as_matrix()
    turns = Rotation.from_euler("Z", [[0], [120], [240]], degrees=True).as_matrix()
    parts = [exact(k, tilt @ turn @ np.diag([1, y, 1])) for turn in turns for y in (1, -1)]
    ours = image(sample=ot.Sample((0, 20, 0), domains=3, mirror_domains=True), light=light)
    assert_same(ours, np.mean(parts, axis=0) * light.factor(*k))


def test_the_inner_potential_raises_kz_and_leaves_the_horizon():
    assert_same(image(sample=ot.Sample(inner_potential=8)), exact(hemisphere(15, potential=8)))


def test_an_off_centre_image_is_shifted_on_unchanged_axes():
    (one,) = ot.simulate(ORBITAL, 15, detector=replace(GRID, centre=(0.3, -0.1)))
    assert_same(one.intensity, exact(hemisphere(15, KX - 0.3, KY + 0.1)))
    np.testing.assert_array_equal(one.kx, KX)


def test_the_resolution_is_a_gaussian_of_that_full_width_whatever_the_pixels():
    fine = np.linspace(-3, 3, 301)
    sharp = exact(hemisphere(100, fine, fine))
    expected = gaussian_filter(sharp, 0.3 / 2.35482 / 0.02)[50:251:25, 50:251:25]
    assert_same(image(100, ot.Detector(fine[50:251:25], resolution=0.3)), expected, 1e-3)


@pytest.mark.parametrize("beyond", ["unmeasured", "zero", "background"])
def test_the_background_is_flat_and_has_its_share_of_the_electrons(beyond):
    clean, ours = image(), image(detector=replace(GRID, background=0.2, beyond_horizon=beyond))
    inside = np.isfinite(clean)
    added = (ours - clean)[inside]
    np.testing.assert_allclose(added, added[0])
    assert np.nansum(clean) / np.nansum(ours) == pytest.approx(0.8)
    outside = {"unmeasured": np.nan, "zero": 0, "background": added[0]}[beyond]
    np.testing.assert_allclose(ours[~inside], outside)


def test_counts_are_poisson_numbers_shared_among_all_maps():
    def stack(**noise):
        return np.array([one.intensity for one in ot.simulate(ORBITAL, [10, 15], **noise)])

    clean, noisy = stack(), stack(counts=1e6)
    mean = clean / np.nansum(clean) * 1e6
    bright = mean > 10
    assert ((noisy - mean) ** 2 / mean)[bright].mean() == pytest.approx(1, abs=0.1)
    np.testing.assert_array_equal(noisy, np.rint(stack(counts=1e6)))
    assert np.nansum(np.abs(noisy - stack(counts=1e6, seed=1))) > 0


def test_the_calibration_error_scales_each_amplitude_by_one_factor_in_its_range():
    maps = ot.simulate(ORBITAL, [15] * 60, calibration_error=0.3, detector=GRID)
    clean = image()
    factors = np.sqrt([(one.intensity / clean)[np.isfinite(clean)] for one in maps])
    assert np.ptp(factors, axis=1).max() < 1e-9
    assert 0.7 <= factors.min() < 0.75
    assert 1.25 < factors.max() <= 1.3


def test_photon_energies_lose_the_binding_energy():
    maps = ot.simulate(ORBITAL, photon_energies=[21.2, 40.8], binding_energy=6.2, detector=GRID)
    assert [(one.kinetic_energy, one.photon_energy) for one in maps] == [
        (pytest.approx(15), 21.2),
        (pytest.approx(34.6), 40.8),
    ]


def test_the_default_detector_grows_to_hold_the_horizon():
    np.testing.assert_array_equal(ot.simulate(ORBITAL, 106)[0].kx, paper.momentum_axis())
    assert ot.simulate(ORBITAL, 200)[0].kx[-1] > 0.512317 * 200**0.5 - paper.MOMENTUM_STEP


def test_voxels_too_coarse_for_the_energy_give_a_warning(caplog):
    ot.simulate(orbital_of(step=0.8), 100)
    assert "only up to 3.93" in caplog.text


def test_the_shipped_orbital_gives_the_reference_maps_within_their_noise(shared):
    with np.load(shared / "maps" / "pentacene_homo_7.npz") as stored:
        counts, detector = stored["intensity"], ot.Detector(stored["kx"], stored["ky"])
        maps = ot.simulate(pentacene_homo(), stored["kinetic_energy"], detector=detector)
    mean = np.array([one.intensity for one in maps])
    mean *= np.nansum(counts) / np.nansum(mean)
    bright = (mean > 10) & np.isfinite(counts)
    assert np.mean((counts - mean)[bright] ** 2 / mean[bright]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("name", ["simulate", "prepare"])
def test_the_function_wins_over_its_subpackage(name):
    code = (
        f"import orbitomo.{name}, orbitomo.cli.simulate, orbitomo.prepare.floor, orbitomo as ot\n"
        f"assert callable(ot.{name})"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"kinetic_energies": None}, "either kinetic energies or photon"),
        ({"kinetic_energies": []}, "is empty"),
        ({"kinetic_energies": [10, -1]}, "greater than 0"),
        ({"kinetic_energies": "ten"}, "real numbers"),
        ({"kinetic_energies": 1e9}, "the limit is 4096"),
        ({"kinetic_energies": None, "photon_energies": 20}, "need the binding energy"),
        ({"kinetic_energies": None, "photon_energies": 5, "binding_energy": 6}, "cannot free"),
        ({"kinetic_energies": [15] * 10**4, "detector": ot.Detector(range(4096))}, "GB of memory"),
        ({"counts": 0}, "greater than 0"),
        ({"counts": 1e30}, "cannot be drawn"),
        ({"calibration_error": 30}, "Write 0.3"),
        ({"seed": -1}, "at least 0"),
        ({"light": "p"}, "must be a Light"),
        ({"sample": (0, 0, 0)}, "must be a Sample"),
        ({"light": ot.Light("CDAD", 45), "counts": 100}, "difference"),
        ({"detector": ot.Detector([5, 6])}, "No electron"),
        ({"detector": ot.Detector([1, 1.1], aperture=0.5)}, "aperture"),
        ({"light": ot.Light("CDAD", 45), "detector": ot.Detector(substrate=0.1)}, "difference"),
        ({"orbital": "homo.cube"}, "read_cube"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(settings, cause):
    with pytest.raises(ot.InputError, match=cause):
        ot.simulate(**{"orbital": ORBITAL, "kinetic_energies": 15, **settings})


@pytest.mark.parametrize(
    ("kind", "settings", "cause"),
    [
        (ot.Sample, {"euler": (1, 2)}, "three angles"),
        (ot.Sample, {"domains": 0}, "at least 1"),
        (ot.Detector, {"centre": (0, np.nan)}, "finite"),
        (ot.Detector, {"background": 20}, "Write 0.2"),
        (ot.Detector, {"substrate": 10}, "Write 0.2"),
        (ot.Detector, {"substrate": 0.5, "background": 0.5}, "add up to less than 1"),
        (ot.Detector, {"flux_error": 30}, "Write 0.3"),
        (ot.Detector, {"aperture": 0}, "greater than 0"),
        (ot.Detector, {"resolution": 50}, "leaves nothing"),
        (ot.Detector, {"beyond_horizon": "zeros"}, "Did you mean 'zero'"),
    ],
)
def test_an_impossible_sample_or_detector_cannot_be_built(kind, settings, cause):
    with pytest.raises(ot.InputError, match=cause):
        kind(**settings)
