"""A name or a SMILES serves wherever a molecule's file does."""

import json
from pathlib import Path

import pytest

import orbitomo as ot
from laboratory import LIGHT
from orbitomo.cli import main
from scans import pumped


@pytest.mark.parametrize("molecule", ["2A", "smiles:C=C/C=C/C=C"])
def test_an_experiment_file_and_each_command_take_it(molecule, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    ot.simulate(molecule, [20, 35, 50], level="HOMO", counts=1e5).save("a.h5")
    Path("a.toml").write_text(f'[data]\nfiles = ["a.h5"]\n[reconstruct]\nmolecule = "{molecule}"')
    assert main(["reconstruct", "a.toml", "-o", "out", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["level"] == "HOMO"
    assert main(["identify", "a.h5", "--candidates", molecule, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["best"] == "HOMO"


def test_a_series_takes_it(tmp_path):
    settings = {"peaks": 1, "light": LIGHT, "molecule": "naphthalene", "window": 6, "threads": 1}
    series = ot.reconstruct_series(pumped(ground=False), tmp_path, **settings)
    assert series.states[0].results[0].level == "HOMO"
