"""What is known of an orbital before the maps: its functions, its symmetry and a theory."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from os import fspath
from pathlib import Path

import numpy as np

from orbitomo.base.checks import Floats, Indices, whole_number
from orbitomo.base.memory import check_memory
from orbitomo.errors import InputError
from orbitomo.gridding.support import LARGEST_SIDE, around_atoms
from orbitomo.io.files import FilePath, naming
from orbitomo.io.molecule import read_molecule
from orbitomo.io.molecule.calculation import Calculation
from orbitomo.measurement.model import Scatterer
from orbitomo.molecule.bend import FLAT, Bend
from orbitomo.molecule.classes import SymmetryClass, mirror_across, symmetry_classes
from orbitomo.molecule.functions import Functions, functions_on
from orbitomo.molecule.geometry import Geometry, Signs
from orbitomo.molecule.levels import Eigenspace, levels_of
from orbitomo.molecule.obstacles import not_in_angstrom, overlapping, without_functions
from orbitomo.molecule.scatterer import scatterer_of
from orbitomo.molecule.theory import ElectronicStructure, computed
from orbitomo.molecule.theory.from_file import projected
from orbitomo.orbital import Atom

_FUNCTIONS_PER_ATOM = 17
# No bend that is tried moves two atoms apart by more than this part of the length.
_ROOM_TO_BEND = 0.2
MOST_CHARGE = 10**6
_PARITIES = {1.0: "even", -1.0: "odd"}

_log = logging.getLogger(__name__)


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
    notes: tuple[str, ...] = ()
    """Sentences on what was removed from the file's atoms, or mended."""
    orientations: tuple[Floats, ...] = ()
    """Empty unless the file is a layer, whose normal is then +z. The orthogonal matrix that turns
    `atoms` into each copy that lies differently, from the identity on."""
    _scatterers: dict[tuple[float, Bend], Scatterer] = field(default_factory=dict, init=False)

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
        for note in found.notes:
            _log.warning("%s: %s", fspath(path), note)
        own = found if found.spectrum else None
        return cls(atoms, fspath(path), stated, parities, own, found.notes, found.orientations)

    @cached_property
    def obstacle(self) -> str | None:
        """Why no orbital can be built on these atoms, if that is so, and what to do."""
        return (
            without_functions(self.atoms) or overlapping(self.atoms) or not_in_angstrom(self.atoms)
        )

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

    def bent_atoms(self, bend: Bend) -> tuple[Atom, ...]:
        """In the file's frame."""
        places = np.array(self.atoms)[:, 1:] + bend.shifts(self.geometry) @ self.geometry.axes
        return tuple(Atom(a.number, *at) for a, at in zip(self.atoms, places.tolist(), strict=True))

    @property
    def room(self) -> float:
        """In Å: how far its scatterer's tables reach beyond its two most distant atoms."""
        return _ROOM_TO_BEND * float(np.ptp(self.geometry.positions))

    def scatterer(self, strength: float, bend: Bend) -> Scatterer:
        """In its own frame. Each keeps what it has solved, and all bends share their tables."""
        geometry = self.geometry
        if (strength, bend) not in self._scatterers:
            places = (geometry.positions + bend.shifts(geometry)).tolist()
            atoms = [Atom(one.number, *at) for one, at in zip(self.atoms, places, strict=True)]
            self._scatterers[strength, bend] = (
                scatterer_of(atoms, strength, room=self.room)
                if bend == FLAT
                else self.scatterer(strength, FLAT).moved(places)
            )
        return self._scatterers[strength, bend]

    @cached_property
    def classes(self) -> list[SymmetryClass]:
        return symmetry_classes(self.functions, self.parities)

    def allows(self, symmetry: SymmetryClass) -> bool:
        """Whether it has the parities that were asked for."""
        pairs = zip(self.parities, self.parities_of(symmetry.sums[0]), strict=True)
        return all(asked in ("auto", own) for asked, own in pairs)

    def parities_of(self, weights: Floats, bend: Bend = FLAT) -> tuple[str, str, str]:
        """Of an orbital, along the axes of the molecule's file."""
        overlaps = (
            weights @ (signs * weights[images]) * bend.keeps(mirror)
            for mirror, images, signs in self._mirrors
        )
        x, y, z = (
            _PARITIES.get(round(float(one / (weights @ weights)), 4), "none") for one in overlaps
        )
        return x, y, z

    @cached_property
    def _mirrors(self) -> list[tuple[Signs, Indices, Floats]]:
        """Each, and what it does to the functions. One that is absent or unused gives 0."""
        operations, mirrors = self.geometry.operations, []
        for axis, asked in enumerate(self.parities):
            signs = mirror_across(self.geometry, axis)
            exists = signs in operations and asked != "none"
            signs = signs if exists else (1, 1, 1)
            images, factors = self.functions.images(operations[signs], signs)
            mirrors.append((signs, images, factors * exists))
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
