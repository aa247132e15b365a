"""Gaussian cube files."""

import re

import numpy as np

from orbitomo.base.elements import SYMBOLS
from orbitomo.base.units import BOHR
from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.molecule.bonds import are_bonded
from orbitomo.io.molecule.calculation import Calculation, without_ghosts
from orbitomo.io.molecule.periodic import Volume
from orbitomo.io.molecule.volume import check_shape, orbital_of, parse_values
from orbitomo.io.text import excerpt, to_number
from orbitomo.orbital import Atom, Orbital

# kMap.py cannot open a cube without atoms, nor one with the dummy element 0.
PLACEHOLDER = " (its one atom is a placeholder)"


def is_cube(start: str) -> bool:
    """Whether a text starts as a cube file does: two comments, the origin and three axes."""
    lines = [line.split() for line in start.split("\n")[2:] if line.strip()]
    if [len(row) for row in lines[:4]] not in ([4, 4, 4, 4], [5, 4, 4, 4]):
        return False
    if not all(re.fullmatch("[-+]?[0-9]{1,15}", row[0]) for row in lines[:4]):
        return False
    # Atomic numbers with their positions start alike, and so may a table. But those go on alike.
    following = lines[4 : 7 + abs(int(lines[0][0]))]
    is_xyz = start.split("\n")[0].strip().isdecimal() and all(
        len(row) == 4 for row in following[:1]
    )
    differs = any(len(row) != 4 and to_number(row[0]) is not None for row in following)
    return differs and not is_xyz


def parse_cube(text: str) -> Calculation:
    """Parse the header. The values wait until an orbital is asked for."""
    lines = _Lines(text)
    title, comment = lines.take().strip(), lines.take().strip()
    first = lines.numbers("the number of atoms and the origin", 4, 5)
    grid = np.array([lines.numbers("a number of voxels and their step", 4) for _ in range(3)])
    shape = tuple(abs(int(count)) for count in grid[:, 0])
    check_shape(shape)
    listed, charges = [], []
    for _ in range(abs(int(first[0]))):
        element, *rest = lines.numbers("an atom: its number, charge and position", 4, 5)
        if not 0 <= element <= max(SYMBOLS):
            raise InputError(f"Line {lines.count}: {element:g} is not an atomic number.")
        listed.append(Atom(int(element), *rest[-3:]))
        charges.append(sum(rest[:-3]))
    atoms, ghosts = without_ghosts(listed, charges)
    unit, doubts = _unit(atoms, is_marked=bool((grid[:, 0] < 0).any()))
    if first[0] < 0:
        orbitals = _orbital_list(lines)
    else:
        per_voxel = max(int(first[4]), 1) if len(first) == 5 else 1
        limits.check_size([per_voxel], limits.MAPS_IN_FILE, "Each voxel")
        orbitals = tuple(range(1, per_voxel + 1))
    limits.check_size((*shape, len(orbitals)), limits.ARRAY_VALUES, "The file")
    origin, steps = unit * np.array(first[1:4]), unit * grid[:, 1:]
    if title.endswith(PLACEHOLDER) and len(atoms) == 1:
        atoms = ()
    atoms = tuple(Atom(number, *(unit * length for length in at)) for number, *at in atoms)
    title = title.removesuffix(PLACEHOLDER)

    def orbital(number: int) -> Orbital:
        values = parse_values(lines.rest(), (*shape, len(orbitals)))[..., orbitals.index(number)]
        return orbital_of(Volume(values, origin, steps, atoms), title, comment)

    cell = steps * np.abs(grid[:, :1])
    return Calculation(atoms, title, orbitals, orbital, cell=cell, notes=(*ghosts, *doubts))


def _unit(atoms: tuple[Atom, ...], is_marked: bool) -> tuple[float, tuple[str, ...]]:
    """In Å, and a note if the bonds belie the file. A negative number of voxels marks Å."""
    if not is_marked and are_bonded(atoms, 1.0):
        return 1.0, ("The bond lengths show that this cube is in Å, not in Bohr. It is read so.",)
    if is_marked and are_bonded(atoms, BOHR):
        doubt = (
            "Negative numbers of voxels say that this cube is in Å, and it is read so. But its "
            "bond lengths look like Bohr: if all lengths are, remove the minus signs."
        )
        return 1.0, (doubt,)
    return 1.0 if is_marked else BOHR, ()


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
