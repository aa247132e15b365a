"""XYZ files: the atoms of a molecule, in Å."""

import re

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.elements import SYMBOLS
from orbitomo.errors import InputError
from orbitomo.io.molecule.calculation import Calculation
from orbitomo.io.text import excerpt, to_number
from orbitomo.orbital import Atom

_ATOMIC_NUMBERS = {"d": 1} | {
    spelling: number
    for number, symbol in SYMBOLS.items()
    for spelling in (symbol.lower(), str(number))
}
# As extended XYZ files have it in their comment.
_CHARGE = re.compile(r'(?:^|\s)charge\s*=\s*"?([+-]?\d{1,9})(?:\.0*)?"?(?![^\s,;])', re.IGNORECASE)
_LATTICE = re.compile(r"""\blattice\s*=\s*["'{[]([^"'}=a-df-z]*[\d.])[]\s"'}]""", re.IGNORECASE)
_PERIODIC = re.compile(r"\bpbc\s*=" + r"\W+([TF])\w*" * 3, re.IGNORECASE)


def is_xyz(start: str) -> bool:
    """Whether a text starts as an XYZ file does: a count, a comment and an atom."""
    lines = start.lstrip().split("\n")
    return len(lines) > 2 and lines[0].strip().isdecimal() and atom_of(lines[2]) is not None


def parse_xyz(text: str) -> Calculation:
    """The atoms, with or without the count and the comment above them."""
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    count, comment = None, ""
    if lines and re.fullmatch(r"[0-9]{1,9}", lines[0][1]):
        (first, digits), *lines = lines
        count = int(digits)
        # The comment may be blank, left out or pushed down, and may even look like an atom.
        if lines:
            signs = lines[0][0] == first + 1, atom_of(lines[0][1]) is None, len(lines) == count + 1
            if sum(signs) >= 2:
                (_, comment), *lines = lines
    atoms: list[Atom] = []
    for number, line in lines:
        if len(atoms) == count and line.isdecimal():
            raise InputError(f"A second structure starts at line {number}. Keep only one.")
        if (atom := atom_of(line)) is None:
            word, *rest = line.split()
            if atom_of(" ".join(["H", *rest])):
                raise InputError(
                    f"Line {number} is {excerpt(line)}, so atom {len(atoms) + 1} is the unknown "
                    f"element {excerpt(word)}. Write its symbol, such as C or Cu, or remove the "
                    "line if it is a dummy atom."
                )
            raise InputError(
                f"Line {number} should hold an element and x, y and z in Å, as in an XYZ file, "
                f"but is {excerpt(line)}."
            )
        atoms.append(atom)
    if count is not None and len(atoms) != count:
        raise InputError(f"The first line promises {count} atoms, but {len(atoms)} follow.")
    charge = int(stated[1]) if (stated := _CHARGE.search(comment)) else 0
    return Calculation(tuple(atoms), charge=charge, lattice=_lattice(comment))


def _lattice(comment: str) -> Floats | None:
    """The periodic vectors of an extended XYZ file."""
    stated, flags = _LATTICE.search(comment), _PERIODIC.search(comment)
    numbers = [to_number(word) for word in re.findall(r"[^\s,[\]]+", stated[1] if stated else "")]
    if len(numbers) != 9 or not all(one is not None and abs(one) < 1e15 for one in numbers):
        return None
    vectors = np.array(numbers, dtype=np.float64).reshape(3, 3)
    is_periodic = np.isin(flags.groups() if flags else "T", ("T", "t"))
    return vectors[is_periodic & vectors.any(axis=1)]


def atomic_number(word: str) -> int | None:
    """Of a symbol or a number. Some programs number their atoms: C1, C2."""
    return _ATOMIC_NUMBERS.get(re.sub(r"(?<=[a-z])\d+$", "", word.lower()))


def atom_of(line: str) -> Atom | None:
    """The atom of a line that starts with an element, and x, y and z."""
    words = line.split()
    if len(words) < 4:
        return None
    element = atomic_number(words[0])
    numbers = (to_number(word.replace(",", ".")) for word in words[1:4])
    position = [length for length in numbers if length is not None and abs(length) < 1e15]
    return Atom(element, *position) if element and len(position) == 3 else None
