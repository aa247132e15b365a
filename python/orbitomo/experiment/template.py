"""Writing a commented experiment file to start from."""

import os
import textwrap
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from orbitomo.errors import InputError
from orbitomo.experiment.paths import name_from
from orbitomo.experiment.syntax import to_toml
from orbitomo.io.atomic import atomic_path
from orbitomo.io.files import FilePath

_REMARK_COLUMN = 33
_WIDTH = 100


def write_template(
    path: Path, sources: Sequence[FilePath], given: Mapping[str, Any], notes: Sequence[str]
) -> None:
    """List the `sources` and set the keys that are `given`. All other keys stand as comments."""
    if os.path.lexists(path):
        raise InputError(f"{path}: This file exists, and is kept. Choose another name.")
    values = {"files": [name_from(path.parent, source) for source in sources], **given}
    lines = []
    for line in files(__package__).joinpath("template.toml").read_text("utf-8").splitlines():
        key = line.removeprefix("# ").partition(" = ")[0]
        lines.append(_entry(key, values[key], line) if key in values else line)
        if line == "[data]":
            lines += [f"# {part}" for note in notes for part in _wrapped(note)]
    with atomic_path(path) as scratch:
        scratch.write_text("\n".join(lines) + "\n", "utf-8")


def _entry(key: str, value: Any, example: str) -> str:
    entry = f"{key} = {to_toml(value)}"
    if len(entry) > _WIDTH and isinstance(value, list):
        entry = "\n".join([f"{key} = [", *(f"    {to_toml(item)}," for item in value), "]"])
    remark = example.partition(" # ")[2]
    return f"{entry:{_REMARK_COLUMN}} # {remark}" if remark else entry


def _wrapped(note: str) -> list[str]:
    """A note quotes the files' own words, which must not end the comment."""
    return textwrap.wrap("".join(c if c.isprintable() else " " for c in note), _WIDTH - 2)
