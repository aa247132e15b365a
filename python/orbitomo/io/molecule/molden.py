"""Molden files: atoms, a basis of Gaussians, and orbitals with their energies and occupations."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.units import BOHR, HARTREE
from orbitomo.errors import InputError
from orbitomo.io.molecule.calculation import Calculation, Spectrum
from orbitomo.io.molecule.gaussians import Shell, Terms, cartesian, check_shell, expand, spherical
from orbitomo.io.molecule.molden_dialects import as_meant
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
_LETTERS = "spdfghik"
# The shells that each flag makes spherical. Without a flag, all are Cartesian.
_SPHERICAL = {"5d": (2, 3), "5d7f": (2, 3), "5d10f": (2,), "7f": (3,), "9g": (4,)}
# How many further orbitals help to tell the program's dialect.
_WITNESSES = 5


@dataclass(frozen=True)
class _Level:
    energy: float
    occupation: float
    is_beta: bool
    coefficients: str


def is_molden(start: str) -> bool:
    """Whether a text has the format's title, or starts with its atoms."""
    return bool(re.search(r"^[ \t]*\[(molden format|atoms)\]", start, re.MULTILINE | re.IGNORECASE))


def parse_molden(text: str) -> Calculation:
    """The orbitals are numbered from 1, in the order of the file."""
    _, *parts = _SECTION.split(text)
    sections = {parts[n].lower(): (parts[n + 1], parts[n + 2]) for n in range(0, len(parts), 3)}
    atoms = _atoms(*sections.get("atoms", ("", "")))
    title = " ".join(sections.get("title", ("", ""))[1].split())
    _, *blocks = _STATEMENTS.split(sections.get("mo", ("", ""))[1])
    levels = [_level(*pair) for pair in zip(blocks[::2], blocks[1::2], strict=True)]
    # With two spins, the names count the orbitals of the first.
    rising = sorted((one.energy, n) for n, one in enumerate(levels, start=1) if not one.is_beta)

    def terms(indices: Sequence[int]) -> Terms:
        if "gto" not in sections:
            raise InputError("The file has no basis of Gaussians, [GTO]. Export a cube file.")
        pure = {l for flag, shells in _SPHERICAL.items() if flag in sections for l in shells}
        shells = list(_shells(sections["gto"][1], atoms, pure))
        size = sum(len(shell.polynomials) for shell in shells)
        witnesses = np.unique(np.linspace(0, len(levels) - 1, _WITNESSES).astype(int))
        wanted, sample = (
            np.transpose([_coefficients(levels[n].coefficients, size) for n in chosen])
            for chosen in (indices, (indices[0], *witnesses))
        )
        return expand(as_meant(shells, sample, is_orca="orca" in title.lower()), wanted)

    def orbital(number: int) -> Orbital:
        return on_grid(terms([number - 1]), found.atoms, found.name(number))

    first = [n - 1 for _, n in rising]
    spectrum = Spectrum(
        np.array([levels[n].energy * HARTREE for n in first]),
        np.array([levels[n].occupation for n in first]),
        lambda indices: terms([first[n] for n in indices]),
    )
    found = Calculation(
        tuple(atom for atom in atoms.values() if atom.number),
        title,
        tuple(range(1, len(levels) + 1)),
        orbital,
        occupied=tuple(n for _, n in reversed(rising) if levels[n - 1].occupation >= 0.5),
        empty=tuple(n for _, n in rising if levels[n - 1].occupation < 0.5),
        spectrum=spectrum if "gto" in sections and spectrum.is_ground_state else None,
    )
    return found


def _atoms(unit: str, text: str) -> dict[float, Atom]:
    """By the numbers that the basis calls them."""
    if not re.search("au|a.u.|bohr|ang", unit, re.IGNORECASE):
        raise InputError("The file needs a section [Atoms], with the unit AU or Angs.")
    length = 1.0 if "ang" in unit.lower() else BOHR
    atoms: dict[float, Atom] = {}
    for name, *rest in filter(None, map(str.split, text.split("\n"))):
        index, charge, *position = finite_numbers(rest, 5, "an atom's number, charge and position")
        # With a pseudopotential the charge is that of the core, so the symbol decides.
        element = atomic_number(name) or atomic_number(f"{charge:g}") or 0
        atoms[len(atoms) + 1 if index in atoms else index] = Atom(
            element, *(length * x for x in position)
        )
    return atoms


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
