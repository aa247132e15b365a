"""What is known of an orbital before the maps: its functions, its symmetry and a theory."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from os import fspath
from pathlib import Path

import numpy as np

from orbitomo.base.checks import Floats, whole_number
from orbitomo.base.elements import symbol
from orbitomo.base.memory import check_memory
from orbitomo.errors import InputError
from orbitomo.gridding.support import LARGEST_SIDE, around_atoms
from orbitomo.io.files import FilePath, naming
from orbitomo.io.molecule import read_molecule
from orbitomo.io.molecule.calculation import Calculation
from orbitomo.molecule.classes import SymmetryClass, mirror_across, symmetry_classes
from orbitomo.molecule.functions import Functions, functions_on
from orbitomo.molecule.geometry import Geometry, Indices, covalent_radii
from orbitomo.molecule.levels import Eigenspace, levels_of
from orbitomo.molecule.radial import valence_shells
from orbitomo.molecule.theory import ElectronicStructure, computed
from orbitomo.molecule.theory.from_file import projected
from orbitomo.orbital import Atom

_FUNCTIONS_PER_ATOM = 17
_CLOSEST = 0.6  # Å; the shortest bond, that of H₂, is 0.74
# Times the sum of the covalent radii. Most atoms have a nearer neighbour, but not if read in bohr.
_FARTHEST = 1.5
MOST_CHARGE = 10**6
_PARITIES = {1.0: "even", -1.0: "odd"}


@dataclass(frozen=True, eq=False)
class Molecule:
    """If there is an `obstacle`, only its `atoms` serve."""

    atoms: tuple[Atom, ...]
    """With the middle of their extent on the origin."""
    path: str = ""
    charge: int = 0
    parities: Sequence[str] = ("auto",) * 3
    """As asked for. "none" leaves that mirror unused."""
    calculation: Calculation | None = None
    """If the file's own orbitals are the theory."""

    @classmethod
    def read(
        cls, path: FilePath, charge: int | None = None, parities: Sequence[str] = ("auto",) * 3
    ) -> "Molecule":
        found = read_molecule(path)
        places = np.array(found.atoms)[:, 1:]
        middle = (places.min(axis=0) + places.max(axis=0)) / 2
        atoms = tuple(
            Atom(one.number, *np.subtract(one[1:], middle).tolist()) for one in found.atoms
        )
        with naming(path):
            if max(around_atoms(atoms)) > LARGEST_SIDE:
                raise InputError(
                    f"the molecule needs a support beyond the limit of {LARGEST_SIDE:.0f} Å. "
                    "Check that the file holds one molecule, in Å."
                )
            if charge is not None and found.spectrum:
                raise InputError(
                    "The file's own orbitals are the theory, and fix the charge. Leave it out."
                )
        if charge is not None:
            charge = whole_number(charge, "The charge", least=-MOST_CHARGE, most=MOST_CHARGE)
        stated = found.charge if charge is None else charge
        return cls(atoms, fspath(path), stated, parities, found if found.spectrum else None)

    @cached_property
    def obstacle(self) -> str | None:
        """Why no orbital can be built on these atoms, if that is so, and what to do."""
        numbers, places = np.array([one.number for one in self.atoms]), np.array(self.atoms)[:, 1:]

        def named(index: int) -> str:
            return f"atom {index + 1} ({symbol(numbers[index])})"

        if lacking := [
            n for n, number in enumerate(numbers.tolist()) if not valence_shells(number)
        ]:
            return (
                f"there are no atomic functions for {symbol(numbers[lacking[0]])}, atom "
                f"{lacking[0] + 1}. They cover H to Bi, but for the lanthanides from Ce on. Put a "
                "similar element in its place, such as La or Y for a lanthanide."
            )
        if len(places) == 1:
            return None
        gaps = np.array([np.linalg.norm(places - one, axis=1) for one in places])
        np.fill_diagonal(gaps, np.inf)
        if gaps.min() < _CLOSEST:
            a, b = np.argwhere(gaps == gaps.min())[0].tolist()
            return (
                f"{named(a)} and {named(b)} are only {gaps.min():.2f} Å apart. Remove one if it "
                "is listed twice, and check that the file holds one molecule in Å."
            )
        radii = covalent_radii(numbers)
        if np.median((gaps / np.add.outer(radii, radii)).min(axis=1)) > _FARTHEST:
            return (
                "most atoms have no neighbour within a bond's length, so the file is not in Å. "
                "If it is in bohr, multiply the positions by 0.529."
            )
        return None

    @property
    def geometry(self) -> Geometry:
        return self.functions.geometry

    @cached_property
    def functions(self) -> Functions:
        if self.obstacle:
            raise InputError(f"{self.path}: {self.obstacle}")
        size = 40 * (_FUNCTIONS_PER_ATOM * len(self.atoms)) ** 2
        check_memory(size, f"A fit on {len(self.atoms)} atoms", "Give the atoms of one molecule.")
        return functions_on(tuple(self.atoms))

    @cached_property
    def classes(self) -> list[SymmetryClass]:
        return symmetry_classes(self.functions, self.parities)

    def allows(self, symmetry: SymmetryClass) -> bool:
        """Whether it has the parities that were asked for."""
        pairs = zip(self.parities, self.parities_of(symmetry.sums[0]), strict=True)
        return all(asked in ("auto", own) for asked, own in pairs)

    def parities_of(self, weights: Floats) -> tuple[str, str, str]:
        """Of an orbital, along the axes of the molecule's file."""
        overlaps = (weights @ (signs * weights[images]) for images, signs in self._mirrors)
        x, y, z = (
            _PARITIES.get(round(float(one / (weights @ weights)), 4), "none") for one in overlaps
        )
        return x, y, z

    @cached_property
    def _mirrors(self) -> list[tuple[Indices, Floats]]:
        """What each does to the functions. One that the atoms lack, or is not used, gives 0."""
        operations, mirrors = self.geometry.operations, []
        for axis, asked in enumerate(self.parities):
            signs = mirror_across(self.geometry, axis)
            exists = signs in operations and asked != "none"
            signs = signs if exists else (1, 1, 1)
            images, factors = self.functions.images(operations[signs], signs)
            mirrors.append((images, factors * exists))
        return mirrors

    @cached_property
    def theory(self) -> ElectronicStructure:
        functions = self.functions
        with naming(self.path):
            if self.calculation is None:
                return computed(functions, self.charge)
            return projected(self.calculation, functions, self.atoms, Path(self.path).name)

    @cached_property
    def levels(self) -> list[Eigenspace]:
        """By rising energy."""
        return levels_of(self.theory, self.functions, self.classes)

    def nearest_level(self, weights: Floats) -> Eigenspace:
        """The one that holds most of an orbital with these weights of the functions."""
        valence, overlap = self.functions.valence, self.theory.overlap

        def share(level: Eigenspace) -> float:
            own = level.weights[:, valence]
            duals = own @ overlap
            return float(
                (duals @ weights[valence]) ** 2
                @ (1 / np.maximum((duals * own).sum(axis=1), 1e-100))
            )

        return max(self.levels, key=share)
