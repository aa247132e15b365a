"""The geometry files of other programs, most of which ASE reads. Each is known by its content."""

import io
import re
import warnings
from dataclasses import replace

import numpy as np

from orbitomo.base.elements import formula
from orbitomo.errors import InputError
from orbitomo.io.files import parsing
from orbitomo.io.molecule.bonds import distances
from orbitomo.io.molecule.calculation import Calculation, atoms_at
from orbitomo.io.molecule.smiles import from_drawing
from orbitomo.io.molecule.xyz import parse_xyz

_NUMBER = r"[-+]?[\d.][-+.\deEdD]*+"
_VECTOR = rf"[ \t]*{_NUMBER}[ \t]+{_NUMBER}[ \t]+{_NUMBER}"
# A title, the scale, three vectors, perhaps the elements, their counts, and the kind of positions.
_POSCAR = re.compile(
    rf".*\n[ \t]*{_NUMBER}.*\n(?:{_VECTOR}.*\n){{3}}(?P<elements>[ \t]*[A-Z].*\n)?"
    r"(?P<counts>(?:[ \t]*+\d++)++).*\n[ \t]*[SsDdCcKk]"
)
_CIF = [re.compile(rf"(?im)^[ \t]*{one}") for one in ("data_", "_(cell_length|atom_site)_")]
_PDB = re.compile(r"^(?:ATOM  |HETATM).{24}(?:[ \d-]{3}\d\.\d{3}){3}", re.MULTILINE)
# Three lines of titles, and the counts with a version or else with an atom below them.
_MOLFILE = re.compile(
    rf"(?:.*\n){{3}}[ \d]{{6}}(?:.*V[23]000[ \t]*\n|.*\n{_VECTOR} [A-Z][a-z]? [ \d-]+\n)"
)
_FRAME = re.compile(r"^(?=[ \t]*\d+[ \t]*\n.*\bProperties=)", re.MULTILINE)
# In Å. The shortest bond between two carbons of a flat molecule lies within these.
_CARBON_BOND = (1.15, 1.48)


def is_poscar(start: str) -> bool:
    return bool(_POSCAR.match(start))


def is_cif(start: str) -> bool:
    return all(sign.search(start) for sign in _CIF)


def is_pdb(start: str) -> bool:
    return bool(_PDB.search(start))


def is_molfile(start: str) -> bool:
    return bool(_MOLFILE.match(start))


def is_extended_xyz(start: str) -> bool:
    return bool(_FRAME.match(start.lstrip()))


def parse_poscar(text: str) -> Calculation:
    """VASP 4 has no line of elements. Its title then has to list them."""
    header = _POSCAR.match(text)
    assert header is not None
    counts = header["counts"].split()
    if not header["elements"] and len(re.findall("[A-Z]", text.partition("\n")[0])) < len(counts):
        raise InputError("The file does not name its elements. List them above their counts.")
    if sum(float(one) for one in counts) > text.count("\n"):
        raise InputError("The file has fewer atoms than it promises. Copy or export it again.")
    return _through_ase(text, "vasp", "POSCAR")


def parse_cif(text: str) -> Calculation:
    return _through_ase(text, "cif", "CIF")


def parse_pdb(text: str) -> Calculation:
    return _through_ase(text, "proteindatabank", "PDB")


def parse_extended_xyz(text: str) -> Calculation:
    """Our own reader forgives more than ASE's, and spares the half second of loading ASE."""
    return _last([parse_xyz(_with_usual_columns(one)) for one in _FRAME.split(text)[1:]])


def _with_usual_columns(frame: str) -> str:
    count, comment, *lines = frame.split("\n")
    columns, start = {}, 0
    for name, width in re.findall(r"(\w+):[SRIL]:(\d{1,4})", comment.partition("Properties=")[2]):
        columns[name], start = slice(start, start + int(width)), start + int(width)
    element, position = columns.get("species", columns.get("Z")), columns.get("pos")
    if element and position:
        lines = [" ".join(words[element] + words[position]) for words in map(str.split, lines)]
    return "\n".join([count, comment, *lines])


def parse_molfile(text: str) -> Calculation:
    """An SDF file is a row of MOL files. One that is only a drawing is built as a SMILES is."""
    records = [one for one in re.split(r"^\$\$\$\$.*\n?", text, flags=re.M) if one.strip()]
    return _last([_of_molfile(one) for one in records])


def _of_molfile(text: str) -> Calculation:
    if block := re.search(r"BEGIN ATOM *\n(.*?)M  V30 END ATOM", text, re.DOTALL):
        # V3000, which ASE does not read.
        lines = re.findall(r"^M  V30 +\d+ +(.*)", block[1].replace("-\nM  V30 ", ""), re.MULTILINE)
        found = parse_xyz("\n".join(lines))
        charges = re.findall(r"\bCHG=(-?\d{1,2})\b", block[1])
    else:
        found = _through_ase(text, "sdf", "MOL")
        lines = re.findall(r"^M  CHG...(.*)", text, re.MULTILINE)
        charges = re.findall(r"\d+ +(-?\d{1,2})\b", " ".join(lines))
    carbons = np.array([one[1:] for one in found.atoms if one.number == 6]).reshape(-1, 3)
    if len(carbons) > 1 and not any(one.z for one in found.atoms):
        shortest = distances(carbons, carbons)[np.triu_indices(len(carbons), 1)].min()
        if not _CARBON_BOND[0] < shortest < _CARBON_BOND[1]:
            return from_drawing(text)
    return replace(found, charge=sum(map(int, charges)))


def _through_ase(text: str, ase_format: str, name: str) -> Calculation:
    from ase.io import read

    stream = io.BytesIO(text.encode()) if ase_format == "cif" else io.StringIO(text)
    with parsing(name), warnings.catch_warnings(action="ignore"):
        structures = [one for one in read(stream, ":", ase_format) if len(one)]
    found = []
    for one in structures:
        if not (np.abs([*one.positions, *one.cell]) < 1e15).all() or not one.numbers.all():
            raise InputError(
                "An element or a position is not known. Remove dummy atoms, or export it again."
            )
        lattice = one.cell.array[one.pbc & one.cell.array.any(axis=1)]
        found.append(Calculation(atoms_at(one.numbers, one.positions), lattice=lattice))
    return _last(found)


def _last(structures: list[Calculation]) -> Calculation:
    """Of the steps of a relaxation. Different structures are refused."""
    formulas = list(dict.fromkeys(formula(a.number for a in one.atoms) for one in structures))
    if len(formulas) > 1:
        raise InputError(
            f"The file holds different structures: {', '.join(formulas[:12])}. Keep only one."
        )
    if len(structures) < 2:
        return structures[0] if structures else Calculation(())
    note = f"The file holds {len(structures)} structures, of which the last was taken."
    return replace(structures[-1], notes=(note, *structures[-1].notes))
