"""XCrySDen's XSF files. Lengths are in Å, x runs fastest, and a grid includes both of its ends."""

import re

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.io.molecule.calculation import Calculation
from orbitomo.io.molecule.periodic import Volume
from orbitomo.io.molecule.volume import check_shape, orbital_of, parse_values
from orbitomo.io.molecule.xyz import atom_of
from orbitomo.io.text import finite_numbers
from orbitomo.orbital import Atom, Orbital

_FLAGS = re.MULTILINE | re.IGNORECASE
_KEYWORD = re.compile(r"^[ \t]*(ATOMS|PRIMCOORD|PRIMVEC|BEGIN_BLOCK_DATAGRID_?3D)[ \t\d]*$", _FLAGS)
_ATOMS = re.compile(r"^[ \t]*(?:ATOMS.*|PRIMCOORD.*\n\s*\d+[ \t]+\d+[ \t]*)\n", _FLAGS)
_GRID = re.compile(r"^[ \t]*(?:BEGIN_)?DATAGRID_3D_?(.*)\n(?=\s*\d)", _FLAGS)
_BLOCK = re.compile(r"BEGIN_BLOCK_DATAGRID_?3D.*\n(.*)", _FLAGS)
_DIMENSIONS = {"POLYMER": 1, "SLAB": 2, "CRYSTAL": 3}
_OPENERS = (*_DIMENSIONS, "ATOMS", "MOLECULE", "DIM-GROUP", "PRIM", "BEGIN_", "ANIM")
_PERIODIC = re.compile(rf"^[ \t]*({'|'.join(_DIMENSIONS)})\b", _FLAGS)
_VECTORS = re.compile(r"^[ \t]*PRIMVEC.*\n((?:.*\n){3})", _FLAGS)
_DUMMY = re.compile(r"\s*(X|0)(\s+\S+){3}", re.IGNORECASE)
_END = re.compile(r"^[ \t]*END_DATAGRID_?3D", _FLAGS)


def is_xsf(start: str) -> bool:
    """Whether the first line that is no comment is a keyword, and atoms or a grid follow."""
    first = next((w for w in map(str.split, start.split("\n")) if w and w[0][0] != "#"), [""])[0]
    return first.startswith(_OPENERS) and bool(_KEYWORD.search(start))


def parse_xsf(text: str) -> Calculation:
    """The 3D grids are numbered from 1."""
    text = re.sub(r"^[ \t]*#.*\n", "", text, flags=re.MULTILINE) if "#" in text else text
    head, *parts = _GRID.split(text)
    atoms = _atoms(head) or _atoms(parts[-1] if parts else "")
    block = _BLOCK.search(head)

    def orbital(number: int) -> Orbital:
        name, body = parts[2 * number - 2 : 2 * number]
        if not (end := _END.search(body)):
            raise InputError("The grid lacks its END_DATAGRID_3D. The file is cut short.")
        header = _header(body)
        shape = tuple(int(size) for size in header[0])
        check_shape(shape)
        values = parse_values("".join(body[: end.start()].split(None, 15)[15:]), shape[::-1]).T
        steps = header[2:] / (np.array(shape)[:, None] - 1)
        volume = Volume(values, header[1], steps, atoms, has_both_ends=True)
        return orbital_of(volume, name.strip(), block[1].strip() if block else "")

    cell = _header(parts[1])[2:] if parts else None
    numbers = tuple(range(1, len(parts) // 2 + 1))
    return Calculation(atoms, "", numbers, orbital, cell=cell, lattice=_lattice(head))


def _lattice(head: str) -> Floats | None:
    kind, vectors = _PERIODIC.search(head), _VECTORS.search(head)
    if not (kind and vectors):
        return None
    sides = finite_numbers(vectors[1].split(), 9, "the vectors of the cell")
    return np.reshape(sides, (3, 3))[: _DIMENSIONS[kind[1].upper()]]


def _header(body: str) -> Floats:
    words = body.split(None, 15)[:15]
    return np.reshape(finite_numbers(words, 15, "a grid's shape, origin and sides"), (5, 3))


def _atoms(text: str) -> tuple[Atom, ...]:
    atoms = []
    if start := _ATOMS.search(text):
        for line in filter(str.strip, text[start.end() :].split("\n")):
            if (atom := atom_of(line)) is not None:
                atoms.append(atom)
            elif not _DUMMY.match(line):
                break
    return tuple(atoms)
