"""Writing a commented experiment file to start from."""

import textwrap
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from orbitomo.experiment.paths import name_from
from orbitomo.experiment.syntax import to_toml
from orbitomo.io.files import FilePath
from orbitomo.io.outputs import signed, write_file

_REMARK_COLUMN = 33
_WIDTH = 100


def write_template(
    path: Path, sources: Sequence[FilePath], given: Mapping[str, Any], notes: Sequence[str]
) -> None:
    """List the `sources` and set the keys that are `given`. All other keys stand as comments."""
    values = {"files": [name_from(path.parent, source) for source in sources], **given}
    lines = []
    for line in files(__package__).joinpath("template.toml").read_text("utf-8").splitlines():
        key = line.removeprefix("# ").partition(" = ")[0]
        lines.append(_entry(key, values[key], line) if key in values else line)
        if line == "[data]":
            lines += [f"# {part}" for note in notes for part in _wrapped(note)]
    with signed("inspect", force=False):
        write_file(path, "\n".join([*lines, ""]).encode())


def _entry(key: str, value: Any, example: str) -> str:
    entry = f"{key} = {to_toml(value)}"
    if len(entry) > _WIDTH and isinstance(value, list):
        entry = "\n".join([f"{key} = [", *(f"    {to_toml(item)}," for item in value), "]"])
    remark = example.partition(" # ")[2]
    return f"{entry:{_REMARK_COLUMN}} # {remark}" if remark else entry


def _wrapped(note: str) -> list[str]:
    """A note quotes the files' own words, which must not end the comment."""
    return textwrap.wrap("".join(c if c.isprintable() else " " for c in note), _WIDTH - 2)
