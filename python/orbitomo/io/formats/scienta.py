"""What Scienta Omicron's SES saves: a deflector map as .zip, and any region as .txt."""

import math
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.files import FilePath
from orbitomo.io.formats.archive import MAGIC, open_zip
from orbitomo.io.formats.fields import Fields
from orbitomo.io.formats.notes import with_notes
from orbitomo.io.formats.probe import Probe
from orbitomo.io.stack import Axis, Stack, by_pages, choose_array, even_axis, labels
from orbitomo.io.text import decode, parse_numbers

_SPECTRUM = re.compile(r"(.*/)?Spectrum_([^/]*)\.bin")
_SECTION = re.compile(r"^\[([^\]\n]*)\][ \t]*$", re.MULTILINE)
# As the array is stored: the energy runs fastest.
_DIMENSIONS = ("depth", "height", "width")


def is_ses_zip(probe: Probe) -> bool:
    """Whether this is an archive with a spectrum of SES."""
    if not probe.start.startswith(MAGIC):
        return False
    with open_zip(probe.path) as archive:
        return any(map(_SPECTRUM.fullmatch, archive.namelist()))


@contextmanager
def open_ses_zip(path: FilePath, wanted: str | None) -> Iterator[Stack]:
    """A region of the archive, which is unpacked one image at a time."""
    with open_zip(path) as archive:
        regions = {m[2]: m for m in map(_SPECTRUM.fullmatch, archive.namelist()) if m}

        def header(region: re.Match[str]) -> Fields:
            return _ini(archive, region[0].removesuffix("bin") + "ini")

        region = choose_array(
            regions, wanted, "region", lambda one: tuple(map(header(one).size, _DIMENSIONS))
        )
        axes = [_stepped_axis(header(region), name) for name in _DIMENSIONS]
        shape = tuple(axis.size for axis in axes)
        limits.check_size(shape[1:], limits.MAP_PIXELS, "An image")
        if (stored := archive.getinfo(region[0]).file_size) != 4 * math.prod(shape):
            raise InputError(
                f"The header promises {4 * math.prod(shape):,} bytes of data, but there are "
                f"{stored:,}. The file is damaged or cut short: copy or export it again."
            )
        settings = f"{region[1] or ''}{region[2]}.ini"
        notes = _ini(archive, settings) if settings in archive.namelist() else Fields()
        with archive.open(region[0]) as stream:

            def image(number: int) -> np.ndarray:
                length = stored // shape[0]
                stream.seek(number * length)
                return np.frombuffer(stream.read(length), "<f4").reshape(shape[1:])

            yield with_notes(Stack(_named(axes, notes), by_pages(image, shape[:1])), notes)


def is_ses_text(start: str) -> bool:
    """Whether a text starts as SES's does."""
    return bool(re.match(r"\s*\[Info\]\s", start)) and "Dimension 1 " in start


def ses_text_stack(text: str, wanted: str | None) -> Stack:
    """A region of the text. Each row of its data is an energy and then the counts."""
    _, *parts = _SECTION.split(text)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    regions: dict[str, tuple[str, Fields]] = {}
    for title, body in sections.items():
        if title.startswith("Region "):
            header, number = Fields.of(body, "="), title.removeprefix("Region ")
            name = header.get("Region Name", number)
            regions[name + f"#{number}" * (name in regions)] = number, header
    number, header = choose_array(regions, wanted, "region", lambda one: _shape(one[1]))
    shape = _shape(header)
    limits.check_size(shape, limits.ARRAY_VALUES, "The region")
    axes = [_listed_axis(header, n, size) for n, size in enumerate(shape, start=1)]
    blocks = [body for title, body in sections.items() if title.split(":")[0] == f"Data {number}"]
    numbers = parse_numbers(" ".join(blocks).replace(",", "."))
    rows, columns, images = (*shape, 1, 1)[:3]
    if len(numbers) != images * rows * (columns + 1):
        raise InputError(
            f"The header promises {images * rows * (columns + 1):,} numbers, but "
            f"{len(numbers):,} follow. The file is damaged or cut short: export it again."
        )
    data = np.moveaxis(numbers.reshape(images, rows, -1)[..., 1:], 0, -1).reshape(shape)
    notes = Fields.of(sections.get(f"Info {number}", ""), "=")
    return with_notes(Stack(_named(axes, notes), data.__getitem__), notes)


def _ini(archive: zipfile.ZipFile, name: str) -> Fields:
    if name not in archive.namelist():
        raise InputError(f"The archive lacks {name}, which has the axes. Export it again.")
    limits.check_size([archive.getinfo(name).file_size], limits.HEADER_BYTES, name)
    return Fields.of(decode(archive.read(name)), "=")


def _stepped_axis(header: Fields, dimension: str) -> Axis:
    name, unit = labels.split_label(header.get(f"{dimension}label", ""))
    start, step = header.number(f"{dimension}offset"), header.number(f"{dimension}delta")
    return even_axis(name, header.size(dimension), start, step, unit)


def _shape(header: Fields) -> tuple[int, ...]:
    keys = (f"Dimension {n} size" for n in (1, 2, 3))
    return tuple(header.size(key) for key in keys if key in header or "1" in key)


def _listed_axis(header: Fields, number: int, size: int) -> Axis:
    name, unit = labels.split_label(header.get(f"Dimension {number} name", ""))
    values: Floats = parse_numbers(header.text(f"Dimension {number} scale").replace(",", "."))
    if len(values) != size:
        raise InputError(f"Dimension {number} has {len(values)} values, for {size} points.")
    return Axis(name, size, values, unit)


def _named(axes: list[Axis], notes: Fields) -> tuple[Axis, ...]:
    """SES calls the angle on the slit Y-Scale, and notes elsewhere what "Energy" measures."""
    deflected = any(labels.role_of(axis.name) == "theta_y" for axis in axes)
    for n, axis in enumerate(axes):
        if axis.name == "Y-Scale" and deflected:
            axes[n] = replace(axis, name="Thetax")
        elif axis.name == "Energy" and (scale := _energy_scale(axis, notes)):
            axes[n] = replace(axis, name=f"{scale} Energy")
    return tuple(axes)


def _energy_scale(axis: Axis, notes: Fields) -> str:
    # The window is set in "Energy Unit", and the data is saved in "Energy Scale".
    if axis.values is not None and {"Energy Unit", "Low Energy", "High Energy"} <= notes.keys():
        low, high = sorted(notes.number(f"{end} Energy") for end in ("Low", "High"))
        if low <= axis.values[axis.size // 2] <= high:
            return notes["Energy Unit"]
    return notes.get("Energy Scale", "")
