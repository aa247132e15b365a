import json

import pytest

from orbitomo.cli import main
from orbitomo.data import pentacene_homo


@pytest.fixture
def command(tmp_path):
    pentacene_homo().save(tmp_path / "homo.cube")
    output = str(tmp_path / "plan.png")
    return ["plan", str(tmp_path / "homo.cube"), "-o", output, "--binding-energy", "6.6"]


def test_a_plan_is_printed_and_drawn(command, tmp_path, capsys):
    words = "--photon-energies 30:70:40 --propose 12 15 --samples 1 --threads 1 --json"
    assert main(command + words.split()) == 0
    facts = json.loads(capsys.readouterr().out)
    (best,), (low,) = facts["recommended"], facts["proposed"]
    assert (best["photon_energies"], low["photon_energies"]) == ([30, 70], [12, 15])
    assert best["error"] < low["error"]
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--photon-energies 5 30 60", "Photons of 5 eV cannot free an electron bound by 6.6 eV"),
        ("--photon-energies 30 60 --propose 6 40", "Photons of 6 eV"),
        ("--photon-energies 30 60 60 --maps 3", "but 2 are on offer"),
        ("--photon-energies 30 nan", "finite number"),
        ("--photon-energies 30 60 --counts 0", "number of electrons"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(command, tmp_path, capsys, words, message):
    assert main(command + words.split()) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["homo.cube"]


@pytest.mark.parametrize("word", ["20:10:5", "20:110", "20:110:0", "20:inf:1", "20eV"])
def test_a_faulty_range_is_answered_with_an_example(command, capsys, word):
    with pytest.raises(SystemExit):
        main([*command, "--photon-energies", word])
    assert "such as 20:110:5" in capsys.readouterr().err
