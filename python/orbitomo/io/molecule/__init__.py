"""Orbitals and atoms, from the files of quantum chemistry, from a name or from a SMILES.

A new format is one module here, and one line in `FORMATS`.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from orbitomo.errors import InputError
from orbitomo.io.files import FilePath, naming
from orbitomo.io.molecule import structures
from orbitomo.io.molecule.aims import is_aims, parse_aims
from orbitomo.io.molecule.calculation import Calculation
from orbitomo.io.molecule.cube import is_cube, parse_cube
from orbitomo.io.molecule.extraction import extracted
from orbitomo.io.molecule.fchk import is_fchk, parse_fchk
from orbitomo.io.molecule.molden import is_molden, parse_molden
from orbitomo.io.molecule.smiles import from_smiles
from orbitomo.io.molecule.source import check_known, source_of
from orbitomo.io.molecule.xsf import is_xsf, parse_xsf
from orbitomo.io.molecule.xyz import is_xyz, parse_xyz
from orbitomo.io.text import START, read_text
from orbitomo.orbital import Orbital

Parser = Callable[[str], Calculation]


class MoleculeFormat(NamedTuple):
    """A kind of file, which is known by the start of its text."""

    name: str
    recognises: Callable[[str], bool]
    parse: Parser


FORMATS = (
    MoleculeFormat("Gaussian cube", is_cube, parse_cube),
    MoleculeFormat("extended XYZ", structures.is_extended_xyz, structures.parse_extended_xyz),
    MoleculeFormat("XYZ structure", is_xyz, parse_xyz),
    MoleculeFormat("Molden", is_molden, parse_molden),
    MoleculeFormat("formatted checkpoint", is_fchk, parse_fchk),
    MoleculeFormat("XSF", is_xsf, parse_xsf),
    MoleculeFormat("VASP POSCAR", structures.is_poscar, structures.parse_poscar),
    MoleculeFormat("SDF or MOL", structures.is_molfile, structures.parse_molfile),
    MoleculeFormat("CIF", structures.is_cif, structures.parse_cif),
    MoleculeFormat("PDB", structures.is_pdb, structures.parse_pdb),
    MoleculeFormat("FHI-aims geometry", is_aims, parse_aims),
)


def read_cube(path: FilePath, *, orbital: int | str | None = None) -> Orbital:
    """Read an orbital from a Gaussian cube, XSF, Molden or fchk file, gzipped or not.

    `orbital` picks one of several in the file: by the number that the file gives it or, in Molden
    and fchk files, by a name such as "HOMO" (their default), "HOMO-1" or "LUMO+1". A grid whose
    axes are not along x, y and z is resampled, and a periodic one is put in one piece.
    """
    with naming(path):
        if source_of(path).choice:
            raise InputError("@ chooses among molecules. Choose an orbital with `orbital`.")
        return read_calculation(path).chosen(orbital)


def read_molecule(given: FilePath) -> Calculation:
    """One whole molecule, without its substrate. A file's own levels belong to all its atoms."""
    with naming(given):
        found, source = read_calculation(given, parse_xyz), source_of(given)
        if not (atoms := found.whole_molecule()):
            raise InputError("The file lists no atoms. Give an XYZ file, or a cube with atoms.")
        found = replace(found, atoms=atoms)
        if found.spectrum and source.choice in ("", "all"):
            return found
        return extracted(replace(found, spectrum=None), source)


def holds_orbitals(path: FilePath) -> bool:
    """False for atoms alone."""
    with naming(path):
        return _is_cube(path) or bool(read_calculation(path, parse_xyz).numbers)


def has_levels(path: FilePath) -> bool:
    """Whether it stands for a molecule, with its own levels or computed ones, not one orbital."""
    with naming(path):
        if _is_cube(path):
            return False
        calculation = read_calculation(path, parse_xyz)
        return calculation.spectrum is not None or not calculation.numbers


def read_calculation(given: FilePath, otherwise: Parser = parse_cube) -> Calculation:
    """A file, a name or a SMILES. A file in no format gets the faults that `otherwise` finds."""
    check_known(given)
    if (source := source_of(given)).file is None:
        return from_smiles(source.smiles)
    text = read_text(source.file)
    parse = next((one.parse for one in FORMATS if one.recognises(text[:START])), otherwise)
    return parse(text)


def _is_cube(given: FilePath) -> bool:
    """A cube always holds an orbital, and is slow to parse."""
    check_known(given)
    file = source_of(given).file
    return file is not None and is_cube(read_text(file, START))
