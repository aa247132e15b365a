"""Igor Pro's binary waves (.ibw), through igor2."""

import math
import struct
from io import BytesIO
from typing import Any

import numpy as np

from orbitomo.base.memory import check_memory
from orbitomo.errors import InputError, import_extra
from orbitomo.io.files import FilePath, damaged, existing_file, parsing
from orbitomo.io.formats.igor_wave import wave_axis
from orbitomo.io.formats.notes import with_note
from orbitomo.io.formats.probe import Probe
from orbitomo.io.stack import Stack, check_real
from orbitomo.io.text import decode

# For each version, the layout of the header up to the last size of a section of the file.
_SECTION_SIZES = {1: "2xl", 2: "2x2l", 3: "2x3l", 5: "4x13l", 7: "4x14l"}
_POINTS_AND_SHAPE = "76xl52x4l"  # in version 5
_LEAST_WAVE = 110  # bytes: the header alone, in the oldest version


def is_igor_binary(probe: Probe) -> bool:
    """Whether a file starts as a wave does, and has its size or else a shape that adds up."""
    start = probe.start
    if not is_wave(start) or (sizes := _section_sizes(start))[0] < _LEAST_WAVE:
        return False
    if min(sizes) >= 0 and sum(sizes) <= probe.path.stat().st_size:
        return True
    layout = ("<" if start[0] else ">") + _POINTS_AND_SHAPE
    points, *shape = struct.unpack_from(layout, start.ljust(struct.calcsize(layout)))
    return bool(points == math.prod(filter(None, shape)))


def is_wave(start: bytes) -> bool:
    """Whether these bytes start with a version of the format, in either byte order."""
    return len(start) > 64 and min(start[:2]) == 0 and max(start[:2]) in _SECTION_SIZES


def igor_binary_stack(path: FilePath, wanted: str | None) -> Stack:
    """The wave in a file of its own."""
    file = existing_file(path)
    check_memory(3 * file.stat().st_size, "The wave", "Crop or bin it first.")
    return wave_stack(file.read_bytes())


def wave_stack(content: bytes) -> Stack:
    """A wave and its scaling."""
    if max(content[:2]) == 7:
        raise InputError(
            "This wave is in the format for names of more than 31 bytes, which is not read. "
            "Shorten its name and its labels, or save it as Igor Text."
        )
    binarywave = import_extra("igor2.binarywave", "formats", "Reading Igor binary waves")
    # igor2 allocates what the header claims, so hold that against the content first.
    sizes = _section_sizes(content)
    if min(sizes) < 0 or sum(sizes) > len(content):
        claimed = sum(map(abs, sizes))
        raise damaged(f"The wave's header claims {claimed:,} bytes, but it has {len(content):,}")
    with parsing("Igor"):
        wave = binarywave.load(BytesIO(content))["wave"]
        data, header = wave["wData"], wave["wave_header"]
        check_real(data.dtype)
        if "sfA" not in header:
            scalings = [(header["hsB"], header["hsA"], field_text(header["xUnits"]), "")]
        else:
            names = [decode(labels[0]) if labels else "" for labels in wave["labels"]]
            scalings = list(zip(header["sfB"], header["sfA"], _units(wave), names, strict=True))
        axes = tuple(wave_axis(n, size, *scalings[n]) for n, size in enumerate(data.shape))
        note = decode(wave.get("note", b""))
    return with_note(Stack(axes, data.__getitem__), note)


def _section_sizes(start: bytes) -> tuple[int, ...]:
    return struct.unpack_from(("<" if start[0] else ">") + _SECTION_SIZES[max(start[:2])], start)


def _units(wave: dict[str, Any]) -> list[str]:
    """Units of more than three bytes are stored apart, one after the other."""
    ends = np.cumsum([0, *wave["bin_header"]["dimEUnitsSize"]])
    return [
        decode(wave["dimension_units"][ends[n] : ends[n + 1]]) or field_text(short)
        for n, short in enumerate(wave["wave_header"]["dimUnits"])
    ]


def field_text(characters: Any) -> str:
    """The text in a field of fixed length, up to its first zero byte."""
    return decode(np.asarray(characters).tobytes().partition(b"\0")[0])
