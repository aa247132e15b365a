"""Spectra on the command line, and their pages in headless Chromium with no network."""

import json
import shlex
import shutil
from contextlib import chdir, contextmanager, redirect_stdout
from io import StringIO
from pathlib import Path

import numpy as np
import pytest
import xarray
from playwright.sync_api import expect

import orbitomo as ot
from laboratory import orbital, xyz
from orbitomo.cli import main
from scans import pumped

LIGHT = "--polarisation p --incidence 60 --azimuth 25"
SCANS = "scans/scan_01.nxs scans/scan_02.nxs"


def facts(line):
    with redirect_stdout(StringIO()) as printed:
        assert main([*shlex.split(line), "--json"]) == 0
    return json.loads(printed.getvalue())


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("spectra")):
        orbital().save("homo.cube")
        orbital("benzoquinone_lumo").save("other.cube")
        xyz(folder)
        pumped().save("pumped")
        facts(
            "simulate other.cube homo.cube --positions -0.5 0 --inelastic 0.3 --fermi-level 0.3 "
            "--energy-step 0.1 --photon-energies 26 44 --binding-energy 6 --pixels 45 --k-max 3.4 "
            f"--counts 3e6 --centre 0.15 -0.1 {LIGHT} -o scans"
        )
    return folder


@pytest.fixture
def folder(made, monkeypatch):
    monkeypatch.chdir(made)
    return made


@pytest.fixture(scope="module")
def visit(browser):
    """Opens a page, and fails on a console error or a request for anything else."""

    @contextmanager
    def visit(file):
        errors, requests, address = [], [], Path(file).absolute().as_uri()
        with browser.new_context(
            offline=True, permissions=["clipboard-read", "clipboard-write"]
        ) as own:
            page = own.new_page()
            page.on("console", lambda line: line.type == "error" and errors.append(line.text))
            page.on("pageerror", lambda error: errors.append(error))
            page.on("request", lambda request: requests.append(request.url))
            page.goto(address)
            page.wait_for_selector("body.drawn", timeout=120_000)
            yield page
        assert (errors, [url for url in requests if not url.startswith("data:")]) == ([], [address])

    return visit


def drawn(page, name):
    return np.array(page.evaluate(f"document.getElementById('{name}').data[0].z"), float).T


def test_one_command_gives_a_result_for_each_state_and_a_page_to_them(folder):
    line = f"reconstruct {SCANS} --peaks 2 --molecule molecule.xyz {LIGHT} --centre auto -o two"
    states = facts(line)["states"]
    assert [one["kinetic_energy"] for one in states] == pytest.approx([19.5, 20], abs=0.02)
    assert ot.error(ot.load_result("two/state_2").orbital, orbital(), align=True) < 0.05
    page = Path("two/index.html").read_text(encoding="utf-8")
    assert all(f'href="state_{n}/report.html"' in page for n in (1, 2))
    Path("two/state_2/notes.txt").write_text("mine")
    facts(
        line.replace("--peaks 2", "--peaks 1 --method cp --starts 1").replace(
            "--molecule molecule.xyz", "--support 8 6 4"
        )
    )
    assert [path.name for path in Path("two/state_2").iterdir()] == ["notes.txt"]


def test_an_experiment_file_has_its_spectra_weighed(folder):
    Path("e.toml").write_text(
        f"[data]\nfiles = {SCANS.split()}\n[light]\npolarisation = 'p'\nincidence = 60\n"
        "azimuth = 25\n[spectra]\npeaks = 2\n"
    )
    found = facts("identify e.toml --candidates homo.cube other.cube -o w.html")
    assert found["peaks"] == pytest.approx([20, 19.5], abs=0.03)
    assert found["shares"] == pytest.approx([0.5, 0.5], abs=0.03)
    assert Path("w.csv").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--peaks 25.0", "25 eV lies outside the scan"),
        ("--peaks two", "Unknown --peaks 'two'"),
        ("--peaks 2 --window 3", "--window belongs to a series"),
        ("--along delay", "no further axis for --along"),
        ("--peaks 2 --background 3", "Leave out --background"),
        ("--peaks 2 --energy 14 --width 1", "--work-function"),
        ("--peaks 2 --photon-energy 26 40", "energy scales disagree"),
        ("--peaks 2 --scheduler tcp://127.0.0.1:1", "Add --along"),
    ],
)
def test_bad_input_is_named_and_nothing_written(folder, capsys, flags, words):
    assert main(f"reconstruct {SCANS} {flags} -o bad".split()) == 2
    assert words in capsys.readouterr().err
    assert not Path("bad").exists()


def test_the_slider_of_a_series_steps_through_the_windows(folder, visit):
    line = "reconstruct pumped/scan_01.nxs pumped/scan_02.nxs --along delay --window 3 -o series"
    ground, excited = facts(f"{line} --molecule molecule.xyz {LIGHT}")["states"]
    assert (ground["subtracted"], ground["lifetime"], excited["subtracted"]) == (False, None, True)
    assert excited["peak_energies"] == pytest.approx([None] * 2 + [22.6] * 6, abs=0.02)
    with visit("series/index.html") as page:
        shown = page.evaluate("document.getElementById('peak-0').data[0].y")
        assert shown == ground["peak_energies"] == pytest.approx([21] * 8, abs=0.005)
        early = drawn(page, "map-1")
        page.locator("#window").fill("1")
        page.wait_for_selector("#state-1 a[href='state_2/window_02/orbital.cube']")
        assert page.inner_text("#window-name") == "2 to 5 ps"
        assert np.nansum(drawn(page, "map-1")) < 0.3 * np.nansum(early)
        assert np.vdot(drawn(page, "orbital-0"), drawn(page, "orbital-0")[::-1]) < 0
    assert Path("series/state_2/window_02/orbital.cube").exists()


def test_the_flags_of_the_scan_page_cut_the_map_that_it_shows(folder, visit):
    hostile = "pumped/<img src=x onerror=alert(1)> $a.nxs"
    files = ["pumped/scan_01.nxs", shutil.copy("pumped/scan_02.nxs", hostile)]
    facts(f"inspect {shlex.join(files)} --page scan.html")
    with visit("scan.html") as page:
        page.locator("#scan").fill("1")
        page.locator("#step").fill("3")
        box = page.locator("#spectrum").bounding_box()
        page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 50)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + 50, steps=4)
        page.mouse.up()
        expect(page.locator("#flags")).to_contain_text("--energy 22.")
        page.click("#copy")
        page.wait_for_selector("#copy:text('Copied')")
        flags = page.evaluate("navigator.clipboard.readText()")
        shown, command = page.evaluate("[...look.shown.map.values]"), page.inner_text("pre")
        horizon = page.evaluate("look.scan.momentum * Math.sqrt(look.energy)")
        assert Path(hostile).name in page.inner_text("#scan-name")
    assert "--select delay=0.5" in flags
    assert shlex.split(command)[2:-2] == [*files, *shlex.split(flags)]
    words = shlex.split(flags)
    cut = {"energy": [float(one) for one in words[1:3]], "width": float(words[4])}
    one = ot.read_maps(files, **cut, select={"delay": 0.5})[1]
    assert one.kinetic_energy == pytest.approx(40.6, abs=0.2)
    assert horizon == pytest.approx(one.radius, rel=1e-4)
    np.testing.assert_allclose(shown, one.intensity.ravel(), atol=0.01 * np.nanmax(one.intensity))


def test_a_large_scan_on_the_fermi_scale_makes_a_small_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    axes = {
        "eV": np.linspace(-2, 0.3, 150),
        "kx": np.linspace(-2, 2, 300),
        "ky": np.linspace(-2, 2, 300),
    }
    counts = np.random.default_rng(0).integers(0, 100, (150, 300, 300), np.uint8)
    xarray.DataArray(counts, axes, name="counts").to_netcdf("large.nc", engine="h5netcdf")
    facts("inspect large.nc --page scan.html")
    assert 4e6 < Path("scan.html").stat().st_size < 15e6
    assert "The horizon is not shown" in Path("scan.html").read_text(encoding="utf-8")
