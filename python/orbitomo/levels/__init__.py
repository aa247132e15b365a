"""The levels that theory gives a molecule."""

import re
from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from typing import NamedTuple, overload

from orbitomo.base.checks import Floats, one_of
from orbitomo.errors import InputError
from orbitomo.molecule import Molecule
from orbitomo.molecule.drawing import orbitals_of
from orbitomo.molecule.levels import Eigenspace
from orbitomo.orbital import Orbital

__all__ = ["Level", "Levels", "levels"]


class Level:
    """One orbital, or several that symmetry gives the same energy."""

    def __init__(self, molecule: Molecule, eigenspace: Eigenspace) -> None:
        self._molecule, self._eigenspace = molecule, eigenspace
        self._count = len(eigenspace.weights)
        self._cell = molecule.orientations
        self.name = eigenspace.name
        """Such as "HOMO-1", "σ-HOMO" or "d-LUMO"."""
        self.energy = eigenspace.energy
        """In eV, on the theory's own scale."""

    @cached_property
    def orbitals(self) -> tuple[Orbital, ...]:
        """On the atoms and the voxels that `reconstruct` gives its result."""
        return tuple(orbitals_of(self._molecule, self._eigenspace))

    def __getstate__(self) -> dict[str, object]:
        # A file's own orbitals come from its parser, which does not pickle.
        return {
            key: getattr(self, key) for key in ("name", "energy", "orbitals", "_count", "_cell")
        }

    def __repr__(self) -> str:
        count = self._count
        return f"<Level: {self.name} at {self.energy:.2f} eV{f', {count} orbitals' * (count > 1)}>"


class Levels(Sequence[Level]):
    """By rising energy, and also indexed by name. "sigma" may stand for "σ", and "pi" for "π"."""

    def __init__(self, molecule: Molecule) -> None:
        self._all = [Level(molecule, one) for one in molecule.levels]
        self.source = molecule.theory.source
        """The theory that they come from."""

    @overload
    def __getitem__(self, key: int | str) -> Level: ...
    @overload
    def __getitem__(self, key: slice) -> list[Level]: ...
    def __getitem__(self, key: int | str | slice) -> Level | list[Level]:
        if not isinstance(key, str):
            return self._all[key]
        named = {one.name: one for one in self._all}
        return named[one_of(_respelt(key), "level", list(named))]

    def __contains__(self, item: object) -> bool:
        names = {one.name.casefold() for one in self._all}
        return _respelt(item).casefold() in names if isinstance(item, str) else item in self._all

    def __len__(self) -> int:
        return len(self._all)

    def __repr__(self) -> str:
        return f"<Levels: {len(self)}, from {self.source}>"


def levels(molecule: str | PathLike[str], *, charge: int | None = None) -> Levels:
    """The valence levels of a molecule, which `reconstruct` and `identify` try.

    molecule
        A Molden or fchk file, for its own orbitals. For any other file with atoms, a name such as
        "ptcda", or "smiles:" and a SMILES, GFN2-xTB computes them, or else extended Hückel theory.
    charge
        Of an ion, such as -1. By default, what the file or the SMILES says, or 0.
    """
    if not isinstance(molecule, str | PathLike):
        raise InputError('`molecule` is a file, a name such as "ptcda", or "smiles:" and a SMILES.')
    return Levels(Molecule.read(molecule, charge))


Emitter = Orbital | Level | str | PathLike[str]


class Emitting(NamedTuple):
    orbitals: tuple[Orbital, ...]
    cell: tuple[Floats, ...] = ()
    """The `Molecule.orientations`, if they come from a slab."""


def emitting(given: Emitter, level: str | None) -> Emitting:
    """The orbital itself; or those of a level, which for a molecule has this name."""
    if isinstance(given, str | PathLike) and isinstance(level, str):
        given, level = levels(given)[level], None
    if isinstance(given, Orbital | Level) and level is None:
        return (
            Emitting(given.orbitals, given._cell)
            if isinstance(given, Level)
            else Emitting((given,))
        )
    raise InputError(
        "This needs an Orbital, or a molecule with the name of a `level`, such as "
        '"HOMO". For the orbital that a file holds, pass read_cube(path).'
    )


def _respelt(name: str) -> str:
    word = re.sub(r"\s", "", name).lower().replace("−", "-").replace("–", "-")
    return re.sub("^pi", "π", re.sub("^sigma", "σ", word))
