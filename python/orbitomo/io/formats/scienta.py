"""A region of Scienta Omicron's SES, and the text that it saves any region as."""

import re
from dataclasses import replace

import numpy as np

from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.files import damaged
from orbitomo.io.formats.fields import Fields
from orbitomo.io.formats.notes import with_note
from orbitomo.io.stack import Axis, Reader, Stack, choose_array, labels
from orbitomo.io.text import parse_numbers

_SECTION = re.compile(r"^\[([^\]\n]*)\][ \t]*$", re.MULTILINE)
_REGION_IN_TITLE = re.compile(r"(?:Region|Info|Data|.* Information) (\d+)(?::\d+)?")
_ROW = re.compile(r"^[ \t]*[-+]?[.,]?\d[^=\n]*$", re.MULTILINE)


def region_stack(axes: list[Axis], read: Reader, note: str) -> Stack:
    """SES notes apart from the axes what "Energy" measures."""
    notes = Fields.of(note, "=")
    for n, axis in enumerate(axes):
        if axis.name == "Energy" and (scale := _energy_scale(axis, notes)):
            axes[n] = replace(axis, name=f"{scale} Energy")
    return with_note(Stack(tuple(axes), read), note)


def is_ses_text(start: str) -> bool:
    """Whether a text starts as SES's does."""
    return bool(re.match(r"\s*\[Info\]\s", start)) and "Dimension 1 " in start


def ses_text_stack(text: str, wanted: str | None) -> Stack:
    """A region of the text. Each row of its data is an energy and then the counts."""
    sections = _sections(text)
    regions: dict[str, tuple[str, Fields]] = {}
    for number, own in sections.items():
        if f"Region {number}" in own:
            header = Fields.of(own[f"Region {number}"], "=")
            name = header.get("Region Name", number)
            regions[name + f"#{number}" * (name in regions)] = number, header
    number, header = choose_array(regions, wanted, "region", lambda one: _shape(one[1]))
    shape = _shape(header)
    limits.check_size(shape, limits.ARRAY_VALUES, "The region")
    axes = [_dimension_axis(header, n, size) for n, size in enumerate(shape, start=1)]
    rows, columns, images = (*shape, 1, 1)[:3]
    blocks = [body for title, body in sections[number].items() if title.startswith("Data")]
    note = "".join(body for title, body in sections[number].items() if not title.startswith("Data"))
    if not blocks:
        # At some beamlines the rows follow the last settings, with no title of their own.
        blocks = [row for row in _ROW.findall(note) if len(row.split()) == columns + 1]
        note = _ROW.sub("", note)
    numbers = parse_numbers(" ".join(blocks).replace(",", "."))
    if len(numbers) != (promised := images * rows * (columns + 1)):
        raise damaged(f"The header promises {promised:,} numbers, but {len(numbers):,} follow")
    data = np.moveaxis(numbers.reshape(images, rows, -1)[..., 1:], 0, -1).reshape(shape)
    return region_stack(axes, data.__getitem__, note)


def _sections(text: str) -> dict[str, dict[str, str]]:
    """Each region's sections by their titles. One with no number goes with the one before."""
    _, *parts = _SECTION.split(text)
    sections: dict[str, dict[str, str]] = {}
    number = ""
    for title, body in zip(parts[::2], parts[1::2], strict=True):
        if match := _REGION_IN_TITLE.fullmatch(title):
            number = match[1]
        sections.setdefault(number, {})[title] = body
    return sections


def _shape(header: Fields) -> tuple[int, ...]:
    keys = (f"Dimension {n} size" for n in (1, 2, 3))
    return tuple(header.size(key) for key in keys if key in header or "1" in key)


def _dimension_axis(header: Fields, number: int, size: int) -> Axis:
    name, unit = labels.split_label(header.get(f"Dimension {number} name", ""))
    values = parse_numbers(header.text(f"Dimension {number} scale").replace(",", "."))
    if len(values) != size:
        raise InputError(f"Dimension {number} has {len(values)} values, for {size} points.")
    return Axis(name, size, values, unit)


def _energy_scale(axis: Axis, notes: Fields) -> str:
    # The window is set in "Energy Unit", and the data is saved in "Energy Scale".
    if axis.values is not None and {"Energy Unit", "Low Energy", "High Energy"} <= notes.keys():
        low, high = sorted(notes.number(f"{end} Energy") for end in ("Low", "High"))
        if low <= axis.values[axis.size // 2] <= high:
            return notes["Energy Unit"]
    return notes.get("Energy Scale", "")
