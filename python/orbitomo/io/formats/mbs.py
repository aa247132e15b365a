"""The .krx files of MB Scientific's A1Soft.

A table of 32-bit or 64-bit integers gives its own length, and then each image's place, in words
of four bytes, and its numbers of angles and energies. Each image is followed by its header.
"""

import numpy as np
from numpy.typing import NDArray

from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.files import FilePath, existing_file
from orbitomo.io.formats.fields import Fields
from orbitomo.io.formats.notes import with_notes
from orbitomo.io.formats.probe import Probe
from orbitomo.io.stack import Axis, Stack, by_pages, labels
from orbitomo.io.text import decode

_WORD = 4  # bytes
_HEADER = 2**14  # bytes, at most


def is_krx(probe: Probe) -> bool:
    """The format has no signature: it is known by a table whose first image lies behind it."""
    if probe.text is not None or len(probe.start) < 32:
        return False
    length, place, *shape = np.frombuffer(probe.start, _integer(probe.start), 4).tolist()
    plausible = 0 < length <= 3 * limits.MAPS_IN_FILE and all(0 < n < 2**16 for n in shape)
    return plausible and length % 3 == 0 and length < place < 2**24


def krx_stack(path: FilePath, wanted: str | None) -> Stack:
    """The images as [deflection, angle, energy], mapped into memory."""
    content = np.memmap(existing_file(path), np.uint8, "r")
    images = _table(content)
    (first, rows, columns), count = images[0].tolist(), len(images)
    text = content[_WORD * (first + rows * columns + 1) :][:_HEADER].tobytes()
    header = Fields.of(decode(text.partition(b"DATA:")[0].rstrip(b"\0")), "\t")

    def image(number: int) -> NDArray[np.int32]:
        start = _WORD * int(images[number, 0])
        return content[start : start + _WORD * rows * columns].view("<i4").reshape(rows, columns)

    # The ends of the energies are the edges of the first and the last step.
    edges = np.linspace(header.number("Start K.E."), header.number("End K.E."), columns + 1)
    is_new = "ScaleMin" in header
    slit, deflection = (
        (("ScaleMin", "ScaleMax"), ("MapStartX", "MapEndX"))
        if is_new
        else (("XScaleMin", "XScaleMax"), ("YScaleMin", "YScaleMax"))
    )
    name, unit = labels.split_label(header.get("ScaleName" if is_new else "XScaleName", ""))
    # In the transmission mode the detector shows a place on the sample, and no angle.
    name, unit = ("theta_x", "deg") if labels.in_degrees(unit or "deg") else (name, unit)
    axes = (
        _axis("theta_y", count, header, deflection, "deg"),
        _axis(name, rows, header, slit, unit),
        Axis("kinetic energy", columns, (edges[:-1] + edges[1:]) / 2, "eV"),
    )
    return with_notes(Stack(axes, by_pages(image, (count,))), header)


def _integer(start: bytes) -> np.dtype[np.signedinteger]:
    return np.dtype("<i8" if start[4:8] == bytes(4) else "<i4")


def _table(content: NDArray[np.uint8]) -> NDArray[np.int64]:
    """The place, the rows and the columns of each image."""
    integer = _integer(content[:8].tobytes())
    length = int(content[: integer.itemsize].view(integer)[0])
    stored = content[integer.itemsize :][: length * integer.itemsize]
    if len(stored) == length * integer.itemsize:
        images = stored.view(integer).astype(np.int64).reshape(-1, 3)
        if (images[:, 1:] != images[0, 1:]).any():
            raise InputError("The images differ in size, so they make no map.")
        room = len(content) // _WORD - images[0, 1] * images[0, 2]
        if images[:, 0].min() > 0 and images[:, 0].max() <= room:
            return images
    raise InputError("This .krx file is damaged or cut short. Copy or export it again.")


def _axis(name: str, size: int, header: Fields, ends: tuple[str, str], unit: str) -> Axis:
    """Without its ends, as in a scan of the spin or of time, an axis is not known."""
    if ends[0] not in header or header.number(ends[0]) == header.number(ends[1]):
        return Axis("", size)
    return Axis(name, size, np.linspace(header.number(ends[0]), header.number(ends[1]), size), unit)
