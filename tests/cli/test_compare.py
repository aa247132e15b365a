import json
from dataclasses import replace

import pytest

import orbitomo as ot
from gaussians import orbital_of
from orbitomo.cli import main


@pytest.fixture
def cubes(tmp_path):
    orbital = orbital_of(step=0.5)
    orbital.save(tmp_path / "a.cube")
    replace(orbital, x=orbital.x + 0.7).save(tmp_path / "b.cube")
    return [str(tmp_path / "a.cube"), str(tmp_path / "b.cube")]


def test_the_error_is_printed(cubes, capsys):
    assert main(["compare", *cubes]) == 0
    assert capsys.readouterr().out == f"E = {ot.error(*map(ot.read_cube, cubes)):.4f}\n"


def test_align_removes_the_shift(cubes, capsys):
    assert main(["compare", *cubes, "--align", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert facts == {"error": pytest.approx(0, abs=1e-3), "aligned": True}


def test_a_missing_file_is_named(cubes, capsys):
    assert main(["compare", cubes[0], cubes[1] + ".gz"]) == 2
    assert "b.cube.gz" in capsys.readouterr().err
