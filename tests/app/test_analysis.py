"""What the page shows and fits is what the library reads, and what a saved file repeats."""

import base64
import time
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
import xarray

import orbitomo as ot
from app.serving import LIGHT, serving, spectra
from orbitomo.app.form import options_from
from orbitomo.app.theory import level_map
from orbitomo.molecule import Molecule
from scans import pumped


def saved_maps(client):
    assert "error" not in client.call("save", name="saved")
    return ot.read_experiment("saved.toml").maps


def test_each_scan_of_a_folder_joins_once_it_is_written_at_the_same_binding_energy(scans):
    late = scans[2].read_bytes()
    scans[2].unlink()
    Path("scans/notes.txt").write_text("The sample was annealed.")
    with serving("scans") as client:
        notes, first, _ = sorted(client.entries(lambda e: len(e) == 3), key=lambda one: one["name"])
        assert notes["error"] and not notes["missing"]
        client.call("change", entries={first["number"]: {"windows": [[18.8, 19.2]]}})
        with scans[2].open("wb", buffering=0) as file:
            for part in np.array_split(np.frombuffer(late, np.uint8), 12):
                file.write(part)
                time.sleep(0.05)
                assert len(client.call("state")["entries"]) == 3
        joined = client.entries(lambda entries: len(entries) == 4)[-1]
        assert joined["scans"][0]["window"] == pytest.approx([42.8, 43.2])
        scans[1].unlink()
        client.entries(lambda entries: len(entries) == 3)
        assert [one.kinetic_energy for one in saved_maps(client)] == pytest.approx(
            [19, 43], abs=0.06
        )
    with serving("saved.toml") as client:
        time.sleep(0.1)
        assert [one["isUsed"] for one in client.entries()] == [True, True, False]
        assert client.call("state")["isWatching"]


def test_a_form_gives_what_files_lack_and_an_upload_is_saved_with_the_analysis(scans):
    scan, stored = spectra()[0], BytesIO()
    # On an axis of binding energies, which runs the other way.
    np.save(stored, scan.intensity)
    ends = 21 - scan.kinetic_energy[[0, -1]]
    form = {"axes": "energy, kx, ky", "kx": "−3.3 3.3", "ky": "[-3.3, 3.3]", "unit": ""}
    form |= {"energy_axis": f"{ends[0]};{ends[1]}", "energy_scale": "binding"}
    with serving() as client:
        assert client.upload("bare.npy", stored.getvalue()[:200]) == {"holds": "stack"}
        assert "cut short" in client.entries()[0]["error"]
        client.upload("bare.npy", stored.getvalue())
        client.upload("second.npy", stored.getvalue())
        entry, _ = client.entries()
        assert entry["missing"] == ["axes"]
        client.call("calibrate", entry=entry["number"], form=form)
        entry, _ = client.entries(lambda entries: all("axes" not in a["missing"] for a in entries))
        assert entry["missing"] == ["photon_energy", "work_function", "kinetic_energy"]
        form |= {"photon_energy": "26", "work_function": "5"}
        client.call("calibrate", entry=entry["number"], form=form)
        _, second = client.entries(
            lambda entries: entries[1]["missing"][:2] != entry["missing"][:2]
        )
        assert second["missing"] == ["photon_energy", "kinetic_energy"]
        assert "added already" in client.upload("bare.npy", b"1")["error"]
        client.call("change", entries={entry["number"]: {"windows": [[18.75, 19.25]]}})
        assert len(saved_maps(client)) == 1
        (one,) = saved_maps(client)
    inside = np.abs(scan.kinetic_energy - 19) < 0.25
    assert one.kinetic_energy == pytest.approx(scan.kinetic_energy[inside].mean())
    assert np.nansum(one.intensity) == pytest.approx(np.nansum(scan.intensity[inside]), rel=0.02)
    assert Path("saved_files/bare.npy").read_bytes() == stored.getvalue()


def test_a_kinetic_energy_that_was_given_moves_with_the_window(scans):
    scan = spectra()[0]
    axes = {"eV": scan.kinetic_energy - 21, "kx": scan.kx, "ky": scan.ky}
    xarray.DataArray(scan.intensity, axes, name="counts").to_netcdf("a.nc", engine="h5netcdf")
    with serving("a.nc", "--energy", -1, "--width", 0.3, "--kinetic-energy", 20) as client:
        (entry,) = client.entries()
        assert entry["scans"][0]["kinetic"] == pytest.approx(scan.kinetic_energy)
        client.call("change", entries={entry["number"]: {"windows": [[18.8, 19.2]]}})
        assert saved_maps(client)[0].kinetic_energy == pytest.approx(19)
    assert "energy = [-2.0]" in Path("saved.toml").read_text(encoding="utf-8")


def test_a_fit_gets_the_difference_that_the_page_shows(scans):
    files = pumped().save("pumped")
    with serving(files[0]) as client:
        number = client.entries()[0]["number"]
        chosen = {"windows": [[22.3, 22.9]], "selected": [0, 1]}
        client.call("change", entries={number: chosen}, view={"difference": True})
        (one,) = saved_maps(client)
    late, early = (
        ot.read_maps(files[0], energy=22.6, width=0.6, select={"delay": at})[0].intensity
        for at in ((0, 1), (-2, -1))
    )
    known = np.isfinite(one.intensity)
    assert known.mean() > 0.3
    np.testing.assert_allclose(one.intensity[known], (late - 1.5 * early)[known])
    with serving("saved.toml") as client:
        client.entries()
        client.call("change", view={"difference": False})
        client.call("save", name="plain")
    assert "reference" not in Path("plain.toml").read_text(encoding="utf-8")


def test_an_experiment_file_keeps_what_the_page_cannot_set(scans):
    Path("first.toml").write_text(
        f"[data]\nfiles = {list(map(str, scans))}\nenergy = 1.5\nwidth = 0.4\nwork_function = 4.5\n"
        "[prepare]\nflux = [1, 2, 3]\nk_max = 2.0\nrotation = 10\n[reconstruct]\nseed = 3\n"
    )
    with serving("first.toml") as client:
        (entry,) = client.entries()
        assert entry["scans"][2]["window"] == pytest.approx([43.8, 44.2], abs=0.06)
        frame = client.call("frame")
        assert (frame["centres"][0], frame["rotation"]) == (
            pytest.approx([0.15, -0.1], abs=0.2),
            10,
        )
        maps = saved_maps(client)
    for one, other in zip(maps, ot.read_experiment("first.toml").maps, strict=True):
        np.testing.assert_array_equal(one.intensity, other.intensity)
    assert ot.read_experiment("saved.toml").settings == {"seed": 3}


def test_a_failed_fit_loses_nothing_and_a_repeated_one_begins_with_a_draft(scans):
    with serving(*scans, *LIGHT, "--centre", 0.15, -0.1) as client:
        client.entries()
        assert "Choose the molecule" in client.fit("identify")[0]["error"]
        client.call("choose_molecule", name="naphthalene", charge=None)
        assert (
            "nearest names"
            in client.call("choose_molecule", name="naftalene", charge=None)["error"]
        )
        first, advice = client.fit("reconstruct")
        assert first["level"] == "HOMO" and advice["advice"][0].startswith("Measure next: hν")
        client.call("change", light={"incidence": 120})
        assert "at most 90°" in client.fit("reconstruct")[0]["error"]
        assert b"Reliable" in client.request("/report")[1]
        client.call("change", light={"incidence": 61})
        draft, second, _ = client.fit("reconstruct")
    assert draft["isDraft"] and "html" not in draft

    def model(event):
        packed = event["drawings"]["maps"][0]["model"]
        return np.frombuffer(base64.b64decode(packed["packed"]), "<i2").clip(0) * packed["peak"]

    assert np.linalg.norm(model(draft) - model(second)) < 0.05 * np.linalg.norm(model(second))


@pytest.mark.parametrize("scattering", [0, 0.7])
@pytest.mark.parametrize("name", ["HOMO", "HOMO-1"])
def test_a_level_has_the_map_that_simulate_gives_it(name, scattering):
    light, k = ot.Light("C+", 55, 30), np.linspace(-2.4, 2.4, 101)
    settings = {"light": light, "scattering": scattering, "detector": ot.Detector(k)}
    turned = ot.Sample((0, 20, -35), domains=3)
    (one,) = ot.simulate("benzene", [27], level=name, sample=turned, **settings)
    sample = ot.Sample((0, 20, -25), domains=3)
    image = level_map(Molecule.read("benzene"), name, one, 2.4, sample, 10, scattering)
    # `simulate` takes the orbital on voxels, in a box that cuts its tails.
    ours, theirs = (a[np.isfinite(one.kz)] for a in (image, one.intensity))
    assert np.abs(ours / ours.max() - theirs / theirs.max()).max() < 0.06


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("kx", " -2.5,2.5 ", [-2.5, 2.5]),
        ("work_function", "4.5", 4.5),
        ("select", "delay = 0:0.5; x=2", {"delay": [0, 0.5], "x": 2}),
        ("work_function", "4,5", "decimal point"),
        ("select", "0.5", "delay=0.2"),
        ("width", "wide", "a finite number"),
    ],
)
def test_the_form_takes_what_people_type(key, text, value):
    if isinstance(value, str):
        with pytest.raises(ot.InputError, match=value):
            options_from({key: text})
    else:
        assert options_from({key: text}) == {key: value}
