"""What a user may have wrong is named, with the flag that accepts it."""

import re
from dataclasses import replace

import pytest

import orbitomo as ot
from laboratory import LIGHT, counted, exact, orbital, says, scattered, shared_maps, xyz


@pytest.fixture(scope="module")
def molecule(tmp_path_factory):
    return xyz(tmp_path_factory.mktemp("atoms"))


def changed(maps, k_factor=1.0, offset=0.0):
    return ot.MomentumMaps(
        replace(m, kx=k_factor * m.kx, ky=k_factor * m.ky, kinetic_energy=m.kinetic_energy + offset)
        for m in maps
    )


@pytest.mark.parametrize("light", [None, replace(LIGHT, azimuth=LIGHT.azimuth + 180)])
def test_a_missing_or_turned_light_is_found(molecule, light):
    result = ot.reconstruct(scattered(), light=light, molecule=molecule)
    assert result.verdict == "poor_fit"
    azimuth = re.search(r"--polarisation p .*--azimuth (\d+)", result.reasons[0])[1]
    assert int(azimuth) == pytest.approx(LIGHT.azimuth, abs=15)


def test_energies_that_lack_the_work_function_are_corrected():
    result = ot.reconstruct(changed(counted(exact(light=None)), offset=4.5))
    assert result.verdict != "reliable"
    assert "--kinetic-energy 20 32 48" in result.reasons[0]


@pytest.mark.parametrize("factor", [0.92, 1.03])
def test_the_scale_of_k_is_found_without_atoms(factor):
    result = ot.reconstruct(changed(counted(exact(light=None)), factor))
    scale = re.search(r"--k-scale ([\d.]+\d)", " ".join(result.reasons))[1]
    assert float(scale) == pytest.approx(1 / factor, abs=0.025)
    assert result.verdict != "reliable" or ot.error(result.orbital, orbital(), align=True) < 0.1


def test_an_orbital_that_reaches_beyond_the_atoms_shows_that_they_are_too_few(shared):
    maps, light = shared_maps(shared, "ptcda_homo")
    result = ot.reconstruct(ot.MomentumMaps(maps[::2]), light=light, molecule="perylene")
    assert result.verdict != "reliable"
    assert "beyond the given atoms" in result.reasons[0]


def test_a_second_orbital_is_not_invented(molecule):
    result = ot.reconstruct(scattered(), light=LIGHT, molecule=molecule, orbitals=2)
    assert result.verdict != "reliable"
    assert says(result, "--orbitals 1")
    assert len(result.diagnostics.weaker_errors) == 1


def test_identify_does_not_trust_its_only_candidate():
    wrong = ot.levels("naphthalene")["LUMO"].orbitals
    assert ot.identify(scattered(), wrong, light=LIGHT).verdict != "reliable"
    assert ot.identify(scattered(), [orbital()], light=LIGHT).verdict == "reliable"


def test_identify_sees_a_tilt_in_one_map(shared):
    maps, light = shared_maps(shared, "pentacene_tilted")
    found = ot.identify(ot.MomentumMaps(maps[2:3]), "pentacene", light=light)
    assert found.verdict != "reliable"
    assert says(found, "--sample auto")


def test_one_map_on_atoms_may_be_reliable_and_says_how_much_is_theory(molecule):
    one, three = (
        ot.reconstruct(ot.MomentumMaps(scattered()[:count]), light=LIGHT, molecule=molecule)
        for count in (1, 3)
    )
    assert one.verdict == "reliable"
    assert says(one, f"{one.diagnostics.theory_share:.0%} is still theory")
    assert 0 < three.diagnostics.theory_share < one.diagnostics.theory_share < 1
    low, high = one.diagnostics.expected_error
    assert low < ot.error(one.orbital, orbital(), align=True) < high
