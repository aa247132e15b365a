"""The two work functions, the photon energy, and the sign of a binding energy."""

import json
from dataclasses import replace

import h5py
import numpy as np
import pytest

import map_files as files
import orbitomo as ot
from map_files import AXES, COUNTS, CUT, MAP, assert_is_the_map
from orbitomo.cli import main

# The analyser counts the state at 29.75 eV. With these, it left the sample with 29.15 eV.
SAMPLE, ANALYSER, BINDING = 4.9, 4.3, 1.95
STACK = files.as_xarray(files.stored())
BOTH = {"sample/work_function": SAMPLE, "instrument/electronanalyzer/work_function": ANALYSER}


def on_axis(energies):
    return replace(files.stored(), axes=AXES | {"energy": energies})


def nexus(path, energies=AXES["energy"], kind="kinetic", photon_energy=36, fields=BOTH):
    files.write_nexus(path, on_axis(energies), kind, photon_energy)
    with h5py.File(path, "a") as root:
        root["entry"].update(fields)
    return path


def series(folder, fields):
    return [
        nexus(folder / f"hv{n}.nxs", AXES["energy"] + n, photon_energy=36 + n, fields=fields)
        for n in (0, 10)
    ]


@pytest.mark.parametrize(
    ("stored", "said"),
    [
        (BOTH, {}),
        ({"instrument/electronanalyzer/work_function": ANALYSER}, {"work_function": SAMPLE}),
        ({"sample/work_function": SAMPLE}, {"analyser_work_function": ANALYSER}),
        (dict.fromkeys(BOTH, 3.0), {"work_function": SAMPLE, "analyser_work_function": ANALYSER}),
    ],
)
def test_the_analysers_work_function_places_the_cut_and_the_samples_gives_its_energy(
    tmp_path, stored, said
):
    paths = series(tmp_path, stored)
    for energy in (BINDING, [29.75, 39.75]):
        maps = ot.read_maps(paths, energy=energy, width=0.6, **said)
        assert_is_the_map(maps[:1], kinetic_energy=29.15)
        assert_is_the_map(maps[1:], kinetic_energy=39.15)
    assert "4.9 eV for the sample and 4.3 eV for the analyser" in maps.history[0]
    scan = ot.read_spectra(paths, energy=BINDING, width=0.6, **said)[1]
    np.testing.assert_allclose(scan.kinetic_energy, [38.9, 39.4])
    np.testing.assert_allclose(scan.stored_energy, [39.5, 40])
    assert scan.fermi_level == pytest.approx(46 - SAMPLE)


@pytest.mark.parametrize(
    ("stored", "said"),
    [
        *(({place: ANALYSER}, {}) for place in BOTH),
        ({}, {"work_function": ANALYSER}),
        ({}, {"analyser_work_function": ANALYSER}),
        ({"sample/work_function": SAMPLE}, {"work_function": ANALYSER}),
    ],
)
def test_one_work_function_stands_for_both(tmp_path, stored, said):
    assert_is_the_map(ot.read_maps(series(tmp_path, stored), energy=BINDING, width=0.6, **said)[:1])


def test_energies_from_the_fermi_level_need_only_the_samples(tmp_path):
    path = nexus(tmp_path / "a", 31.7 - AXES["energy"], "binding")
    assert_is_the_map(ot.read_maps(path, energy=BINDING, width=0.6), kinetic_energy=29.15)
    image = STACK.isel(energy=0, drop=True)
    image.attrs.update(hv=36, sample_work_function=SAMPLE, analyzer_work_function=ANALYSER)
    for source, energy in (([image] * 2, BINDING), (image, 29.75)):
        assert ot.read_maps(source, energy=energy)[0].kinetic_energy == pytest.approx(29.15)


@pytest.mark.parametrize("key", ["analyzer_work_function", "sample_workfunction", "Work Function"])
def test_angles_become_the_momenta_at_the_sample(key):
    angles = STACK.rename(kx="slit", ky="tilt", energy="kinetic energy")
    (right,) = ot.read_maps(angles, unit="deg", kinetic_energy=29.15, **CUT)
    noted = angles.assign_attrs({key: ANALYSER, "sample_work_function": SAMPLE})
    for one in (*ot.read_maps(noted, unit="deg", **CUT),
                *ot.read_spectra(noted, unit="deg", **CUT).summed()):  # fmt: skip
        np.testing.assert_allclose(one.kx, right.kx)


def test_the_flag_and_the_key_state_the_analysers_and_inspect_shows_both(tmp_path, capsys):
    path, toml = nexus(tmp_path / "a.nxs"), tmp_path / "a.toml"
    flags = ["--energy", "29.5", "--analyser-work-function", "4.4", "--write-experiment", str(toml)]
    assert main(["inspect", str(path), "--json", *flags]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert facts["files"][0]["sample_work_function"] == SAMPLE
    assert facts["files"][0]["analyser_work_function"] == ANALYSER
    assert facts["maps"][0]["kinetic_energy"] == pytest.approx(29)
    toml.write_text(toml.read_text("utf-8").replace("analyser_", "analyzer_"), "utf-8")
    assert ot.read_experiment(toml).maps[0].kinetic_energy == pytest.approx(29)


@pytest.mark.parametrize(("photon_energy", "is_told"), [(21.2, True), (36, False)])
@pytest.mark.parametrize(
    "read",
    [
        lambda hv: ot.read_maps(STACK, photon_energy=hv, **CUT),
        lambda hv: ot.read_maps(STACK.assign_attrs(hv=hv), energy=29, kinetic_energy=30),
        lambda hv: ot.read_spectra(STACK.assign_attrs(hv=hv)),
        lambda hv: ot.Spectra.from_arrays(
            [COUNTS.T], AXES["ky"], AXES["kx"], [AXES["energy"]], photon_energy=[hv]
        ),
    ],
)
def test_electrons_faster_than_their_photons_are_told(read, photon_energy, is_told, caplog):
    read(photon_energy)
    assert ("faster than their photons of 21.2 eV" in caplog.text) == is_told == bool(caplog.text)


def test_a_page_without_kinetic_energies_does_not_call_its_electrons_fast(tmp_path, caplog):
    path = nexus(tmp_path / "a", AXES["energy"] - 31.5, fields={})
    assert main(["inspect", str(path), "--page", str(tmp_path / "a.html")]) == 0
    assert not caplog.text


@pytest.mark.parametrize("top", [3.75, 1.25, 0.75])
def test_seds_binding_energies_grow_downwards_wherever_they_lie(tmp_path, top):
    stack = on_axis(top - np.linspace(0, 2, 5))
    files.write_sed(tmp_path / "a", stack)
    with h5py.File(tmp_path / "a", "a") as root:
        root["metadata/energy_calibration/calibration/energy_scale"] = "binding"
        root["metadata/instrument/beam/probe/incident_energy"] = 36.0
    metadata = {"energy_calibration": {"calibration": {"energy_scale": "binding"}}}
    for source in (tmp_path / "a", files.as_xarray(stack).assign_attrs(metadata=metadata, hv=36)):
        maps = ot.read_maps(source, energy=top - 0.75, width=0.6, work_function=4.5)
        assert_is_the_map(maps, kinetic_energy=32.25 - top)


@pytest.mark.parametrize(("start", "fields"), [(-0.75, {}), (-0.25, {"instrument/beam_pump/x": 1})])
def test_a_binding_axis_that_may_hold_excited_states_is_asked_about(tmp_path, start, fields):
    path = nexus(tmp_path / "a", start + np.linspace(0, 2, 5), "binding", fields=BOTH | fields)
    for read in (ot.read_maps, ot.read_spectra):
        with pytest.raises(ot.InputError, match=r"sign of the binding energies.*`energy_scale`"):
            read(path, energy=start + 0.75, width=0.6)
    maps = ot.read_maps(path, energy=start + 0.75, width=0.6, energy_scale="fermi")
    assert_is_the_map(maps, kinetic_energy=36 - SAMPLE + start + 0.75)


def test_a_binding_axis_on_one_side_is_believed_but_with_a_word_if_there_is_a_delay(caplog):
    scan = files.as_xarray(on_axis(31.5 - AXES["energy"])).rename(energy="binding energy")
    said = {"energy": 1.75, "width": 0.6, "photon_energy": 36, "work_function": 4.5}
    assert_is_the_map(ot.read_maps(scan, **said))
    assert not caplog.text
    assert_is_the_map(ot.read_maps(scan.expand_dims(delay=[0.0]), **said))
    assert "pump-probe" in caplog.text


def test_ses_may_scan_its_binding_energies_far_past_the_fermi_level(tmp_path):
    settings = "Energy Scale=Binding\nExcitation Energy=36"
    stack = on_axis(1.25 - np.linspace(0, 2, 5))
    stack.axes["Energy"], stack.units["Energy"] = stack.axes.pop("energy"), "eV"
    files.write_ses_zip(tmp_path / "a", stack, settings)
    (one,) = ot.read_maps(tmp_path / "a", energy=0.5, width=0.6, work_function=4.5)
    np.testing.assert_array_equal(one.intensity, MAP)
    assert one.kinetic_energy == pytest.approx(31)


@pytest.mark.parametrize(
    ("field", "stored", "words"),
    [
        ("", [1.0, 1, 0, 0], "linear at 0° from the beam's x axis, which sed writes for p"),
        ("_stokes", [[2.0, -2, 0, 0]] * 3, "linear at 90°"),
        ("_stokes", [1.0, 0, -1, 0], "linear at 135°"),
        ("_stokes", [1.0, 0, 0, -1], "left circular"),
        ("_stokes", [1.0, 0, 0, 0], "unpolarised"),
        ("_stokes", [[1.0, 1, 0, 0], [1, -1, 0, 0]], "not the same"),
        ("", [[0.0, 1.0]], "the vector 0 1"),
        ("", 90, "90 (as an angle"),
        ("", "LH", "'LH'"),
    ],
)
def test_a_stored_polarisation_is_shown_and_makes_no_light(tmp_path, capsys, field, stored, words):
    fields = {f"instrument/beam_probe/incident_polarization{field}": stored}
    path = nexus(tmp_path / "a", fields=fields)
    assert main(["inspect", str(path)]) == 0
    assert f"polarisation: {words}" in capsys.readouterr().out
    assert ot.read_maps(path, **CUT)[0].light is None
