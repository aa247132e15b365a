"""Gaussian cube files."""

import gzip
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from orbitomo.checks import Floats, whole_number
from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.atomic import atomic_path
from orbitomo.io.files import FilePath
from orbitomo.io.molecule.skewed_grid import on_rectangular_grid
from orbitomo.io.text import excerpt, parse_numbers, to_number
from orbitomo.orbital import Atom, Orbital
from orbitomo.units import BOHR

_VALUES_PER_LINE = 6
_HEAVIEST_ELEMENT = 118


@dataclass(frozen=True)
class Cube:
    """A cube file with its header understood. Lengths are in Å."""

    title: str
    origin: Floats
    shape: tuple[int, ...]
    steps: Floats  # one row for each axis
    atoms: tuple[Atom, ...]
    orbitals: tuple[int, ...]
    body: str


def cube_orbital(cube: Cube, wanted: int | None) -> Orbital:
    """The orbital with that number, or the only one."""
    values = _values(cube, _column(cube.orbitals, wanted))
    values, axes = on_rectangular_grid(values, cube.origin, cube.steps)
    return Orbital(values, *axes, atoms=cube.atoms, title=cube.title)


def write_cube(orbital: Orbital, path: FilePath) -> None:
    """Write a cube file in Bohr, gzipped if the name ends in `.gz`."""
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        blocks = (text.encode("utf-8", "replace") for text in _cube_text(orbital))
        if Path(path).suffix.lower() == ".gz":
            # No name and no time, so that the same orbital gives the same bytes.
            with gzip.GzipFile("", "wb", compresslevel=6, fileobj=file, mtime=0) as packed:
                packed.writelines(blocks)
        else:
            file.writelines(blocks)


def is_cube(start: str) -> bool:
    """Whether a text starts as a cube file does: two comments, the origin and three axes."""
    rows = [line.split() for line in start.split("\n")[2:] if line.strip()][:4]
    if [len(row) for row in rows] not in ([4, 4, 4, 4], [5, 4, 4, 4]):
        return False
    counts_are_whole = all(row[0].lstrip("+-").isdecimal() for row in rows)
    return counts_are_whole and all("." in word for row in rows for word in row[1:4])


def parse_cube(text: str) -> Cube:
    """Parse the header, and keep the values as text."""
    lines = _Lines(text)
    title, _ = lines.take().strip(), lines.take()
    first = lines.numbers("the number of atoms and the origin", 4, 5)
    grid = np.array([lines.numbers("a number of voxels and their step", 4) for _ in range(3)])
    # A negative number of voxels marks Å.
    unit = 1.0 if (grid[:, 0] < 0).any() else BOHR
    shape = tuple(abs(int(count)) for count in grid[:, 0])
    limits.check_size(shape, limits.ORBITAL_VOXELS, "The grid")
    if min(shape) < 2:
        raise InputError(f"The grid has the shape {shape}. An orbital needs a 3D grid.")
    atoms = []
    for _ in range(abs(int(first[0]))):
        element, *rest = lines.numbers("an atom: its number, charge and position", 4, 5)
        if not 0 <= element <= _HEAVIEST_ELEMENT:
            raise InputError(f"Line {lines.count}: {element:g} is not an atomic number.")
        atoms.append(Atom(int(element), *(unit * length for length in rest[-3:])))
    if first[0] < 0:
        orbitals = _orbital_list(lines)
    else:
        per_voxel = max(int(first[4]), 1) if len(first) == 5 else 1
        limits.check_size([per_voxel], limits.MAPS_IN_FILE, "Each voxel")
        orbitals = tuple(range(1, per_voxel + 1))
    limits.check_size((*shape, len(orbitals)), limits.ARRAY_VALUES, "The file")
    origin = unit * np.array(first[1:4])
    return Cube(title, origin, shape, unit * grid[:, 1:], tuple(atoms), orbitals, lines.rest())


class _Lines:
    """The lines of a header, one by one, without splitting the long text after it."""

    def __init__(self, text: str) -> None:
        self.text, self.position, self.count = text, 0, 0

    def take(self) -> str:
        if self.position >= len(self.text):
            raise InputError("The file ends inside the header. It is cut short, or no cube file.")
        end = self.text.find("\n", self.position)
        end = len(self.text) if end < 0 else end
        line, self.position = self.text[self.position : end], end + 1
        self.count += 1
        return line

    def numbers(self, what: str, *lengths: int) -> list[float]:
        """The next line that is not blank: a whole number, then more numbers."""
        while not (line := self.take()).strip():
            pass
        words = line.split()
        row = [n for n in map(to_number, words) if n is not None and abs(n) < 1e15]
        if len(row) < len(words) or (lengths and len(row) not in lengths) or row[0] % 1:
            raise InputError(
                f"Line {self.count} of a cube file should hold {what}, but is {excerpt(line)}."
            )
        return row

    def rest(self) -> str:
        return self.text[self.position :]


def _orbital_list(lines: _Lines) -> tuple[int, ...]:
    what = "the list of orbitals, since the number of atoms is negative"
    count, *numbers = lines.numbers(what)
    while len(numbers) < count:
        numbers += lines.numbers(what)
    if count < 1 or len(numbers) != count:
        raise InputError(f"Line {lines.count} of this cube file should hold {what}.")
    return tuple(int(number) for number in numbers)


def _column(orbitals: tuple[int, ...], wanted: int | None) -> int:
    listed = ", ".join(map(str, orbitals))
    if wanted is None:
        if len(orbitals) > 1:
            raise InputError(f"The file holds the orbitals {listed}. Choose one with `orbital`.")
        return 0
    if whole_number(wanted, "orbital", least=0) not in orbitals:
        raise InputError(f"There is no orbital {wanted} in the file. It holds: {listed}.")
    return orbitals.index(wanted)


def _values(cube: Cube, column: int) -> Floats:
    numbers = parse_numbers(cube.body)
    expected = math.prod(cube.shape) * len(cube.orbitals)
    if len(numbers) != expected:
        fault = "cut short" if len(numbers) < expected else "damaged, or several files joined"
        raise InputError(
            f"The header promises {expected:,} values, but {len(numbers):,} follow. "
            f"The file is {fault}: copy or export it again."
        )
    values = numbers.reshape(*cube.shape, -1)[..., column]
    faults = np.argwhere(~np.isfinite(values))
    if len(faults):
        voxel = tuple(faults[0].tolist())
        raise InputError(
            f"{len(faults):,} of the values are not finite; the first is {values[voxel]} at the "
            f"voxel {voxel}. An orbital is finite everywhere: check what was exported."
        )
    return values


def _cube_text(orbital: Orbital) -> Iterator[str]:
    def line(count: int, *numbers: float) -> str:
        return f"{count:5d}" + "".join(f" {number:17.12f}" for number in numbers) + "\n"

    yield " ".join(orbital.title.replace("\0", " ").split()) + "\n"
    yield "OUTER LOOP: X, MIDDLE LOOP: Y, INNER LOOP: Z\n"
    yield line(len(orbital.atoms), *(axis[0] / BOHR for axis in orbital.axes))
    for direction, axis in zip(np.eye(3), orbital.axes, strict=True):
        yield line(len(axis), *direction * (axis[-1] - axis[0]) / (len(axis) - 1) / BOHR)
    for number, *position in orbital.atoms:
        yield line(int(number), number, *(length / BOHR for length in position))
    full_lines, left_over = divmod(len(orbital.z), _VALUES_PER_LINE)
    lengths = [_VALUES_PER_LINE] * full_lines + [left_over] * (left_over > 0)
    plane_layout = "".join(" %12.5E" * length + "\n" for length in lengths) * len(orbital.y)
    for plane in orbital.values:
        yield plane_layout % tuple(plane.ravel().tolist())
