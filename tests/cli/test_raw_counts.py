"""From raw counts and an xyz file to the orbital, its name and its distance from theory."""

import json

import numpy as np
import pytest

import orbitomo as ot
from laboratory import LIGHT, counted, exact, orbital, scattered, xyz
from orbitomo.cli import main
from orbitomo.orbital import Atom

FLAGS = ["--polarisation", "p", "--incidence", "60", "--azimuth", "25"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scattered().save("raw.h5")
    orbital().save("homo.cube")
    xyz(tmp_path)
    return tmp_path


def facts(capsys, *words):
    assert main([*words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_final_state_and_the_bend_have_flags_and_keys(folder, capsys):
    words = ["reconstruct", "raw.h5", *FLAGS, "--molecule", "molecule.xyz"]
    found, stored = facts(capsys, *words, "-o", "out"), ot.load_result("out")
    assert (found["final_state"], found["bend"]) == ("multiple scattering", 0)
    assert (stored.final_state, stored.bend) == ("multiple scattering", 0)
    assert stored.diagnostics.bend_uncertainty > 0
    facts(capsys, *words, "--scattering", "0", "--no-bend", "-o", "plain")
    (folder / "run.toml").write_text(
        '[data]\nfiles = ["raw.h5"]\n[light]\npolarisation = "p"\nincidence = 60\nazimuth = 25\n'
        '[reconstruct]\nmolecule = "molecule.xyz"\nscattering = 0\nbend = false\n'
    )
    facts(capsys, "reconstruct", "run.toml", "-o", "keys")
    for one in map(ot.load_result, ("plain", "keys")):
        assert (one.settings["scattering"], one.settings["bend"]) == (0, False)
        assert one.final_state != "multiple scattering"


def test_a_level_is_simulated_in_both_helicities_and_identified(folder, capsys):
    words = ["simulate", "molecule.xyz", "--level", "HOMO-1", "--energies", "30", *FLAGS[2:]]
    for word in ("C+", "C-"):
        options = ["--scattering", "--absorption", "2", "--counts", "1e6", "--polarisation", word]
        facts(capsys, *words, *options, "-o", f"{word}.h5")
    light = ["--polarisation", "C+,C-", *FLAGS[2:]]
    found = facts(capsys, "identify", "C+.h5", "C-.h5", *light, "--candidates", "molecule.xyz")
    assert (found["best"], found["final_state"]) == ("HOMO-1", "multiple scattering")


def test_the_result_has_the_coefficients_and_the_comparison(folder, capsys):
    found = facts(
        capsys,
        "reconstruct",
        "raw.h5",
        *FLAGS,
        "--molecule",
        "molecule.xyz",
        "--compare",
        "homo.cube",
        "-o",
        "out",
    )
    assert (found["verdict"], found["huckel_name"]) == ("reliable", "HOMO")
    stored = ot.load_result("out")
    assert found["coefficients"] == [
        {"element": "C", **one._asdict()} for one in stored.coefficients
    ]
    assert found["theory_error"] == stored.theory_error < 0.06
    direct = ot.reconstruct(scattered(), light=LIGHT, molecule="molecule.xyz")
    assert ot.error(stored.orbital, direct.orbital) < 0.005
    page = (folder / "out" / "report.html").read_text(encoding="utf-8")
    # The coefficients, their uncertainties, and the views from the side and from the end.
    assert page[: page.index("<script")].count("<circle") == 4 * len(orbital().atoms)
    assert f"E = {stored.theory_error:.3f}" in page
    assert facts(capsys, "compare", "out", "homo.cube")["error"] == pytest.approx(
        stored.theory_error, abs=0.003
    )


def test_flags_and_an_experiment_file_give_the_same_sample(folder, capsys):
    sample = ot.Sample((0, 0, -20), mirror_domains=True)
    lights = [LIGHT, ot.Light("s", 60, 25), LIGHT]
    counted(
        ot.MomentumMaps(exact(light=one, sample=sample)[n] for n, one in enumerate(lights))
    ).save("two.h5")
    (folder / "two.toml").write_text(
        '[data]\nfiles = "two.h5"\n'
        '[light]\npolarisation = ["p", "s", "p"]\nincidence = 60\nazimuth = 25\n'
        '[reconstruct]\nmolecule = "molecule.xyz"\n'
        "sample = { euler = [0, 0, -20], mirror_domains = true }\n"
    )
    flags = ["--polarisation", "p,s,p", *FLAGS[2:], "--euler", "0", "0", "-20", "--mirror-domains"]
    facts(capsys, "reconstruct", "two.h5", *flags, "--molecule", "molecule.xyz", "-o", "a")
    facts(capsys, "reconstruct", "two.toml", "-o", "b")
    for result in map(ot.load_result, "ab"):
        assert result.sample == sample
        assert ot.error(result.orbital, orbital()) < 0.04
        assert ot.reconstruct(result.maps, **result.settings).sample == sample


def test_identify_ranks_the_candidates_and_writes_its_page(folder, capsys):
    found = facts(
        capsys, "identify", "raw.h5", *FLAGS, "--candidates", "molecule.xyz", "-o", "page.html"
    )
    assert (found["best"], sum(found["weights"])) == ("HOMO", pytest.approx(1))
    assert (folder / "page.html").exists()
    assert main(["identify", "raw.h5", *FLAGS, "--candidates", "homo.cube"]) == 0
    assert capsys.readouterr().out.startswith("Best: homo\n")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "Give --candidates"),
        (
            ["--candidates", "homo.cube", "--sample", "auto", "--euler", "0", "0", "5"],
            "Leave out one",
        ),
        (["--candidates", "homo.cube", "--tilted"], "Add --sample auto"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(folder, capsys, flags, message):
    assert main(["identify", "raw.h5", *flags]) == 2
    assert message in capsys.readouterr().err


def test_compare_says_when_a_turn_would_change_the_answer(folder, capsys):
    truth = orbital()
    atoms = [Atom(a.number, a.y, a.x + 3, a.z) for a in truth.atoms]
    ot.Orbital(np.swapaxes(truth.values, 0, 1), truth.y, truth.x + 3, truth.z, atoms).save(
        "along_y.cube"
    )
    assert main(["compare", "homo.cube", "along_y.cube"]) == 0
    assert "with --rotate, E = 0.00" in capsys.readouterr().err
    assert facts(capsys, "compare", "homo.cube", "along_y.cube", "--rotate")["error"] < 0.005
