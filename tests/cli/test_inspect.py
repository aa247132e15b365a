import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import orbitomo as ot
from map_files import COUNTS, MAP, stored, write_nexus, write_sed, write_tiff
from orbitomo.cli import main

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture
def inspect(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_nexus(tmp_path / "scan", stored(descending=["ky"]), photon_energy=35.0)

    def inspect(*words):
        assert main(["inspect", *map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return inspect


def test_a_stack_shows_its_axes_and_counts_and_what_is_missing(inspect):
    facts = inspect("scan")
    (file,) = facts["files"]
    ky = {"name": "ky", "role": "ky", "size": 6, "range": [1.5, -1], "unit": "1/Å"}
    assert (file["format"], file["axes"][1], file["photon_energies"]) == ("NeXus", ky, [35])
    assert file["counts"] == COUNTS.sum()
    assert facts["maps"] == []
    assert "--energy" in facts["missing"]


def test_with_an_energy_it_shows_the_map(inspect):
    facts = inspect("scan", "--energy", 29.75, "--width", 0.6)
    (one,) = facts["maps"]
    assert (one["kinetic_energy"], one["ky"], one["counts"]) == (29.75, [-1, 1.5], MAP.sum())
    assert facts["missing"] is None


def test_the_text_says_the_same(inspect, capsys):
    assert main(["inspect", "scan", "--energy", "29.75", "--width", "0.6"]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "axis ky 6 points 1.5 to -1 1/Å" in text
    assert f"29.75 35 8 × 6 -1.5 to 2 -1 to 1.5 100% {MAP.sum():.0f}" in text


def test_cubes_structures_results_and_experiment_files_are_shown(inspect, tmp_path):
    ot.Orbital(np.ones((2, 2, 3)), [0, 1], [0, 1], [0, 1, 2], [(6, 0, 0, 0)]).save("a.cube")
    (tmp_path / "a.xyz").write_text("2\n\nC 0 0 0\nO 0 0 1.1\n")
    (tmp_path / "out").mkdir()
    shutil.copy(STORED / "result_v1.h5", "out/result.h5")
    cube, structure, result = inspect("a.cube", "a.xyz", "out")["files"]
    assert cube["axes"][2]["range"] == pytest.approx([0, 2])
    assert (cube["atoms"], structure["atoms"], result["verdict"]) == (1, 2, "reliable")
    experiment = inspect(STORED / "experiment_v1.toml")
    assert experiment["settings"]["seed"] == 7
    assert any("polarisation" in step for step in experiment["history"])


def test_a_written_experiment_file_repeats_the_flags(inspect):
    flags = "--energy 29.75 --width 0.6 --polarisation p --incidence 40 --background 2"
    flags += " --centre 0.1 0 --rotation none"
    direct = inspect("scan", *flags.split(), "--write-experiment", "later/a.toml")
    repeated = inspect("later/a.toml")
    assert (repeated["maps"], repeated["history"]) == (direct["maps"], direct["history"])


def test_a_written_experiment_file_says_what_is_still_missing(inspect, tmp_path):
    write_tiff(tmp_path / "a.tif", stored(("ky", "kx")))
    inspect("a.tif", "--write-experiment", "a.toml")
    text = (tmp_path / "a.toml").read_text("utf-8").replace("\n# ", " ")
    assert "Give `kx`, `ky`" in text


@pytest.mark.parametrize("flags", [[], ["--energy", "30"]])
def test_a_picture_is_drawn_of_a_stack_and_of_a_map(inspect, tmp_path, flags):
    name = r"$\oops$"
    write_sed(tmp_path / name, stored())
    assert inspect(name, *flags, "--picture", "a.PNG")["written"] == ["a.PNG"]
    pixels = imread("a.PNG")
    assert len(np.unique(pixels.reshape(-1, 4), axis=0)) > MAP.size / 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["none"], "none: There is no such file"),
        (["scan", "--width", "-1"], "--width must be at least 0"),
        (["scan", "--write-experiment", "scan"], "an input"),
        (["scan", "--picture", "scan/a.png"], "cannot be written"),
        ([str(STORED / "experiment_v1.toml"), "--write-experiment", "a"], "lists files of maps"),
        ([str(STORED / "experiment_v1.toml"), "scan"], "Give it alone"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(inspect, capsys, tmp_path, words, cause):
    assert main(["inspect", *words]) == 2
    assert cause in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["scan"]


def test_every_real_file_is_shown_or_refused_with_what_it_holds(shared, capsys):
    for path in (shared / "formats").glob("*/*"):
        status = main(["inspect", str(path)])
        shown, refusal = capsys.readouterr()
        assert "axis" in shown if status == 0 else "holds" in refusal or "finite" in refusal
