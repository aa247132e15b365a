"""Plans for a result."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import orbitomo as ot
from laboratory import LIGHT, orbital
from orbitomo.cli import main
from orbitomo.plan.changes import Changes

RELEASED = Path(__file__).parents[1] / "released"
AXIS = np.linspace(-4.4, 4.4, 89)


def measured(photons, counts=1e5, **more):
    settings = {"light": LIGHT, "detector": ot.Detector(AXIS), "counts": counts} | more
    return ot.simulate(orbital(), photon_energies=photons, binding_energy=6, **settings)


@pytest.fixture(scope="module")
def result():
    return ot.reconstruct(measured([20, 24]), starts=8)


def errors(result, **more):
    return [one.error for one in ot.plan(result, [40], **more).additions]


def test_the_best_map_lowers_the_error_more_than_the_worst(result):
    plan = ot.plan(result, [18, 30, 70], light=LIGHT, counts=5e4)
    best, worst = (
        ot.reconstruct(measured([20, 24, *one.photon_energies], 1.5e5), starts=8).orbital
        for one in (plan.additions[0], plan.additions[-1])
    )
    assert ot.error(best, orbital(), align=True) < 0.6 * ot.error(worst, orbital(), align=True)
    assert plan.recommended[3].error < plan.recommended[1].error < plan.present_error


def test_the_slopes_are_those_of_the_simulated_maps(result):
    sample, changes = ot.Sample((20, 15, 0), 2, True), Changes.of(result, 4.0)
    (one,) = ot.simulate(result.orbital, [30], sample=sample, detector=ot.Detector(AXIS[::4]))
    x, y = np.nonzero(np.isfinite(one.kz))
    momenta = np.column_stack([one.kx[x], one.ky[y], one.kz[x, y]])
    domains = [(own, 0.25) for own in sample.orientations()]
    intensity, slopes = changes.intensity(momenta, domains)
    assert np.corrcoef(intensity, one.intensity[x, y])[0, 1] > 0.99
    moved = replace(changes, orbitals=changes.orbitals + 0.01 * changes.changes[-1])
    change = (moved.intensity(momenta, domains)[0] - intensity) / 0.01
    np.testing.assert_allclose(slopes[:, -1], change, atol=0.02 * np.abs(change).max())


def test_fewer_electrons_a_narrow_aperture_and_a_dim_light_add_less(result):
    (usual,) = errors(result, light=LIGHT)
    assert errors(result, light=LIGHT, counts=100)[0] > 1.1 * usual
    assert errors(result, light=LIGHT, aperture=1)[0] > 1.1 * usual
    assert ot.plan(result, [40]).additions[-1].lights[0].polarisation == "s"


def test_the_aperture_is_that_of_the_maps(result):
    cut = replace(result, maps=measured([20, 24], detector=ot.Detector(AXIS, aperture=1.5)))
    assert ot.plan(result, [40]).aperture is None
    assert ot.plan(cut, [40]).aperture == pytest.approx(1.5, abs=0.1)


def test_the_command_needs_only_the_folder(result, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    result.save("out")
    assert main(["plan", "out"]) == 0
    assert "Measure next: hν = " in capsys.readouterr().out
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")
    line = "plan out --photon-energies 30 60 --polarisation C+ --propose 30 60 --json"
    assert main(line.split()) == 0
    facts = json.loads(capsys.readouterr().out)
    (best, _), (both,) = facts["additions"], facts["proposed"]
    assert ot.Light(**best["lights"][0]) == replace(LIGHT, polarisation="C+")
    assert both["error"] < best["error"] < facts["present_error"]


@pytest.mark.parametrize("name", ["cp.h5", "fit.h5"])
def test_an_old_result_gets_kinetic_energies(name):
    plan = ot.plan(RELEASED / name)
    assert (plan.additions[0].photon_energies, plan.additions[0].lights) == ((), (None,))
    assert plan.additions[0].error < plan.additions[-1].error <= plan.present_error
    with pytest.raises(ot.InputError, match="binding energy too"):
        ot.plan(RELEASED / name, [40])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"photon_energies": [5]}, "cannot free"),
        ({"photon_energies": [1500]}, "Offer lower"),
        ({"light": ot.Light("CDAD", 60)}, "difference of two"),
        ({"scattering": 1}, "its own orbital"),
        ({"binding_energy": 0}, "greater than 0"),
    ],
)
def test_bad_input_is_named(result, arguments, words):
    with pytest.raises(ot.InputError, match=words):
        ot.plan(result, **arguments)


def test_a_folder_of_several_results_and_an_orbital_alone_say_what_they_lack(tmp_path):
    (tmp_path / "state_1").mkdir()
    (tmp_path / "state_1" / "result.h5").touch()
    with pytest.raises(ot.InputError, match=r"Name one, such as .*state_1"):
        ot.plan(tmp_path)
    with pytest.raises(ot.InputError, match="needs the photon energies"):
        ot.plan(orbital())
