"""What MB Scientific's A1Soft saves: images as .krx, and one image or one map as text.

In a .krx file, a table of 32-bit or 64-bit integers gives its own length, and then each image's
place, in words of four bytes, and its numbers of angles and energies. Each image is followed by
its header. A text has that header first.
"""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.files import FilePath, damaged, existing_file
from orbitomo.io.formats.fields import Fields, as_number
from orbitomo.io.formats.notes import with_notes
from orbitomo.io.formats.probe import Probe
from orbitomo.io.stack import Axis, Stack, by_pages, even_axis, labels, listed_axis
from orbitomo.io.text import decode, parse_numbers

_WORD = 4  # bytes
_HEADER = 2**14  # bytes, at most
_DATA = re.compile(r"^[ \t]*DATA:.*", re.MULTILINE)
_ROW = re.compile(r"^[ \t]*[-+]?\d[-+\d.,eE \t]*$", re.MULTILINE)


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
    axes = (
        _deflection(count, header),
        _slit(rows, header),
        listed_axis("kinetic energy", (edges[:-1] + edges[1:]) / 2, "eV"),
    )
    return with_notes(Stack(axes, by_pages(image, (count,))), header)


def is_mbs_text(start: str) -> bool:
    """Whether a text has A1Soft's header."""
    return all(re.search(rf"^{key}\s", start, re.MULTILINE) for key in (r"Start K\.E\.", "NoS"))


def mbs_text_stack(text: str, wanted: str | None) -> Stack:
    """A cut as [energy, angle], or a map at one energy as [angle, deflection, energy]."""
    first = _ROW.search(text, title.end() if (title := _DATA.search(text)) else 0)
    if first is None:
        raise damaged("No counts follow the header")
    header, data = Fields.of(text[: first.start()], "\t"), _matrix(text[first.start() :])
    (rows, columns), slices = data.shape, header.size("NoS")
    start, end = header.number("Start K.E."), header.number("End K.E.")
    step = as_number(header.get("Step Size")) or (end - start) / rows
    energies = even_axis("kinetic energy", rows, start, step, "eV")
    has_all_steps = abs(start + rows * step - end) < 1.5 * abs(step)
    axes: tuple[Axis, ...]
    if columns > 1 and np.allclose(data[:, 0], np.asarray(energies.values), 0, abs(step)):
        axes, data = (replace(energies, values=data[:, 0]), _slit(columns - 1, header)), data[:, 1:]
    elif columns == slices and (has_all_steps or rows != slices):
        axes = energies, _slit(columns, header)
    elif rows == slices:
        centre = as_number(header.get("Center K.E.")) or (start + end) / 2
        energy = listed_axis("kinetic energy", centre, "eV")
        axes, data = (_slit(rows, header), _deflection(columns, header), energy), data[..., None]
    else:
        raise damaged(f"The header promises {slices} angles, but {rows} × {columns} values follow")
    return with_notes(Stack(axes, data.__getitem__), header)


def _matrix(text: str) -> Floats:
    widths = [len(cells) for line in text.split("\n") if (cells := line.split())]
    numbers = parse_numbers(text.replace(",", "."))
    if min(widths) != max(widths) or len(numbers) != sum(widths):
        raise damaged("The rows differ in length")
    return numbers.reshape(len(widths), -1)


def _slit(size: int, header: Fields) -> Axis:
    return _scale("theta_x", size, header, "Scale" if "ScaleMin" in header else "XScale")


def _deflection(size: int, header: Fields) -> Axis:
    if "MapStartX" in header and ("ScaleMin" in header or "YScaleMin" not in header):
        return _axis("theta_y", size, header, ("MapStartX", "MapEndX"), "deg")
    return _scale("theta_y", size, header, "YScale")


def _scale(angle: str, size: int, header: Fields, key: str) -> Axis:
    name, unit = labels.split_label(header.get(f"{key}Name", ""))
    # In the transmission mode the detector shows a place on the sample, and no angle.
    name, unit = (angle, "deg") if labels.in_degrees(unit or "deg") else (name, unit)
    return _axis(name, size, header, (f"{key}Min", f"{key}Max"), unit)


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
