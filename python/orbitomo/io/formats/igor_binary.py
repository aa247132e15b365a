"""Igor Pro's binary waves (.ibw), through igor2."""

import struct
from typing import Any

import numpy as np

from orbitomo.errors import InputError, import_extra
from orbitomo.io.files import FilePath, existing_file, first_bytes, parsing
from orbitomo.io.formats.igor_wave import photon_energy_in, wave_axis
from orbitomo.io.formats.probe import Probe
from orbitomo.io.stack import Stack, check_real
from orbitomo.io.text import decode

# For each version, the layout of the header up to the last size of a section of the file.
_SECTION_SIZES = {1: "2xl", 2: "2x2l", 3: "2x3l", 5: "4x13l", 7: "4x14l"}


def is_igor_binary(probe: Probe) -> bool:
    """Whether a file starts with a version of the format, in either byte order."""
    start = probe.start
    return len(start) > 64 and min(start[:2]) == 0 and max(start[:2]) in _SECTION_SIZES


def igor_binary_stack(path: FilePath, wanted: str | None) -> Stack:
    """The wave and its scaling. igor2 reads it whole."""
    binarywave = import_extra("igor2.binarywave", "igor", "Reading Igor binary waves")
    _check_section_sizes(path)
    with parsing("Igor"), existing_file(path).open("rb") as file:
        wave = binarywave.load(file)["wave"]
        data, header = wave["wData"], wave["wave_header"]
        check_real(data.dtype)
        if "sfA" not in header:
            scalings = [(header["hsB"], header["hsA"], _text(header["xUnits"]), "")]
        else:
            names = [decode(labels[0]) if labels else "" for labels in wave["labels"]]
            scalings = list(zip(header["sfB"], header["sfA"], _units(wave), names, strict=True))
        axes = tuple(wave_axis(n, size, *scalings[n]) for n, size in enumerate(data.shape))
        note = decode(wave.get("note", b""))
    return Stack(axes, data.__getitem__, photon_energy=photon_energy_in(note))


def _check_section_sizes(path: FilePath) -> None:
    """igor2 allocates what the header claims, so hold that against the file first."""
    start = first_bytes(path, 64)
    layout = ("<" if start[0] else ">") + _SECTION_SIZES[max(start[:2])]
    sizes, length = struct.unpack_from(layout, start), existing_file(path).stat().st_size
    if min(sizes) < 0 or sum(sizes) > length:
        raise InputError(
            f"The header of this Igor wave claims {sum(map(abs, sizes)):,} bytes, but the file "
            f"has {length:,}. It is damaged or cut short: copy or export it again."
        )


def _units(wave: dict[str, Any]) -> list[str]:
    """Units of more than three bytes are stored apart, one after the other."""
    ends = np.cumsum([0, *wave["bin_header"]["dimEUnitsSize"]])
    return [
        decode(wave["dimension_units"][ends[n] : ends[n + 1]]) or _text(short)
        for n, short in enumerate(wave["wave_header"]["dimUnits"])
    ]


def _text(characters: Any) -> str:
    return decode(np.asarray(characters).tobytes().split(b"\0")[0])
