"""Open the workbench in a browser: look at scans, compare them with theory, and fit them.

In a folder, each new scan joins once it is written. With no INPUT, it is a simulator.
"""

import argparse
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from orbitomo.app.analysis import AS_MEASURED, Analysis
from orbitomo.app.entries import Entry
from orbitomo.app.intake import Intake
from orbitomo.app.server import Server
from orbitomo.app.workbench import Workbench
from orbitomo.cli.flags import add_force_flag, add_molecule_flags, given
from orbitomo.cli.inputs import add_input_arguments, checked_flags, given_flags, naming_flags
from orbitomo.cli.layer import add_sample_arguments, given_sample
from orbitomo.cli.sources import input_files
from orbitomo.errors import InputError
from orbitomo.experiment.keys import TABLES
from orbitomo.experiment.paths import located_molecule
from orbitomo.io.formats import EXPERIMENT, identify
from orbitomo.io.formats.scienta_archive import unpacked_files
from orbitomo.io.stack.options import FOR_EACH_MAP


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--no-browser", action="store_true", help="only print the address")
    add("-o", "--output", type=Path, default=Path(), metavar="DIR",
        help="the folder into which it saves and exports (default: this one)")  # fmt: skip
    add_force_flag(parser)
    add_molecule_flags(parser)
    add_sample_arguments(parser)
    add_input_arguments(parser, "*", "scans or maps; or one folder, or one experiment file")


def run(arguments: argparse.Namespace) -> None:
    with opened(arguments) as server, suppress(KeyboardInterrupt):
        print(f"The workbench is at {server.address}\nPress Ctrl-C to end it.", flush=True)
        if not arguments.no_browser:
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        server.run()


@contextmanager
def opened(arguments: argparse.Namespace) -> Iterator[Server]:
    """Its files are being read meanwhile."""
    analysis, files = _analysis(arguments)
    settings = given(arguments, "molecule", "charge") | given_sample(arguments)
    if "molecule" in settings:
        settings["molecule"] = located_molecule(settings["molecule"], Path.cwd(), "--molecule")
    analysis.tables["reconstruct"] |= settings
    intake = Intake(analysis)
    for file in files:
        intake.add(file)
    with TemporaryDirectory(prefix="orbitomo-", ignore_cleanup_errors=True) as uploads, intake:
        inputs, output = list(input_files(arguments)), arguments.output.absolute()
        yield Server(Workbench(intake, output, Path(uploads), arguments.force, inputs))


def _analysis(arguments: argparse.Namespace) -> tuple[Analysis, list[Path]]:
    """And the files that are yet to join it."""
    paths, flags = [Path(name).absolute() for name in arguments.inputs], given_flags(arguments)
    for name, path in zip(arguments.inputs, paths, strict=True):
        if not path.exists():
            raise InputError(f"{name}: There is no such file or folder. Check its name.")
    folders = [path for path in paths if path.is_dir() and not unpacked_files(path)]
    experiments = list(filter(_is_experiment, paths))
    if (folders or experiments) and len(paths) > 1:
        raise InputError(
            f"{[*folders, *experiments][0]}: Give a folder or an experiment file alone."
        )
    if experiments:
        if flags:
            raise InputError(
                f"An experiment file takes no flag for `{min(flags)}`. Write it there."
            )
        return Analysis.of_experiment(Path(arguments.inputs[0])), []
    with naming_flags():
        checked_flags(flags)
    if str(flags.get("k_scale")).casefold() == "auto":
        flags.setdefault("centre", "auto")
    tables = {name: _keys(AS_MEASURED | flags, name) for name in ("data", "light", "prepare")}
    title = (
        paths[0].resolve().name + f" and {len(paths) - 1} more" * bool(paths[1:]) if paths else ""
    )
    analysis = Analysis(title, [], tables, next(iter(folders), None), tables["data"])
    if len(paths) > 1 and any(key in flags for key in FOR_EACH_MAP):
        # Then the files are a series, in which these flags have their usual meaning.
        analysis.entries, analysis.usual = [Entry(paths, tables["data"])], {}
        return analysis, []
    return analysis, [] if folders else paths


def _keys(flags: dict[str, Any], table: str) -> dict[str, Any]:
    return {key: value for key, value in flags.items() if key in TABLES[table]}


def _is_experiment(path: Path) -> bool:
    with suppress(InputError):
        return identify(path) is EXPERIMENT
    return False
