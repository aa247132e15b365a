"""Molden files: atoms, a basis of Gaussians, and orbitals with their energies and occupations."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.units import BOHR, HARTREE
from orbitomo.errors import InputError
from orbitomo.io.molecule.calculation import Calculation, Spectrum, without_ghosts
from orbitomo.io.molecule.filling import Filling, is_occupied
from orbitomo.io.molecule.gaussians import Shell, Terms, cartesian, check_shell, expand, spherical
from orbitomo.io.molecule.molden_conventions import standard_shells
from orbitomo.io.molecule.sampling import on_grid
from orbitomo.io.molecule.xyz import atomic_number
from orbitomo.io.text import excerpt, finite_numbers
from orbitomo.orbital import Atom, Orbital

CARTESIAN = (
    "",
    "x y z",
    "xx yy zz xy xz yz",
    "xxx yyy zzz xyy xxy xxz xzz yzz yyz xyz",
    "xxxx yyyy zzzz xxxy xxxz xyyy yyyz xzzz yzzz xxyy xxzz yyzz xxyz xyyz xyzz",
)

_SECTION = re.compile(r"^[ \t]*\[([\w ]+)\](.*)", re.MULTILINE)
_STATEMENTS = re.compile(r"((?:^[ \t]*[a-z]+[ \t]*=.*\n\s*?)+)", re.MULTILINE | re.IGNORECASE)
_GHOST = re.compile(r"ghost|bq|^gh|^x[-_]|[@:]", re.IGNORECASE)
_CORE = re.compile(r"^[ \t]*\S+[ \t]+(\d{1,9})[ \t]+(\d{1,3})\b", re.MULTILINE)
_MOST_BLOCKS = 100
_LETTERS = "spdfghik"
# The shells that each flag makes spherical. Without a flag, all are Cartesian.
_SPHERICAL = {"5d": (2, 3), "5d7f": (2, 3), "5d10f": (2,), "7f": (3,), "9g": (4,)}
# How many further orbitals help to tell the program's convention.
_TEST_ORBITALS = 5

# By name: the rest of the title's line, and the text below it.
_Sections = dict[str, tuple[str, str]]


class _Level(NamedTuple):
    energy: float
    occupation: float
    is_beta: bool
    coefficients: str


class _Block:
    """One section [MO], with the atoms and the basis that it refers to."""

    def __init__(self, sections: _Sections) -> None:
        self.sections = sections
        self.title = " ".join(self.text("title").split())
        self.centres, charges = _centres(*sections.get("atoms", ("", "")), self.text("pseudo"))
        self.atoms, self.notes = without_ghosts(list(self.centres.values()), charges)
        self.electrons = round(sum(charges)) or sum(atom.number for atom in self.atoms)
        _, *parts = _STATEMENTS.split(self.text("mo"))
        self.levels = [_level(*pair) for pair in zip(parts[::2], parts[1::2], strict=True)]
        self.has_alpha = any(not one.is_beta for one in self.levels)
        self.first_spin = [n for n, one in enumerate(self.levels) if one.is_beta != self.has_alpha]
        """The indices of its orbitals."""

    def text(self, section: str) -> str:
        return self.sections.get(section, ("", ""))[1]

    @cached_property
    def shells(self) -> list[Shell]:
        pure = {l for flag, shells in _SPHERICAL.items() if flag in self.sections for l in shells}
        return list(_shells(self.text("gto"), self.centres, pure))

    def basis_size(self) -> int:
        return sum(len(shell.polynomials) for shell in self.shells)

    def terms(self, indices: Sequence[int]) -> Terms:
        if "gto" not in self.sections:
            raise InputError("The file has no basis of Gaussians, [GTO]. Export a cube file.")
        size, levels = self.basis_size(), self.levels
        tested = np.unique(np.linspace(0, len(levels) - 1, _TEST_ORBITALS).astype(int))
        wanted, sample = (
            np.transpose([_coefficients(levels[n].coefficients, size) for n in chosen])
            for chosen in (indices, (indices[0], *tested))
        )
        shells = standard_shells(self.shells, sample, is_orca="orca" in self.title.lower())
        return expand(shells, wanted)

    def rank(self) -> tuple[bool, int]:
        """The names count the α orbitals, which have the most electrons if both are called so."""
        occupations = np.array([self.levels[n].occupation for n in self.first_spin])
        return self.has_alpha, int(is_occupied(occupations).sum())


def is_molden(start: str) -> bool:
    """Whether a text has the format's title, or starts with its atoms."""
    return bool(re.search(r"^[ \t]*\[(molden format|atoms)\]", start, re.MULTILINE | re.IGNORECASE))


def parse_molden(text: str) -> Calculation:
    """The orbitals are numbered from 1, in the order of the file, through all its blocks."""
    blocks = [_Block(sections) for sections in _blocks(text)]
    named = max(reversed(blocks), key=_Block.rank)
    if not named.levels:
        return Calculation(named.atoms, named.title, notes=named.notes)
    owners = [(block, n) for block in blocks for n in range(len(block.levels))]
    first = np.array(named.first_spin)
    numbers = first + owners.index((named, 0)) + 1
    energies, occupations = np.transpose([named.levels[n][:2] for n in first]) * [[HARTREE], [1]]
    if np.ptp(occupations):
        filling = Filling.of(energies, occupations)
    else:
        spins = len({block.levels[n].is_beta for block, n in owners})
        size = named.basis_size()
        filling = Filling.of_equal(energies, occupations, named.electrons, size, spins)
    notes = (*named.notes, *filling.notes)
    if sum(block.has_alpha for block in blocks) > 1:
        notes += (
            "The file holds more than one set of α orbitals. Names such as HOMO count in the "
            f"orbitals {numbers[0]} to {numbers[-1]}.",
        )

    def orbital(number: int) -> Orbital:
        block, index = owners[number - 1]
        return on_grid(block.terms([index]), block.atoms, found.name(number))

    rising = filling.rising
    spectrum = Spectrum(
        energies[rising],
        filling.occupations[rising],
        lambda indices: named.terms(first[rising][list(indices)].tolist()),
    )
    found = Calculation(
        named.atoms,
        named.title,
        tuple(range(1, len(owners) + 1)),
        orbital,
        occupied=tuple(numbers[filling.occupied].tolist()),
        empty=tuple(numbers[filling.empty].tolist()),
        spectrum=spectrum if "gto" in named.sections and filling.has_energies else None,
        notes=notes,
    )
    return found


def _blocks(text: str) -> list[_Sections]:
    """Molpro appends a whole file for the second spin, and other programs a second [MO]."""
    _, *parts = _SECTION.split(text)
    blocks: list[_Sections] = [{}]
    own: set[str] = set()
    for name, flag, body in zip(map(str.lower, parts[::3]), parts[1::3], parts[2::3], strict=True):
        if name in own and "mo" in own:
            if len(blocks) == _MOST_BLOCKS:
                raise InputError(f"The file has over {_MOST_BLOCKS} sections [MO]. Export one.")
            blocks.append({key: one for key, one in blocks[-1].items() if key != "mo"})
            own.clear()
        blocks[-1][name] = flag, body
        own.add(name)
    return blocks


def _centres(unit: str, text: str, pseudo: str) -> tuple[dict[float, Atom], list[float]]:
    """By the numbers that the basis calls them; and their charges, which are 0 for ghosts."""
    if not re.search("au|a.u.|bohr|ang", unit, re.IGNORECASE):
        raise InputError("The file needs a section [Atoms], with the unit AU or Angs.")
    length = 1.0 if "ang" in unit.lower() else BOHR
    cores = {float(index): float(charge) for index, charge in _CORE.findall(pseudo)}
    atoms: dict[float, Atom] = {}
    charges: dict[float, float] = {}
    for name, *rest in filter(None, map(str.split, text.split("\n"))):
        index, charge, *position = finite_numbers(rest, 5, "an atom's number, charge and position")
        # With a pseudopotential the charge is that of the core, so the symbol decides.
        element = 0 if _GHOST.search(name) else atomic_number(name) or atomic_number(f"{charge:g}")
        index = len(atoms) + 1 if index in atoms else index
        atoms[index] = Atom(element or 0, *(length * x for x in position))
        charges[index] = cores.get(index, charge) if element else 0.0
    return atoms, list(charges.values())


def _shells(text: str, atoms: dict[float, Atom], pure: set[int]) -> Iterator[Shell]:
    lines = iter(filter(None, map(str.split, text.split("\n"))))
    atom = None
    for label, *rest in lines:
        if label.isdecimal():
            atom = atoms.get(float(label))
            continue
        letters = label.lower()
        if atom is None or letters not in ("sp", *_LETTERS):
            raise InputError(f"[GTO] has {excerpt(label)} where a shell of a known atom should be.")
        count, scale = finite_numbers([*rest, "1"][:2], 2, "a shell's number of primitives")
        what = "a primitive's exponent and coefficient"
        rows = [finite_numbers(next(lines, []), 1 + len(letters), what) for _ in range(int(count))]
        exponents, *contractions = np.reshape(rows, (-1, 1 + len(letters))).T
        exponents = exponents * (scale or 1) ** 2
        for l, contraction in zip(map(_LETTERS.index, letters), contractions, strict=True):
            check_shell(l, exponents, contraction)
            is_pure = l in pure or l >= len(CARTESIAN)
            polynomials = spherical(l) if is_pure else cartesian(CARTESIAN[l])
            yield Shell(tuple(x / BOHR for x in atom[1:]), l, polynomials, exponents, contraction)


def _level(statements: str, coefficients: str) -> _Level:
    pairs = (line.lower().partition("=") for line in statements.split("\n"))
    stated = {key.strip(): value.strip() for key, _, value in pairs}
    energy, occupation = finite_numbers(
        [stated.get("ene", "0"), stated.get("occup", "0")], 2, "an orbital's energy and occupation"
    )
    return _Level(energy, occupation, stated.get("spin") == "beta", coefficients)


def _coefficients(text: str, size: int) -> Floats:
    """Programs may leave out those that are zero."""
    values = np.zeros(size)
    for words in filter(None, map(str.split, text.split("\n"))):
        index, value = finite_numbers(words, 2, "a basis function's number and its coefficient")
        if index % 1 or not 1 <= index <= size:
            raise InputError(
                f"An orbital has a coefficient for function {index:g}, but the basis has {size}. "
                "Check the flags [5D], [7F] and [9G], or export the file again."
            )
        values[int(index) - 1] = value
    return values
