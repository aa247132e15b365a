"""`orbitomo reconstruct` and `orbitomo demo`."""

import json
import shlex

import pytest

import orbitomo as ot
from orbitomo.cli import main
from toy_molecules import benzene, maps_of

FILES = {"orbital.cube", "result.h5", "report.html"}


@pytest.fixture
def maps(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    maps_of(benzene()).save("maps.h5")


def test_the_demo_prints_a_small_error(tmp_path, capsys):
    assert main(["demo", "-o", str(tmp_path), "--json"]) == 0
    printed = capsys.readouterr()
    facts = json.loads(printed.out)
    assert (facts["verdict"], printed.err) == ("reliable", "")
    assert facts["error"] < 0.03
    assert {path.name for path in tmp_path.iterdir()} == FILES


def test_the_maps_alone_give_a_saved_result(maps, capsys):
    assert main(["reconstruct", "maps.h5", "-o", "out"]) == 0
    assert "Symmetry: odd even odd (estimated)" in capsys.readouterr().out
    assert ot.error(ot.read_cube("out/orbital.cube"), benzene()) < 0.04
    assert ot.load_result("out").command == "orbitomo reconstruct maps.h5 -o out"


def test_flags_win_over_the_experiment_file(maps, tmp_path):
    (tmp_path / "run.toml").write_text(
        '[data]\nfiles = ["maps.h5"]\n[reconstruct]\nseed = 4\nstarts = 9\n'
    )
    assert main(["reconstruct", "run.toml", "--starts", "12", "-o", "out"]) == 0
    settings = ot.load_result("out").settings
    assert (settings["seed"], settings["starts"]) == (4, 12)


def test_shadows_are_written_as_cubes(maps, tmp_path):
    flags = "--method cp --support 6.4 6.4 4.3 --symmetry odd even odd --starts 8 --shadows"
    assert main(["reconstruct", "maps.h5", *flags.split(), "-o", "out"]) == 0
    assert len(list(tmp_path.glob("out/shadow_*.cube"))) == 5
    assert ot.error(ot.read_cube("out/shadow_SYM.cube"), ot.read_cube("out/orbital.cube")) < 1e-3

    # One is now the user's, and one an input.
    benzene().save("out/shadow_M.cube")
    assert main(shlex.split("reconstruct maps.h5 --compare out/shadow_SR.cube -o out --force")) == 0
    assert {path.stem for path in tmp_path.glob("out/shadow_*")} == {"shadow_M", "shadow_SR"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("missing.h5 -o out", "missing.h5"),
        ("maps.h5 -o maps.h5/out", "not a folder"),
        ("maps.h5 -o out --symmetry even odd od", "Did you mean 'odd'"),
        ("maps.h5 -o out --support 0 5 5", "support is empty"),
        ("maps.h5 -o out --shadows", "--method cp"),
    ],
)
def test_bad_input_ends_in_one_message_and_writes_nothing(maps, tmp_path, capsys, words, message):
    assert main(["reconstruct", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["maps.h5"]
