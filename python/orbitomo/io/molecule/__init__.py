"""Orbitals and atoms, from the files of quantum chemistry.

A new format is one module here, and one line in `FORMATS`.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from orbitomo.errors import InputError
from orbitomo.io.files import FilePath, naming
from orbitomo.io.molecule.calculation import Calculation
from orbitomo.io.molecule.cube import is_cube, parse_cube
from orbitomo.io.molecule.fchk import is_fchk, parse_fchk
from orbitomo.io.molecule.molden import is_molden, parse_molden
from orbitomo.io.molecule.xsf import is_xsf, parse_xsf
from orbitomo.io.molecule.xyz import is_xyz, parse_xyz
from orbitomo.io.text import START, read_text
from orbitomo.orbital import Atom, Orbital

Parser = Callable[[str], Calculation]


class MoleculeFormat(NamedTuple):
    """A kind of file, which is known by the start of its text."""

    name: str
    recognises: Callable[[str], bool]
    parse: Parser


FORMATS = (
    MoleculeFormat("Gaussian cube", is_cube, parse_cube),
    MoleculeFormat("XYZ structure", is_xyz, parse_xyz),
    MoleculeFormat("Molden", is_molden, parse_molden),
    MoleculeFormat("formatted checkpoint", is_fchk, parse_fchk),
    MoleculeFormat("XSF", is_xsf, parse_xsf),
)


def read_cube(path: FilePath, *, orbital: int | str | None = None) -> Orbital:
    """Read an orbital from a Gaussian cube, XSF, Molden or fchk file, gzipped or not.

    `orbital` picks one of several in the file: by the number that the file gives it or, in Molden
    and fchk files, by a name such as "HOMO" (their default), "HOMO-1" or "LUMO+1". A grid whose
    axes are not along x, y and z is resampled, and a periodic one is put in one piece.
    """
    with naming(path):
        return read_calculation(path).chosen(orbital)


def read_atoms(path: FilePath) -> tuple[Atom, ...]:
    """The atoms of an XYZ file (in Å), or of a file of orbitals."""
    return read_molecule(path).atoms


def read_molecule(path: FilePath) -> Calculation:
    """A file that has atoms, with those in one piece."""
    with naming(path):
        calculation = read_calculation(path, parse_xyz)
        if not (atoms := calculation.whole_molecule()):
            raise InputError("The file lists no atoms. Give an XYZ file, or a cube with atoms.")
        return replace(calculation, atoms=atoms)


def holds_orbitals(path: FilePath) -> bool:
    """False for a file of atoms alone."""
    with naming(path):
        text = read_text(path)
        # A cube always holds one, and is slow to parse.
        return is_cube(text[:START]) or bool(read_calculation(path, parse_xyz).numbers)


def has_levels(path: FilePath) -> bool:
    """Whether it stands for a molecule, with its own levels or computed ones, not one orbital."""
    with naming(path):
        if is_cube(read_text(path)[:START]):
            return False
        calculation = read_calculation(path, parse_xyz)
        return calculation.spectrum is not None or not calculation.numbers


def read_calculation(path: FilePath, otherwise: Parser = parse_cube) -> Calculation:
    """A file in any of the formats. One that is in none gets the faults that `otherwise` finds."""
    text = read_text(path)
    return next((one.parse for one in FORMATS if one.recognises(text[:START])), otherwise)(text)
