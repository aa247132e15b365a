import json

from orbitomo.cli import main
from orbitomo.data import pentacene_homo

NAMES = ["convergence", "four-energies", "sparsity", "shells", "calibration", "counts"]


def test_all_studies_run_on_a_cube_and_write_a_table_and_a_plot(tmp_path, capsys):
    pentacene_homo().save(tmp_path / "=homo.cube")
    out = tmp_path / "out"
    words = ["study", "all", "--quick", "--orbital", str(tmp_path / "=homo.cube"), "-o", str(out)]
    assert main([*words, "--threads", "1", "--json"]) == 0
    studies = json.loads(capsys.readouterr().out)["studies"]
    assert list(studies) == NAMES
    assert studies["convergence"][1]["paper"] == "3.3e-12"
    assert studies["convergence"][1]["ours"] < 1e-8
    for name in NAMES:
        assert (out / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        lines = (out / f"{name}.csv").read_text(encoding="utf-8").splitlines()
        assert lines[1].startswith("'=homo.cube,cp,")

    assert main(["study", "counts", *words[2:]]) == 0
    assert "10⁶ electrons: starts that succeed" in capsys.readouterr().out


def test_an_unknown_study_lists_the_known_ones(tmp_path, capsys):
    assert main(["study", "noise", "-o", str(tmp_path / "out")]) == 2
    assert ", ".join(NAMES) in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
