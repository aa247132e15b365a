"""A deflector map of Scienta Omicron's SES: a zip archive, or the folder that it unpacks to."""

import math
import os
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.files import FilePath, damaged, existing_file
from orbitomo.io.formats.archive import MAGIC, open_zip
from orbitomo.io.formats.fields import Fields
from orbitomo.io.formats.probe import Probe
from orbitomo.io.formats.scienta import region_stack
from orbitomo.io.stack import Axis, Stack, by_pages, choose_array, even_axis, labels
from orbitomo.io.text import decode

# A region has its counts in Spectrum_NAME.bin, its axes in Spectrum_NAME.ini, and its settings in
# NAME.ini. viewer.ini lists the regions.
_SPECTRUM = re.compile(r"(.*/)?Spectrum_([^/]*)\.(bin|ini)")
_INDEX = "viewer.ini"
# As the array is stored: the energy runs fastest.
_DIMENSIONS = ("depth", "height", "width")


class _Members(NamedTuple):
    sizes: dict[str, int]
    open: Callable[[str], IO[bytes]]

    def size(self, name: str) -> int:
        if name not in self.sizes:
            raise InputError(
                f"{name} is missing. SES keeps the counts in a .bin file and their axes in an "
                ".ini file: keep both in one folder, or give the whole archive."
            )
        return self.sizes[name]

    def text(self, name: str) -> str:
        limits.check_size([self.size(name)], limits.HEADER_BYTES, name)
        with self.open(name) as stream:
            return decode(stream.read())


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
        sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
        with _open_region(_Members(sizes, archive.open), wanted) as stack:
            yield stack


def unpacked_files(path: FilePath) -> list[Path]:
    """The files of the regions that an unpacked archive, or one file of it, stands for.

    Empty for any other path. The counts have no signature, so this goes by the names.
    """
    # Whatever cannot be listed is no archive, and gets its message where it is opened.
    with suppress(OSError, ValueError, TypeError):
        given = Path(path)
        if not (given.is_dir() or (given.suffix in (".bin", ".ini") and given.is_file())):
            return []
        folder, found = given if given.is_dir() else given.parent, []
        for match in filter(None, map(_SPECTRUM.fullmatch, sorted(os.listdir(folder)))):  # noqa: PTH208
            names = _names(match)
            if given == folder or given.name in (_INDEX, *names):
                found += [folder / name for name in names if (folder / name).is_file()]
        return list(dict.fromkeys(found))
    return []


def open_unpacked(path: FilePath, wanted: str | None) -> AbstractContextManager[Stack]:
    """A region of an unpacked archive."""
    files = {file.name: file for file in unpacked_files(path)}
    sizes = {name: file.stat().st_size for name, file in files.items()}
    members = _Members(sizes, lambda name: existing_file(files[name]).open("rb"))
    return _open_region(members, wanted)


def _names(spectrum: re.Match[str]) -> tuple[str, str, str]:
    """Of a region's counts, axes and settings."""
    folder, name = spectrum[1] or "", spectrum[2]
    return f"{folder}Spectrum_{name}.bin", f"{folder}Spectrum_{name}.ini", f"{folder}{name}.ini"


@contextmanager
def _open_region(members: _Members, wanted: str | None) -> Iterator[Stack]:
    def axes_of(names: tuple[str, str, str]) -> list[Axis]:
        header = Fields.of(members.text(names[1]), "=")
        return [_stepped_axis(header, dimension) for dimension in _DIMENSIONS]

    def shape_of(names: tuple[str, str, str]) -> tuple[int, ...]:
        return tuple(axis.size for axis in axes_of(names))

    spectra = filter(None, map(_SPECTRUM.fullmatch, members.sizes))
    regions = {(match[1] or "") + match[2]: _names(match) for match in spectra}
    # The folders only tell regions apart where their names do not.
    by_name = {key.rpartition("/")[2]: names for key, names in regions.items()}
    regions = by_name if len(by_name) == len(regions) else regions
    counts, _, settings = names = choose_array(regions, wanted, "region", shape_of)
    shape = shape_of(names)
    limits.check_size(shape[1:], limits.MAP_PIXELS, "An image")
    stored, promised = members.size(counts), 4 * math.prod(shape)
    if stored != promised:
        raise damaged(f"The header promises {promised:,} bytes of data, but there are {stored:,}")
    note = members.text(settings) if settings in members.sizes else ""
    with members.open(counts) as stream:

        def image(number: int) -> np.ndarray:
            length = stored // shape[0]
            stream.seek(number * length)
            return np.frombuffer(stream.read(length), "<f4").reshape(shape[1:])

        yield region_stack(axes_of(names), by_pages(image, shape[:1]), note)


def _stepped_axis(header: Fields, dimension: str) -> Axis:
    name, unit = labels.split_label(header.get(f"{dimension}label", ""))
    start, step = header.number(f"{dimension}offset"), header.number(f"{dimension}delta")
    return even_axis(name, header.size(dimension), start, step, unit)
