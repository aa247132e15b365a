"""The facts of `inspect --json`, for people to read."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any

from orbitomo.report.style import printable

Facts = Mapping[str, Any]

_SET_APART = ("path", "format", "axes", "notes")
_MAP_TITLES = (
    "kinetic (eV)",
    "photon (eV)",
    "pixels",
    "kx (1/Å)",
    "ky (1/Å)",
    "measured",
    "counts",
)


def in_words(facts: Facts) -> str:
    """A paragraph for each file, one for the maps, and one for each remark."""
    paragraphs = [file_lines(one) for one in facts["files"]]
    if maps := facts["maps"]:
        title = f"{len(maps)} map{'s' * (len(maps) > 1)}"
        paragraphs.append([title, *_columns([_MAP_TITLES, *map(_map_row, maps)])])
    if facts["history"]:
        paragraphs.append(["Steps", *(f"  {' '.join(step.split())}" for step in facts["history"])])
    if facts["settings"]:
        paragraphs.append(["Settings", *_pairs(facts["settings"])])
    if facts["missing"]:
        paragraphs.append([f"No maps yet. {facts['missing']}"])
    if facts["written"]:
        paragraphs.append([f"Wrote {path}" for path in facts["written"]])
    return printable("\n\n".join("\n".join(lines) for lines in paragraphs))


def file_lines(facts: Facts) -> list[str]:
    """A file's name and format, its axes in their stored order, and whatever else is known."""
    rows = [_axis_row(axis) for axis in facts.get("axes", ())]
    others = {key: value for key, value in facts.items() if key not in _SET_APART}
    notes = [f"  {note}" for note in facts.get("notes", ())]
    return [f"{facts['path']}: {facts['format']}", *_columns(rows), *_pairs(others), *notes]


def _axis_row(axis: Facts) -> list[str]:
    name, role = axis["name"] or "unnamed", axis["role"]
    return [
        f"axis {name}" + f" ({role})" * (role is not None and role not in name),
        f"{axis['size']} point{'s' * (axis['size'] != 1)}",
        f"{_range(axis['range'])} {axis['unit'] or '(no unit)'}" if axis["range"] else "no values",
    ]


def _map_row(one: Facts) -> list[str]:
    width, height = one["pixels"]
    return [
        _plain(one["kinetic_energy"]),
        _plain(one["photon_energy"] or "-"),
        f"{width} × {height}",
        _range(one["kx"]),
        _range(one["ky"]),
        f"{one['measured_pixels'] / (width * height):.0%}",
        _plain(one["counts"]),
        one["name"],
    ]


def _pairs(facts: Facts) -> list[str]:
    known = {key: value for key, value in facts.items() if value not in (None, "", [], {})}
    return [f"  {key.replace('_', ' ')}: {_plain(value)}" for key, value in known.items()]


def _range(ends: Sequence[float]) -> str:
    return " to ".join(f"{end:z.4g}" for end in ends)


def _plain(value: Any) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key} {_plain(item)}" for key, item in value.items())
    if isinstance(value, list) and len(value) > 8 and value == list(range(1, len(value) + 1)):
        return f"1 to {len(value)}"
    if isinstance(value, list | tuple):
        return " ".join(map(_plain, value))
    return f"{value:.5g}" if isinstance(value, float) else str(value)


def _columns(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip_longest(*rows, fillvalue="")]
    return [f"  {'  '.join(map(str.ljust, row, widths))}".rstrip() for row in rows]
