"""The README, the tutorial, the recipes and the examples run, and the reference is true."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile

import orbitomo as ot
from orbitomo.cli import COMMANDS, main
from orbitomo.experiment.keys import TABLES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(text):
    """The language and the code of each."""
    return re.findall(r"^```(sh|python)\n(.*?)^```", text, re.M | re.S)


def run_python(code, folder):
    environment = os.environ | {"MPLBACKEND": "agg", "PYTHONUTF8": "1"}
    ended = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", code],
        cwd=folder,
        env=environment,
        capture_output=True,
        encoding="utf-8",
    )
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


def expanded(word):
    """As a shell expands a pattern."""
    return sorted(map(str, Path().glob(word))) if "*" in word else [word]


def run_command(line):
    """The steps that install or test are what brought this test here: .ci/run has them."""
    for step in line.split(" && "):
        program, *words = shlex.split(step, comments=True)
        match Path(program).name, words:
            case "orbitomo", _:
                assert main([name for word in words for name in expanded(word)]) == 0
            case "python", ["-c", code]:
                run_python(code, Path.cwd())
            case _:
                assert step in (ROOT / ".ci" / "run").read_text().replace(
                    " -q", ""
                ) or step.endswith("install .")


def run_blocks(text):
    """In their order, in the current folder. It returns what the Python printed."""
    printed = ""
    for language, code in blocks(text):
        if language == "python":
            printed += run_python(code, Path.cwd())
        else:
            for line in code.replace("\\\n", "").splitlines():
                run_command(line)
    return printed


@pytest.mark.parametrize("name", ["README.md", "docs/tutorial.md"])
def test_the_page_runs_from_top_to_bottom(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "reliable" in run_blocks(text_of(name))


def found(level):
    result = ot.load_result("found")
    assert (result.verdict, result.level) == ("reliable", level)
    return result


def lamp():
    assert found("HOMO-1").diagnostics.in_plane_only


def series():
    assert found("LUMO").final_state == "multiple scattering"
    assert Path("next.png").exists()


def herringbone():
    azimuths = sorted(one.euler[0] + one.euler[2] for one in found("HOMO").sample.molecules)
    assert azimuths == pytest.approx([-55, 10], abs=1)


def bent():
    result = found("HOMO")
    assert result.bend == pytest.approx(0.5, abs=0.1)
    assert result.diagnostics.bend_has_sign


def fullerene():
    assert len(found("HOMO").orbitals) == 5
    assert Path("found/orbital_5.cube").exists()


def dichroism():
    assert found("LUMO").final_state == "multiple scattering"
    assert "dichroism" in Path("found/report.html").read_text(encoding="utf-8")


def deconvolution():
    pdos = ot.load_deconvolution("pdos_fit.h5")
    lines = dict(zip(pdos.names, pdos.lines, strict=True))
    energies = [lines[name].binding_energy for name in ("HOMO-2", "HOMO-1", "HOMO")]
    assert energies == pytest.approx([1.8, 1.65, 1.5], abs=0.02)
    assert Path("pdos_peaks.csv").exists()


def pump_and_probe():
    pumped = ot.load_series("pumped")
    (exciton,) = pumped.states
    assert exciton.decay.lifetime == pytest.approx(2, rel=0.05)
    assert [one.level for one in exciton.results] == ["LUMO", "LUMO"]
    assert np.ptp(pumped.peak_energies[2:, 0]) == pytest.approx(0.3, abs=0.02)


RECIPES = dict(re.findall(r"^## (.*?)\n(.*?)(?=^## |\Z)", text_of("docs/recipes.md"), re.M | re.S))
CHECKS = [lamp, series, herringbone, bent, fullerene, dichroism, deconvolution, pump_and_probe]


@pytest.mark.parametrize(("title", "check"), list(zip(RECIPES, CHECKS, strict=True)))
def test_the_recipe_finds_what_it_simulated(title, check, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_blocks(RECIPES[title])
    check()


@pytest.mark.parametrize(
    "script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name
)
def test_the_example_runs_and_succeeds(script, tmp_path):
    printed = run_python(script.read_text(encoding="utf-8"), tmp_path)
    assert printed.startswith("reliable") or re.search(r"E = 0\.0", printed)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    for name, anchor in links:
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*[a-z]", text))


def flags_of(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    return flags_in(capsys.readouterr().out)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_in_the_manual(command, capsys):
    flags, manual = flags_of(command, capsys) - {"--help"}, "".join(map(text_of, PAGES))
    # A flag that mirrors an argument in Python is described once, under that name.
    names = {flag: flag.removeprefix("--").replace("-", "_") for flag in flags}
    assert [flag for flag in flags if flag not in manual and f"`{names[flag]}" not in manual] == []


def test_every_flag_in_the_manual_is_one_of_its_command(capsys):
    flags = {command: flags_of(command, capsys) for command in COMMANDS}
    manual = "".join(map(text_of, PAGES)).replace("\\\n", "")
    for command, words in re.findall(rf"orbitomo ({'|'.join(flags)}) ([^`\n]*)", manual):
        assert flags_in(words) <= flags[command]
    reference = "".join(map(text_of, (ROOT / "docs" / "reference").glob("*.md")))
    assert flags_in(reference) <= set().union(*flags.values())


@pytest.mark.parametrize("table", TABLES)
def test_the_reference_has_just_the_keys_of_each_table(table):
    section = text_of("docs/reference/experiment.md").split(f"## `[{table}]`")[1].split("\n## ")[0]
    first_cells = "".join(re.findall(r"^\|(.*?)\|", section, re.M))
    assert sorted(re.findall(r"`(\w+)`", first_cells)) == sorted(TABLES[table])


def test_the_experiment_file_of_the_manual_reads(tmp_path):
    (example,) = re.findall(r"^```toml\n(.*?)^```", text_of("docs/your-data.md"), re.M | re.S)
    (tmp_path / "experiment.toml").write_text(example, encoding="utf-8")
    (tmp_path / "raw").mkdir()
    for name in ("hv20", "hv46", "hv65"):
        tifffile.imwrite(tmp_path / "raw" / f"{name}.tif", np.ones((41, 41), np.float32))
    experiment = ot.read_experiment(tmp_path / "experiment.toml")
    assert [one.kinetic_energy for one in experiment.maps] == [13.1, 39.6, 58.2]
    assert experiment.settings["molecule"] == "pentacene"
