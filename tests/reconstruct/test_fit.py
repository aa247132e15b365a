"""The default method finds the orbital, and all that it is not told."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import orbitomo as ot
from orbitomo.data import pentacene_homo
from toy_molecules import RING, benzene, benzene_result, crooked_chain, maps_of, pi_orbital

KNOWN = {"support": (8, 8, 6), "symmetry": ("odd", "even", "odd")}


def test_four_maps_of_pentacene_beat_the_papers_best_from_fifty_six():
    result = ot.reconstruct(maps_of(pentacene_homo()))
    assert (result.symmetry, result.verdict) == (("even", "odd", "odd"), "reliable")
    assert ot.error(result.orbital, pentacene_homo()) < 0.04


def test_a_sigma_orbital_is_found(shared):
    truth = ot.read_cube(shared / "orbitals" / "anthracene_sigma.cube.gz")
    result = ot.reconstruct(maps_of(truth, 1e6, 7))
    assert result.symmetry == ("odd", "odd", "even")
    assert ot.error(result.orbital, truth) < 0.11


def test_an_orbital_with_no_mirror_in_the_plane_is_found():
    result = ot.reconstruct(maps_of(crooked_chain(), 1e6))
    assert result.symmetry == ("none", "none", "odd")
    assert ot.error(result.orbital, crooked_chain(), align=True) < 0.08


def test_the_smooth_prior_finds_an_orbital_that_is_not_flat():
    sites, signs = [(x, 0) for x in (-0.7, 0.7)] * 2, (1, -1, -1, 1)
    stacked = pi_orbital(sites, signs, heights=(1.3, 1.3, -1.3, -1.3))
    maps, known = (
        maps_of(stacked, 1e6, 7),
        {"support": (6, 5, 8), "symmetry": ("odd", "even", "even")},
    )
    assert ot.error(ot.reconstruct(maps, prior="smooth", **known).orbital, stacked) < 0.12
    assert ot.reconstruct(maps, **known).verdict == "poor_fit"


def test_the_result_describes_itself():
    result = benzene_result()
    orbital, found = result.orbital, result.diagnostics
    assert result.estimated == ("support", "symmetry")
    assert (orbital.values**2).sum() * (orbital.x[1] - orbital.x[0]) ** 3 == pytest.approx(1)
    assert found.misfit == pytest.approx(found.noise_misfit, rel=0.15)
    assert found.free_misfit == pytest.approx(found.misfit, rel=0.2)
    assert found.scales == pytest.approx([1] * 4, abs=0.1)
    assert (found.z_profile, found.in_plane_only) == ("data", False)
    assert 0.65 < found.resolution < 1
    assert found.margin > 0
    assert ot.error(result.runner_up, orbital) > 0.04
    for model, measured in zip(result.model, result.maps, strict=True):
        assert np.nansum(model.intensity) == pytest.approx(np.nansum(measured.intensity), rel=0.05)
    assert np.array_equal(pickle.loads(pickle.dumps(result)).orbital.values, orbital.values)


def test_the_uncertainty_is_of_the_size_of_the_scatter_between_measurements():
    a, b = (ot.reconstruct(maps_of(benzene(), 2e4, seed=seed), **KNOWN) for seed in (1, 2))
    scatter = ot.error(a.orbital, b.orbital) * np.sqrt(2)
    assert 0.4 < np.linalg.norm(a.uncertainty) / np.linalg.norm(a.orbital.values) / scatter < 2.5


@pytest.mark.parametrize("factor", [1e-6, 1e6, 1e150])
def test_the_unit_of_the_intensities_does_not_matter(factor):
    result = benzene_result()
    scaled = ot.reconstruct(
        ot.MomentumMaps(replace(m, intensity=m.intensity * factor) for m in result.maps)
    )
    assert ot.error(scaled.orbital, result.orbital) < 2e-3
    assert scaled.verdict == result.verdict == "reliable"


def test_the_result_does_not_depend_on_the_threads():
    result = benzene_result()
    for threads in (1, 3):
        again = ot.reconstruct(result.maps, threads=threads)
        assert np.array_equal(again.orbital.values, result.orbital.values)
        assert np.array_equal(again.uncertainty, result.uncertainty)


def test_a_badly_calibrated_map_is_found_out():
    maps = list(maps_of(benzene(), 1e5, 7))
    maps[3] = replace(maps[3], intensity=maps[3].intensity * 1.8)
    result = ot.reconstruct(ot.MomentumMaps(maps), **KNOWN)
    scales = result.diagnostics.scales
    assert scales[3] / np.sqrt(scales[2] * scales[4]) == pytest.approx(1.8, rel=0.1)
    assert ot.error(result.orbital, benzene()) < 0.08


def test_the_data_set_the_height_unless_there_are_only_two_maps():
    def height(orbital):
        return np.sqrt(np.average(orbital.z**2, weights=(orbital.values**2).sum(axis=(0, 1))))

    tall = replace(benzene(), z=benzene().z * 1.25)
    maps = maps_of(tall, 1e6, 7)
    assert height(ot.reconstruct(maps).orbital) == pytest.approx(height(tall), rel=0.04)
    assert ot.reconstruct(maps[2::3], **KNOWN).diagnostics.z_profile == "prior"


def test_what_is_given_wins():
    result = ot.reconstruct(maps_of(benzene()), support=(7, 8, 5), symmetry=("even", "auto", "odd"))
    assert result.symmetry[0] == "even"
    assert (result.settings["support"], result.estimated) == ((7, 8, 5), ("symmetry",))
    assert [len(axis) * (axis[1] - axis[0]) for axis in result.orbital.axes] == pytest.approx(
        (7, 8, 5), abs=0.27
    )


def test_a_structure_file_gives_the_support_and_the_atoms(tmp_path):
    path = tmp_path / "benzene.xyz"
    path.write_text("6\n\n" + "".join(f"C {x + 10} {y} 3\n" for x, y in RING))
    result = ot.reconstruct(maps_of(benzene()), molecule=path)
    assert np.array(result.orbital.atoms) == pytest.approx(np.array(benzene().atoms))
    assert result.settings["support"] == pytest.approx((8.8, 8.42, 7.4), abs=0.01)
    assert ot.error(result.orbital, benzene()) < 0.04


def test_maps_without_noise_are_fitted():
    result = ot.reconstruct(maps_of(benzene(), None), **KNOWN)
    assert result.verdict == "reliable"
    assert ot.error(result.orbital, benzene()) < 0.04
