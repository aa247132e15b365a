"""Every command and code block of the README and the tutorial runs, and so does every example."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from orbitomo.cli import COMMANDS, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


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


@pytest.mark.parametrize("name", ["README.md", "docs/tutorial.md"])
def test_the_page_runs_from_top_to_bottom(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = "".join(blocks(ROOT / name, "sh")).replace("\\\n", "").splitlines()
    assert commands
    for line in commands:
        run_command(line)
    assert "reliable" in run_python("".join(blocks(ROOT / name, "python")), tmp_path)


@pytest.mark.parametrize(
    "script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name
)
def test_the_example_runs_and_succeeds(script, tmp_path):
    printed = run_python(script.read_text(encoding="utf-8"), tmp_path)
    assert printed.startswith("reliable") or re.search(r"E = 0\.0", printed)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_every_link_leads_to_a_file(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_in_the_manual(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    flags = set(re.findall(r"--[a-z-]+[a-z]", capsys.readouterr().out)) - {"--help"}
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    # A flag that mirrors an argument in Python is described once, under that name.
    names = {flag: flag.removeprefix("--").replace("-", "_") for flag in flags}
    assert [flag for flag in flags if flag not in manual and f"`{names[flag]}" not in manual] == []
