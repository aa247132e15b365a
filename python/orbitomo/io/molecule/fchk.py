"""Formatted checkpoint files, of Gaussian, Psi4 and Q-Chem."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.units import BOHR, HARTREE
from orbitomo.errors import InputError
from orbitomo.io.molecule.calculation import Calculation, Spectrum, atoms_at, without_ghosts
from orbitomo.io.molecule.filling import is_ground_state
from orbitomo.io.molecule.gaussians import Shell, Terms, cartesian, check_shell, expand, spherical
from orbitomo.io.molecule.molden import CARTESIAN
from orbitomo.io.molecule.sampling import on_grid
from orbitomo.io.molecule.xyz import atomic_number
from orbitomo.io.text import parse_numbers
from orbitomo.orbital import Orbital

_FIELD = re.compile(r"^(\S.{39}) {2,4}[IRCLH] +(?:N= *(\d{1,15})|(\S+))[ \t]*$", re.MULTILINE)
# The type of a shell is l, or −l if it is spherical; −1 is an s and a p shell together.
_SP = -1


class _Fields:
    """The file's named arrays, which are parsed on demand."""

    def __init__(self, text: str) -> None:
        _, *parts = _FIELD.split(text)
        # A file of several steps repeats its fields, and the first of each belong together.
        self.texts = {parts[n].strip(): parts[n + 1 : n + 4] for n in range(len(parts) - 4, -1, -4)}

    def size(self, name: str) -> int:
        return int(self.texts[name][0] or 1) if name in self.texts else 0

    def numbers(self, name: str, size: int | None = None) -> Floats:
        if name not in self.texts:
            raise InputError(f"The checkpoint lacks '{name}'. It is cut short, or has no orbitals.")
        count, value, body = self.texts[name]
        numbers = parse_numbers(body if count else value)
        if len(numbers) != self.size(name) or size not in (None, len(numbers)):
            raise InputError(
                f"'{name}' should have {size or self.size(name):,} values, but has "
                f"{len(numbers):,}. The file is damaged or cut short: export it again."
            )
        if not (np.abs(numbers) < 1e13).all():
            raise InputError(f"'{name}' has values that are not finite. Export the file again.")
        return numbers


def is_fchk(start: str) -> bool:
    """Whether one of the first lines is a field that counts atoms or electrons."""
    return bool(re.search(r"^Number of (atoms|electrons) +I +\d", start, re.MULTILINE))


def parse_fchk(text: str) -> Calculation:
    """The orbitals are numbered from 1; those of the second spin follow those of the first."""
    fields = _Fields(text)
    elements = [atomic_number(f"{z:g}") for z in fields.numbers("Atomic numbers")]
    places = fields.numbers("Current cartesian coordinates", 3 * len(elements)).reshape(-1, 3)
    listed = atoms_at((number or 0 for number in elements), BOHR * places)
    charges = np.zeros(len(listed))
    if fields.size("Nuclear charges"):
        charges = fields.numbers("Nuclear charges", len(listed))
    atoms, notes = without_ghosts(listed, charges.tolist())
    title = text.partition("\n")[0].strip()
    if not fields.size("Alpha MO coefficients"):
        return Calculation(atoms, title, notes=notes)
    functions = max(int(fields.numbers("Number of basis functions", 1)[0]), 1)
    alpha, beta = (
        fields.size(f"{spin} MO coefficients") // functions for spin in ("Alpha", "Beta")
    )
    if (alpha + beta) * functions > len(text):
        raise InputError("The orbitals do not all follow. The file is cut short: export it again.")
    electrons = int(np.clip(fields.numbers("Number of alpha electrons", 1)[0], 0, alpha))

    def terms(indices: Sequence[int], spin: str = "Alpha") -> Terms:
        shells = list(_shells(fields, places))
        if sum(len(shell.polynomials) for shell in shells) != functions:
            raise InputError(f"The shells do not add up to the {functions} functions of the basis.")
        values = fields.numbers(f"{spin} MO coefficients")
        return expand(shells, np.transpose([values[n * functions :][:functions] for n in indices]))

    def orbital(number: int) -> Orbital:
        spin, row = ("Alpha", number - 1) if number <= alpha else ("Beta", number - 1 - alpha)
        return on_grid(terms([row], spin), atoms, found.name(number))

    spectrum = None
    if electrons and fields.size("Alpha Orbital Energies") == alpha:
        energies = HARTREE * fields.numbers("Alpha Orbital Energies")
        occupations = np.where(np.arange(alpha) < electrons, 1.0, 0.0)
        # Natural orbitals stand in the same field, with their occupations for energies.
        if is_ground_state(energies, occupations):
            spectrum = Spectrum(energies, occupations, terms)
    numbers = tuple(range(1, alpha + beta + 1))
    occupied, empty = numbers[:electrons][::-1], numbers[electrons:alpha]
    found = Calculation(
        atoms, title, numbers, orbital, occupied, empty, spectrum=spectrum, notes=notes
    )
    return found


def _shells(fields: _Fields, places: Floats) -> Iterator[Shell]:
    types = fields.numbers("Shell types").astype(int)
    counts = fields.numbers("Number of primitives per shell", len(types)).astype(int)
    owners = fields.numbers("Shell to atom map", len(types)).astype(int) - 1
    if not ((owners >= 0) & (owners < len(places))).all():
        raise InputError("A shell belongs to an atom that is not in the file. Export it again.")
    exponents = fields.numbers("Primitive exponents", int(counts.sum()))
    weights = fields.numbers("Contraction coefficients", len(exponents))
    of_p = (
        fields.numbers("P(S=P) Contraction coefficients", len(weights)) if _SP in types else weights
    )
    for kind, count, end, owner in zip(
        types.tolist(), counts, counts.cumsum(), owners, strict=True
    ):
        own = slice(end - count, end)
        for l, contraction in ((0, weights), (1, of_p)) if kind == _SP else ((abs(kind), weights),):
            check_shell(l, exponents[own], contraction[own])
            polynomials = spherical(l) if kind < _SP else cartesian(_monomials(l))
            yield Shell(tuple(places[owner]), l, polynomials, exponents[own], contraction[own])


def _monomials(l: int) -> str:
    """Up to f as in Molden; from g on, zzzz, yzzz, … xxxx."""
    if l < 4:
        return CARTESIAN[l]
    powers = ((i, j) for i in range(l + 1) for j in range(l + 1 - i))
    return " ".join("x" * i + "y" * j + "z" * (l - i - j) for i, j in powers)
