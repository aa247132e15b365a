"""Without atoms, maps from a laboratory still give a π orbital, or a warning."""

import numpy as np
import pytest

import orbitomo as ot
from laboratory import EFFECTS, LIGHT, added, counted, exact, orbital, says, scattered, shared_maps


def test_scattered_maps_give_the_orbital_and_name_the_assumptions():
    found = ot.reconstruct(counted(exact(scattering=1)), light=LIGHT)
    assert (found.verdict, found.symmetry) == ("ambiguous", ("odd", "odd", "odd"))
    assert ot.error(found.orbital, orbital()) < min(0.08, found.diagnostics.expected_error[1])
    assert says(found, "σ orbital can pass")
    assert not says(found, "is bent")


def test_the_laboratorys_effects_are_fitted_with_the_orbital():
    assert ot.error(ot.reconstruct(scattered(), light=LIGHT).orbital, orbital()) < 0.08


def test_a_narrow_aperture_is_filled_in_by_atoms_even_without_the_light():
    maps = counted(exact("pyrene_homo", light=None), ot.Detector(aperture=2.2))
    assert ot.error(ot.reconstruct(maps).orbital, orbital("pyrene_homo")) < 0.08


def test_a_turned_molecule_is_found_in_the_frame_of_the_maps():
    found = ot.reconstruct(counted(exact(sample=ot.Sample((0, 0, -20))), EFFECTS), light=LIGHT)
    assert found.symmetry == ("none", "none", "odd")
    assert (
        ot.error(found.orbital, orbital(), rotate=True)
        < 0.08
        < 0.2
        < ot.error(found.orbital, orbital())
    )


def test_an_orbital_with_no_mirror_is_found_and_doubted():
    found = ot.reconstruct(
        counted(exact("benzanthracene_homo"), ot.Detector(background=0.3)), light=LIGHT
    )
    assert ot.error(found.orbital, orbital("benzanthracene_homo"), align=True) < 0.1
    assert says(found, "lacks a mirror plane")


def test_the_homo_and_lumo_of_one_molecule_do_not_pass_for_a_lopsided_orbital():
    both = added((1, exact("phenazine_homo")), (1, exact("phenazine_lumo")))
    assert ot.reconstruct(counted(both, EFFECTS), light=LIGHT).verdict != "reliable"


def test_a_bent_molecule_comes_out_bent(shared):
    maps, light = shared_maps(shared, "tetracene_bent_homo")
    found = ot.reconstruct(maps, light=light)
    truth = ot.read_cube(shared / "orbitals" / "tetracene_bent_homo.cube.gz")
    assert ot.error(found.orbital, truth, align=True) < 0.11
    assert says(found, "is bent")
    assert found.symmetry[2] == "none"


def test_sites_leave_the_honeycomb_for_five_membered_rings(shared):
    with np.load(shared / "raw" / "phthalocyanine_homo.npz") as file:
        arrays = [file[key] for key in ("intensity", "kx", "ky", "kinetic_energy")]
    found = ot.reconstruct(
        counted(ot.MomentumMaps.from_arrays(*arrays)), light=ot.Light("p", 68, 30)
    )
    truth = ot.read_cube(shared / "orbitals" / "phthalocyanine_homo.cube.gz")
    assert ot.error(found.orbital, truth) < 0.15


def test_two_states_in_the_window_are_not_reliable():
    maps = counted(added((1, exact()), (1, exact("benzoquinone_lumo"))), EFFECTS)
    assert ot.reconstruct(maps, light=LIGHT).verdict != "reliable"


@pytest.mark.parametrize("case", ["ptcda_two_domains", "pentacene_tilted"])
def test_domains_and_a_tilt_are_not_reliable(shared, case):
    maps, light = shared_maps(shared, case)
    assert ot.reconstruct(maps, light=light).verdict != "reliable"


def test_the_papers_method_gets_maps_that_are_freed_of_light_and_background(tmp_path):
    raw = counted(exact(), ot.Detector(background=0.4, flux_error=0.5))
    found = ot.reconstruct(raw, method="dr", starts=8, light=LIGHT)
    assert np.array_equal(found.maps[0].intensity, raw[0].intensity, equal_nan=True)
    for freed, ideal in zip(found.freed_maps, exact(light=None), strict=True):
        ratio = np.nansum(freed.intensity) / np.nansum(ideal.intensity)
        first = np.nansum(found.freed_maps[0].intensity) / np.nansum(exact(light=None)[0].intensity)
        assert ratio == pytest.approx(first, rel=0.2)
    assert ot.error(found.orbital, orbital()) < 0.3
    found.save(tmp_path)
    assert np.array_equal(ot.load_result(tmp_path).shadow("M").values, found.shadow("M").values)
