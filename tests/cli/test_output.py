"""What any command may do to the console and to a full disk."""

import io
import subprocess
import sys

import numpy as np
import pytest

import map_files as files
import orbitomo as ot
from orbitomo.cli import COMMANDS, main
from orbitomo.data import pentacene_homo


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pentacene_homo().resample(0.8).save("a.cube")


@pytest.mark.parametrize("encoding", ["ascii", "cp932", "cp1251"])
def test_help_results_and_errors_survive_any_console(monkeypatch, tmp_path, encoding):
    console = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", console)
    monkeypatch.setattr(sys, "stderr", console)
    for command in COMMANDS:
        with pytest.raises(SystemExit, match="0"):
            main([command, "--help"])
    files.write_sed(tmp_path / "ö.h5", files.stored())
    assert main(["inspect", "ö.h5"]) == 0
    assert main(["inspect", "€\udcff"]) == 2
    console.seek(0)
    assert "-1.5 to 2 1/A" in console.read()


@pytest.mark.skipif(sys.platform == "win32", reason="limits the size of files")
def test_every_writer_meets_a_full_disk_with_one_message_and_leaves_nothing(tmp_path):
    program = """
import resource, sys
import matplotlib.font_manager
import orbitomo as ot
from orbitomo.cli import main
ot.simulate(ot.read_cube("a.cube"), [20]).save("maps.h5")
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
for line in sys.argv[1:]:
    assert main(line.split()) == 2
"""
    lines = [
        "simulate a.cube --energies 20 -o new/b.h5",
        "reconstruct maps.h5 --method cp --starts 1 --support 6 4 4 -o new/result",
        "demo --method cp --starts 1 -o new/demo",
        "inspect maps.h5 --picture new/b.png",
        "inspect maps.h5 --write-experiment new/b.toml",
    ]
    ended = subprocess.run([sys.executable, "-c", program, *lines], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    assert ["cannot be written" in line for line in ended.stderr.splitlines()] == [True] * 5
    assert {path.name for path in tmp_path.iterdir()} == {"a.cube", "maps.h5"}


def test_a_warning_is_printed_once(capsys):
    orbital = ot.read_cube("a.cube")
    ot.Orbital(np.square(orbital.values), *orbital.axes).save("b.cube")
    assert main(["compare", "b.cube", "b.cube"]) == 0
    assert capsys.readouterr().err.count("orbitomo: warning: The values never change sign") == 1


@pytest.mark.parametrize(
    ("words", "level"),
    [("6.5", "vacuum level"), ("2 --work-function 4.5", "Fermi level")],
)
def test_a_binding_energy_counts_from_the_level_that_is_printed(capsys, words, level):
    line = f"simulate a.cube -o a.h5 --photon-energies 30 --binding-energy {words}"
    assert main(line.split()) == 0
    assert f"counts from the {level}" in capsys.readouterr().out
    assert ot.read_maps("a.h5")[0].kinetic_energy == 23.5


def test_a_plan_adds_the_work_function_too(capsys):
    line = "plan a.cube --photon-energies 6 30 --binding-energy 2 --work-function 4.5"
    assert main(line.split()) == 2
    assert "bound by 6.5 eV" in capsys.readouterr().err
