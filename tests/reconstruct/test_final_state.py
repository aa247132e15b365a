"""The maps choose the final state, and circular dichroism is part of them."""

from dataclasses import replace

import numpy as np
import pytest

import orbitomo as ot
from laboratory import (
    EFFECTS,
    LIGHT,
    circular,
    counted,
    dichroism,
    exact,
    orbital,
    says,
    scattered,
    xyz,
)
from orbitomo.fitting import final_states
from orbitomo.report.dichroism import dichroism_of
from orbitomo.report.page import render_page


def test_scattered_maps_choose_scattering_unless_it_is_ruled_out(result, molecule):
    without = ot.reconstruct(scattered(), light=LIGHT, molecule=molecule, scattering=0)
    assert result.final_state == "multiple scattering"
    assert without.final_state in ("plane wave", "two channels")
    assert result.diagnostics.model_error < 0.7 * without.diagnostics.model_error
    assert without.settings["scattering"] == 0
    assert not says(without, "was not tried")


def test_plane_waves_choose_the_plane_wave_unless_scattering_is_imposed(molecule):
    maps = counted(exact(), EFFECTS)
    chosen, imposed = (
        ot.reconstruct(maps, light=LIGHT, molecule=molecule, scattering=s) for s in ("auto", 0.5)
    )
    assert (chosen.final_state, imposed.final_state) == ("plane wave", "multiple scattering")
    assert (chosen.level, imposed.level) == ("HOMO", "HOMO")


def test_a_large_molecule_falls_back_and_says_so(molecule, monkeypatch):
    monkeypatch.setattr(final_states, "MOST_SCATTERERS", 9)
    found = ot.reconstruct(scattered(), light=LIGHT, molecule=molecule)
    assert found.final_state != "multiple scattering"
    assert says(found, "has 10 atoms beyond hydrogen, and the limit is 9")
    with pytest.raises(ot.InputError, match="the limit is 9"):
        ot.reconstruct(scattered(), light=LIGHT, molecule=molecule, scattering=1)


def test_an_untested_energy_gets_a_note(molecule):
    detector = ot.Detector(np.linspace(-2.4, 2.4, 49))
    maps = ot.simulate(orbital(), [8, 25], light=LIGHT, detector=detector, scattering=1, counts=1e6)
    assert says(ot.reconstruct(maps, molecule=molecule), "At 8 eV it may be far from the truth")


def test_one_slow_map_of_a_sigma_orbital_needs_scattering(shared, tmp_path):
    with np.load(shared / "layers" / "tetracene_sigma.npz") as file:
        maps = ot.MomentumMaps.from_arrays(file["p"][:1], file["kx"], file["ky"], 16)
    atoms = ot.read_cube(shared / "layers" / "tetracene_sigma.cube.gz").atoms
    found = ot.reconstruct(
        counted(maps, EFFECTS), light=ot.Light("p", 68, 30), molecule=xyz(tmp_path, atoms)
    )
    assert (found.level, found.final_state) == ("σ-HOMO", "multiple scattering")


@pytest.mark.parametrize("make", [circular, dichroism])
def test_dichroism_is_fitted_and_shown(molecule, make):
    found = ot.reconstruct(make(), molecule=molecule)
    assert (found.level, found.final_state) == ("HOMO", "multiple scattering")
    assert ot.error(found.orbital, orbital()) < 0.07
    assert found.verdict == "reliable"
    pairs = list(dichroism_of(found.maps, found.model))
    assert [one.measured.kinetic_energy for one in pairs] == [20, 32, 48]
    assert np.median([one.correlation for one in pairs]) > 0.8
    assert render_page(found).count(b"The measured and the fitted dichroism at") == 3
    labels = {ax.get_ylabel() for ax in found.figure().axes}
    assert ("CDAD" in labels) == (make is dichroism)


def test_the_wrong_helicity_is_named(molecule):
    negated = ot.MomentumMaps(replace(one, intensity=-one.intensity) for one in dichroism())
    exchanged = [one.light for one in circular()][::-1]
    for maps, light in ((negated, None), (circular(), exchanged)):
        found = ot.reconstruct(maps, light=light, molecule=molecule)
        assert found.verdict == "poor_fit"
        assert says(found, "Exchange C+ and C-")
    assert says(ot.identify(negated, molecule), "Exchange C+ and C-")


def test_maps_without_dichroism_show_none(result):
    assert b'id="dichroism"' not in render_page(result)


def test_a_difference_keeps_its_signs_through_the_preparation(molecule):
    prepared = ot.prepare(dichroism(), centre="none")
    for before, after in zip(dichroism(), prepared, strict=True):
        np.testing.assert_array_equal(after.intensity, before.intensity)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"scattering": 3}, "from 0 to 2"),
        ({"scattering": "atuo"}, '"auto" or a number'),
        ({"scattering": 1, "light": None}, "depends on the light"),
        ({"scattering": 1, "light": replace(LIGHT, damping=0.2)}, "another model"),
        ({"scattering": 1, "molecule": None}, "Give `molecule`"),
        ({"scattering": 0, "light": ot.Light("CDAD", 60)}, "only multiple scattering explains"),
        ({"bend": 0.4}, "give bent atoms"),
        ({"bend": "flat"}, "auto"),
    ],
)
def test_bad_settings_are_refused(molecule, settings, cause):
    with pytest.raises(ot.InputError, match=cause):
        ot.reconstruct(scattered(), **{"light": LIGHT, "molecule": molecule, **settings})
