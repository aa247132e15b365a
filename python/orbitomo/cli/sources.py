"""The files that a command reads, so that it replaces none of them."""

import argparse
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from orbitomo.errors import InputError
from orbitomo.io.files import FilePath
from orbitomo.io.outputs import numbered

# Every argument, of any command, that may name one.
_ARGUMENTS = ("inputs", "cube", "more", "molecule", "candidates", "compare", "initial", "result")


def input_files(arguments: argparse.Namespace) -> Iterator[Path]:
    """Some may not exist. Only a command that meets a file in its way runs this, or its imports."""
    yield from _files_of(_names_in([getattr(arguments, name, None) for name in _ARGUMENTS]))
    for name in getattr(arguments, "inputs", ()):
        with suppress(InputError):
            yield from _named_by_experiment(Path(name))
    if saved := getattr(arguments, "result", None):
        yield from _read_with(Path(saved))


def _files_of(names: Iterable[FilePath]) -> Iterator[Path]:
    """With those that a folder or an unpacked archive stands for."""
    from orbitomo.io.formats.scienta_archive import unpacked_files
    from orbitomo.io.molecule.source import source_of
    from orbitomo.io.stored.result import RESULT_FILE

    for name in names:
        file = Path(source_of(name).name)
        yield from (file, file / RESULT_FILE, *unpacked_files(file))


def _read_with(saved: Path) -> Iterator[Path]:
    """The files of a series, or that beside the page of a deconvolution."""
    from orbitomo.report.deconvolution_tables import PAGE, files_beside

    yield from numbered(saved, "series.json", "populations.csv", "state_#/window_#/result.h5")
    for page in (saved, saved / PAGE):
        if page.name and (stored := files_beside(page).get("stored")):
            yield stored


def _named_by_experiment(file: Path) -> Iterator[Path]:
    """Whatever the key, a text that leads to a file counts."""
    from orbitomo.experiment.paths import located_molecule
    from orbitomo.experiment.syntax import parse_toml
    from orbitomo.io.formats import EXPERIMENT, identify
    from orbitomo.io.text import read_text

    if identify(file) is EXPERIMENT:
        for name in _names_in(parse_toml(read_text(file))):
            with suppress(InputError):
                yield from _files_of([located_molecule(name, file.parent, "")])


def _names_in(value: Any) -> Iterator[str]:
    if isinstance(value, str | Path):
        yield os.fspath(value)
    elif isinstance(value, list | Mapping):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _names_in(item)
