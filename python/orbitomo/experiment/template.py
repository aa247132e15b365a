"""Writing experiment files: a commented one to start from, or one that is complete."""

import textwrap
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from orbitomo.experiment.keys import VERSION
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
    for line in template_lines():
        key = line.removeprefix("# ").partition(" = ")[0]
        lines.append(_entry(key, values[key], line) if key in values else line)
        if line == "[data]":
            lines += [f"# {part}" for note in notes for part in _wrapped(note)]
    with signed("inspect", force=False):
        write_file(path, "\n".join([*lines, ""]).encode())


def write_experiment(path: Path, tables: Mapping[str, Any]) -> None:
    """Only these tables and keys. A list of tables becomes one [[table]] each."""
    lines = [template_lines()[0], f"version = {VERSION}"]
    for name, own in tables.items():
        heading, each = (f"[[{name}]]", own) if isinstance(own, list) else (f"[{name}]", [own])
        for table in filter(None, each):
            lines += ["", heading, *(_entry(key, value, "") for key, value in table.items())]
    write_file(path, "\n".join([*lines, ""]).encode())


def template_lines() -> list[str]:
    return files(__package__).joinpath("template.toml").read_text("utf-8").splitlines()


def _entry(key: str, value: Any, example: str) -> str:
    entry = f"{key} = {to_toml(value)}"
    if len(entry) > _WIDTH and isinstance(value, list):
        entry = "\n".join([f"{key} = [", *(f"    {to_toml(item)}," for item in value), "]"])
    remark = example.partition(" # ")[2]
    return f"{entry:{_REMARK_COLUMN}} # {remark}" if remark else entry


def _wrapped(note: str) -> list[str]:
    """A note quotes the files' own words, which must not end the comment."""
    return textwrap.wrap("".join(c if c.isprintable() else " " for c in note), _WIDTH - 2)
