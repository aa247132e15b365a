"""Show what orbitomo understands of files: maps, stacks, orbitals, molecules, experiments, results.

It takes the flags of reconstruct, and shows the maps that reconstruct would be given, or what is
still missing to make them.
"""

import argparse
import os
from pathlib import Path
from typing import Any

from orbitomo.cli.flags import add_force_flag, add_json_flag
from orbitomo.cli.inputs import (
    add_input_arguments,
    as_flags,
    checked_flags,
    given_flags,
    load_inputs,
    naming_flags,
    read_plain_files,
)
from orbitomo.cli.inspect.words import file_lines, in_words
from orbitomo.cli.output import show
from orbitomo.errors import InputError
from orbitomo.experiment import Experiment
from orbitomo.experiment.template import write_template
from orbitomo.io.contents import Contents, file_contents, map_facts
from orbitomo.io.formats import EXPERIMENT
from orbitomo.io.outputs import FIGURE_SUFFIXES, check_outputs, together
from orbitomo.io.stored.result import RESULT_FILE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--picture", type=_picture, metavar="FILE", help="draw the input, as .png, .pdf or .svg")
    add("--page", type=_page, metavar="FILE", help="write an HTML page to look at scans in energy")
    add("--write-experiment", type=Path, metavar="FILE",
        help="write a commented experiment file for these inputs and flags")  # fmt: skip
    add(
        "--orbital",
        metavar="N",
        help="a number, or such as LUMO+1 (default: the HOMO, or the first)",
    )
    add_force_flag(parser)
    add_json_flag(parser)
    add_input_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    arguments.inputs = [_result_or_file(name) for name in arguments.inputs]
    written = list(filter(None, (arguments.write_experiment, arguments.picture, arguments.page)))
    if len({os.path.realpath(path) for path in written}) < len(written):
        raise InputError(f"{written[0]}: is named for two outputs. Give each a name of its own.")
    check_outputs(written)
    with naming_flags():
        files = [file_contents(p, arguments.dataset, arguments.orbital) for p in arguments.inputs]
    inputs, missing = _load(arguments, files)
    with together():
        if arguments.write_experiment:
            _write_experiment(arguments, files, missing)
        if arguments.picture:
            from orbitomo.cli.inspect.picture import save_picture

            save_picture(arguments.picture, files, inputs.maps if inputs else None)
        if arguments.page:
            from orbitomo.cli.inspect.page import save_page

            with naming_flags():
                save_page(arguments, files)
    facts: dict[str, Any] = {
        "files": [one.facts for one in files],
        "maps": [map_facts(one) for one in inputs.maps] if inputs else [],
        "history": inputs.maps.history if inputs else [],
        "settings": inputs.settings if inputs else {},
        "missing": missing and as_flags(missing),
        "written": list(map(str, written)),
    }
    show(arguments, facts, in_words(facts))


def _load(
    arguments: argparse.Namespace, files: list[Contents]
) -> tuple[Experiment | None, str | None]:
    """The maps, or else what is missing. To say that is this command's job, and no error."""
    if any(one.format is EXPERIMENT for one in files):
        return load_inputs(arguments), None
    with naming_flags():
        options, recipe = checked_flags(given_flags(arguments))
    paths = [one.path for one in files if one.format.holds != "molecule"]
    try:
        return Experiment(read_plain_files(paths, options, recipe), {}) if paths else None, None
    except InputError as error:
        return None, str(error)


def _write_experiment(
    arguments: argparse.Namespace, files: list[Contents], missing: str | None
) -> None:
    for one in files:
        if one.format.holds in ("molecule", "experiment"):
            raise InputError(
                f"{one.path}: --write-experiment lists files of maps, but this has the format "
                f"'{one.format}'. Leave it out."
            )
    notes = [f"Still missing: {missing}"] if missing else file_lines(files[0].facts)
    write_template(arguments.write_experiment, arguments.inputs, given_flags(arguments), notes)


def _result_or_file(name: str) -> str:
    inside = str(Path(name, RESULT_FILE))
    # Unlike Path.is_file, this does not raise on a name that is too long or may not be read.
    return inside if os.path.isfile(inside) else name  # noqa: PTH113


def _picture(name: str) -> Path:
    if Path(name).suffix.lower() not in FIGURE_SUFFIXES:
        raise argparse.ArgumentTypeError(f"the name must end in {', '.join(FIGURE_SUFFIXES)}")
    return Path(name)


def _page(name: str) -> Path:
    if Path(name).suffix.lower() not in (".html", ".htm"):
        raise argparse.ArgumentTypeError("the name must end in .html")
    return Path(name)
