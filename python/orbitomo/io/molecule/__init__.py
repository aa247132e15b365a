"""Orbitals and atoms, from the files of quantum chemistry.

A new format is one module here, and one line in `FORMATS`.
"""

from collections.abc import Callable
from typing import NamedTuple

from orbitomo.errors import InputError
from orbitomo.io.files import FilePath, naming
from orbitomo.io.molecule.cube import cube_orbital, is_cube, parse_cube
from orbitomo.io.molecule.xyz import is_xyz, parse_xyz
from orbitomo.io.text import START, read_text
from orbitomo.orbital import Atom, Orbital


class MoleculeFormat(NamedTuple):
    """A kind of file, and how it is known from the start of its text."""

    name: str
    recognises: Callable[[str], bool]


FORMATS = (MoleculeFormat("Gaussian cube", is_cube), MoleculeFormat("XYZ structure", is_xyz))


def read_cube(path: FilePath, *, orbital: int | None = None) -> Orbital:
    """Read a Gaussian cube file, gzipped or not.

    `orbital` picks one of several in the file, by the number that the file gives it. A grid whose
    axes are not along x, y and z is resampled.
    """
    with naming(path):
        return cube_orbital(parse_cube(read_text(path)), orbital)


def read_atoms(path: FilePath) -> tuple[Atom, ...]:
    """The atoms of an XYZ file (in Å) or of a cube file, told apart by their content."""
    with naming(path):
        text = read_text(path)
        atoms = parse_cube(text).atoms if is_cube(text[:START]) else parse_xyz(text)
        if not atoms:
            raise InputError("The file lists no atoms. Give an XYZ file, or a cube with atoms.")
        return atoms
