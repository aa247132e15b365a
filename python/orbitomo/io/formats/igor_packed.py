"""Igor Pro's packed experiments (.pxp, .pxt): records, of which only waves and folders are read.

WaveMetrics' Technical Note PTN003 has the layout.
"""

import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.files import FilePath, existing_file
from orbitomo.io.formats.igor_binary import field_text, is_wave, wave_stack
from orbitomo.io.formats.probe import Probe
from orbitomo.io.stack import Stack, choose_array

_WAVE, _FOLDER_START, _FOLDER_END = 3, 9, 10
# The highest bit of a record's type marks one that a later record has replaced.
_SUPERSEDED = 0x8000
_TYPES = 256
# Enough of a record to hold a wave's name and shape.
_PEEK = 148


class _Record(NamedTuple):
    type: int
    start: int
    length: int
    peek: bytes


def is_igor_packed(probe: Probe) -> bool:
    """The format has no signature: it is known by a chain of records that leads to a wave."""
    if probe.text is not None:
        return False
    with probe.path.open("rb") as file:
        return _byte_order(file) is not None


def igor_packed_stack(path: FilePath, wanted: str | None) -> Stack:
    """The wave that is wanted, as "folder:name", or the only one with more than one dimension."""
    with existing_file(path).open("rb") as file:
        waves: dict[str, _Record] = {}
        folders: list[str] = []
        end = 0
        for record in _records(file, _byte_order(file) or "<"):
            end = record.start + record.length
            if record.type == _FOLDER_START:
                folders.append(field_text(record.peek))
            elif record.type == _FOLDER_END:
                del folders[-1:]
            elif record.type == _WAVE and _is_map_or_curve(record):
                waves[":".join([*folders[-32:], field_text(record.peek[92:124])])] = record
        if end != file.seek(0, 2):
            raise InputError(
                f"This packed experiment is damaged or cut short, or has more than "
                f"{limits.IGOR_RECORDS:,} records. Save the wave alone, as .ibw."
            )
        chosen = choose_array(waves, wanted and wanted.removeprefix("root:"), "wave", _shape)
        limits.check_held(_shape(chosen), 24, "The wave")
        file.seek(chosen.start)
        return wave_stack(file.read(chosen.length))


def _byte_order(file: BinaryIO) -> str | None:
    for order in "<>":
        if any(one.type == _WAVE and is_wave(one.peek) for one in _records(file, order)):
            return order
    return None


def _records(file: BinaryIO, order: str) -> Iterator[_Record]:
    start = 0
    for _ in range(limits.IGOR_RECORDS):
        if file.seek(start) != start or len(header := file.read(8)) != 8:
            return
        kind, length = struct.unpack(f"{order}H2xl", header)
        if kind & ~_SUPERSEDED >= _TYPES or length < 0:
            return
        yield _Record(kind, start + 8, length, file.read(min(length, _PEEK)))
        start += 8 + length


def _is_map_or_curve(record: _Record) -> bool:
    """Only version 5 can have more than one dimension. A wave of text has the type 0."""
    return len(record.peek) == _PEEK and max(record.peek[:2]) == 5 and any(record.peek[80:82])


def _shape(wave: _Record) -> tuple[int, ...]:
    return tuple(filter(None, struct.unpack_from("<4l" if wave.peek[0] else ">4l", wave.peek, 132)))
