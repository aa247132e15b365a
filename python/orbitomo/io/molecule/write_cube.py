"""Writing an orbital as a Gaussian cube file."""

import gzip
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

import numpy as np

from orbitomo.base.units import BOHR
from orbitomo.io.files import FilePath
from orbitomo.io.molecule.columns import in_columns
from orbitomo.io.molecule.cube import PLACEHOLDER
from orbitomo.io.outputs import write_file
from orbitomo.orbital import Atom, Orbital

_VALUES_PER_LINE, _VALUES_AT_ONCE = 6, 2**14
_UNTITLED = "Orbital written by orbitomo"


def write_cube(orbital: Orbital, path: FilePath) -> None:
    """Write a cube file in Bohr, gzipped if the name ends in `.gz`."""
    blocks = (text.encode("utf-8", "replace") for text in _cube_text(orbital))
    content = BytesIO()
    if Path(path).suffix.lower() == ".gz":
        # No name and no time, so that the same orbital gives the same bytes.
        with gzip.GzipFile("", "wb", compresslevel=6, fileobj=content, mtime=0) as packed:
            packed.writelines(blocks)
    else:
        content.writelines(blocks)
    write_file(path, content.getvalue())


def _cube_text(orbital: Orbital) -> Iterator[str]:
    def line(count: int, *numbers: float) -> str:
        return f"{count:5d}" + "".join(f" {number:17.12f}" for number in numbers) + "\n"

    title = " ".join(orbital.title.replace("\0", " ").split()) or _UNTITLED
    atoms = orbital.atoms or (Atom(1, *((axis[0] + axis[-1]) / 2 for axis in orbital.axes)),)
    yield title + PLACEHOLDER * (not orbital.atoms) + "\n"
    yield "OUTER LOOP: X, MIDDLE LOOP: Y, INNER LOOP: Z\n"
    yield line(len(atoms), *(axis[0] / BOHR for axis in orbital.axes))
    for direction, axis in zip(np.eye(3), orbital.axes, strict=True):
        yield line(len(axis), *direction * (axis[-1] - axis[0]) / (len(axis) - 1) / BOHR)
    for number, *position in atoms:
        yield line(int(number), number, *(length / BOHR for length in position))
    rows = orbital.values.reshape(-1, len(orbital.z))
    count = max(_VALUES_AT_ONCE // len(orbital.z), 1)
    for start in range(0, len(rows), count):
        yield in_columns(rows[start : start + count], _VALUES_PER_LINE)
