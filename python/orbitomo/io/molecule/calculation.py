"""What every file of a molecule gives: its atoms, and orbitals that are made on demand."""

import logging
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats, whole_number
from orbitomo.errors import InputError
from orbitomo.io.molecule.gaussians import Terms
from orbitomo.io.molecule.periodic import LONGEST_BOND
from orbitomo.orbital import Atom, Orbital

_FRONTIER = re.compile(r"(HOMO)(?:-(\d{1,9}))?|(LUMO)(?:\+(\d{1,9}))?")
_MOST_LISTED = 12

_log = logging.getLogger(__name__)


class Spectrum(NamedTuple):
    """The orbitals of the first spin, in a basis of Gaussians."""

    energies: Floats
    """In eV."""
    occupations: Floats
    terms: Callable[[Sequence[int]], Terms]
    """Those with these indices."""


@dataclass(frozen=True)
class Calculation:
    """`orbital` makes the orbital with one of the `numbers`."""

    atoms: tuple[Atom, ...]
    title: str = ""
    numbers: tuple[int, ...] = ()
    orbital: Callable[[int], Orbital] | None = None
    occupied: tuple[int, ...] = ()
    """The numbers from the HOMO downwards, if the file tells."""
    empty: tuple[int, ...] = ()
    """The numbers from the LUMO upwards."""
    cell: Floats | None = None
    """The three sides of the grid, as rows, which may be those of a periodic cell."""
    spectrum: Spectrum | None = None
    """If the file has energies, and says which orbitals are occupied."""
    charge: int = 0
    """That of the molecule, if a file of atoms alone states one."""
    lattice: Floats | None = None
    """The vectors along which the file says that the atoms repeat, as rows."""
    notes: tuple[str, ...] = ()
    """Sentences on where the file is not taken at its word."""
    orientations: tuple[Floats, ...] = ()
    """Of the copies in a layer, once one molecule has been extracted from it."""

    def whole_molecule(self) -> tuple[Atom, ...]:
        """The atoms, put together as the orbital is if a periodic cell tears them apart."""
        if self.cell is None or self.orbital is None or not _may_be_torn(self.atoms, self.cell):
            return self.atoms
        return self.orbital(self.numbers[0]).atoms

    def chosen(self, wanted: int | str | None) -> Orbital:
        """The orbital with that number or name; by default the only one, or the HOMO."""
        if self.orbital is None or not self.numbers:
            raise InputError("The file has atoms but no orbital. Give a cube, Molden, fchk or XSF.")
        for note in self.notes:
            _log.warning("%s", note)
        return self.orbital(self._number(wanted))

    def name(self, number: int) -> str:
        """Such as "HOMO-1", or else "orbital 7"."""
        for word, numbers in (("HOMO-", self.occupied), ("LUMO+", self.empty)):
            if number in numbers:
                return f"{word}{numbers.index(number)}" if numbers[0] != number else word[:-1]
        return f"orbital {number}"

    def _number(self, wanted: int | str | None) -> int:
        listed = ", ".join(map(str, self.numbers))
        if len(self.numbers) > _MOST_LISTED:
            listed = f"{min(self.numbers)} to {max(self.numbers)}"
        if wanted is None and len(self.numbers) == 1:
            return self.numbers[0]
        if wanted is None and self.occupied:
            _log.warning("Of the orbitals %s, the HOMO is taken: %d.", listed, self.occupied[0])
            return self.occupied[0]
        if wanted is None:
            raise InputError(f"The file holds the orbitals {listed}. Choose one with `orbital`.")
        if isinstance(wanted, str):
            word = re.sub(r"\s", "", wanted).upper().replace("−", "-").replace("–", "-")
            if not re.fullmatch("[0-9]{1,9}", word):
                return self._by_name(word, listed)
            wanted = int(word)
        if (number := whole_number(wanted, "orbital", least=0)) not in self.numbers:
            raise InputError(f"There is no orbital {wanted} in the file. It holds: {listed}.")
        return number

    def _by_name(self, word: str, listed: str) -> int:
        if not (match := _FRONTIER.fullmatch(word)):
            raise InputError(
                f"`orbital` is a number, or a name such as HOMO, HOMO-1 or LUMO+1, not {word!r}."
            )
        if not self.occupied:
            raise InputError(
                f"The file does not say which orbitals are occupied, so {word} is not known. "
                f"Choose by number: {listed}."
            )
        numbers = self.occupied if match[1] else self.empty
        if (steps := int(match[2] or match[4] or 0)) >= len(numbers):
            raise InputError(
                f"There is no {word} in the file. It holds {len(self.occupied)} occupied and "
                f"{len(self.empty)} empty orbitals."
            )
        return numbers[steps]


def atoms_at(numbers: Iterable[int], places: Floats) -> tuple[Atom, ...]:
    return tuple(Atom(int(n), *at) for n, at in zip(numbers, places.tolist(), strict=True))


def without_ghosts(
    atoms: Sequence[Atom], charges: Sequence[float]
) -> tuple[tuple[Atom, ...], tuple[str, ...]]:
    """Those with a nucleus, and a note on the others. Some programs write 0 for every charge."""
    is_stated = any(charges)
    pairs = zip(atoms, charges, strict=True)
    real = tuple(atom for atom, charge in pairs if atom.number and (charge or not is_stated))
    if len(real) == len(atoms):
        return real, ()
    ghosts = len(atoms) - len(real)
    return real, (f"Ghost atoms, which have no nucleus, are left out: {ghosts} of {len(atoms)}.",)


def _may_be_torn(atoms: tuple[Atom, ...], cell: Floats) -> bool:
    """Whether, along some side, the outermost atoms would be neighbours across the faces."""
    if len(atoms) < 2:
        return False
    normals = np.linalg.pinv(cell)
    spread = np.ptp(np.array(atoms)[:, 1:] @ normals, axis=0)
    return bool((1 - spread < LONGEST_BOND * np.linalg.norm(normals, axis=0)).any())
