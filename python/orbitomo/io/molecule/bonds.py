"""Which atoms are bonded, also across the faces of a cell, and the fragments that they form."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats, Indices, Mask
from orbitomo.errors import InputError
from orbitomo.orbital import Atom

# Times the sum of the covalent radii. No bond lies in this range both in Å and in Bohr.
_SHORTEST_BOND, _LONGEST_BOND = 0.7, 1.3
_MOST_BONDS = 50  # for each atom, on average; a metal has about 12
_ROWS_AT_ONCE = 256


class Fragment(NamedTuple):
    """Atoms that bonds hold together."""

    members: Indices
    """In the order of the file."""
    places: Floats
    """Of the members, each in that image of the cell in which it is bonded."""
    is_endless: bool
    """Whether it is bonded to its own images, as a slab or a sheet is."""


@dataclass(frozen=True, eq=False)
class Bonds:
    """Each is listed from both of its ends."""

    places: Floats
    lattice: Floats
    """The 0 to 3 vectors of the cell, as rows."""
    starts: Indices
    """The atom at one end. They ascend."""
    ends: Indices
    cells: Indices
    """`[bond, vector]`: the image of the cell in which its end lies."""
    stretches: Floats
    """Its length over the sum of the covalent radii."""

    @classmethod
    def of(cls, numbers: Indices, places: Floats, lattice: Floats) -> "Bonds":
        from ase.data import covalent_radii

        radii, duals = covalent_radii[numbers], np.linalg.pinv(lattice)
        fractions = places @ duals
        homes = np.floor(fractions).astype(np.intp)
        margins = 2 * _LONGEST_BOND * radii.max() * np.linalg.norm(duals, axis=0)
        reaches = (range(-n, n + 1) for n in np.ceil(margins).astype(int))
        images = np.array(list(product(*reaches)), dtype=np.intp)
        is_near = np.abs(fractions - homes + images[:, None] - 0.5) <= 0.5 + margins
        image, atom = np.nonzero(is_near.all(axis=2))
        inside = places - homes @ lattice
        around = inside[atom] + images[image] @ lattice
        found, count = [], 0
        for rows in np.array_split(np.arange(len(places)), -(-len(places) // _ROWS_AT_ONCE)):
            stretches = distances(inside[rows], around) / np.add.outer(radii[rows], radii[atom])
            row, column = np.nonzero(stretches < _LONGEST_BOND)
            found.append((rows[row], column, stretches[row, column]))
            if (count := count + len(row)) > _MOST_BONDS * len(places):
                raise InputError("The atoms lie on top of each other. Check that they are in Å.")
        starts, columns, stretches = map(np.concatenate, zip(*found, strict=True))
        ends = atom[columns]
        cells = images[image[columns]] + homes[starts] - homes[ends]
        real = (starts != ends) | cells.any(axis=1)
        return cls(places, lattice, starts[real], ends[real], cells[real], stretches[real])

    def fragments(self, among: Mask) -> list[Fragment]:
        """Those that these atoms form without the others. The first atom of each stays put."""
        bounds = np.searchsorted(self.starts, np.arange(len(among) + 1))
        cells = np.zeros((len(among), len(self.lattice)), np.intp)
        waiting, found = among.copy(), []
        for first in np.flatnonzero(among):
            if not waiting[first]:
                continue
            members, is_endless, waiting[first] = [first], False, False
            for atom in members:
                own = np.arange(bounds[atom], bounds[atom + 1])
                own = own[among[self.ends[own]]]
                ends, wanted = self.ends[own], cells[atom] + self.cells[own]
                is_new = waiting[ends]
                cells[ends[is_new]], waiting[ends] = wanted[is_new], False
                members += set(ends[is_new].tolist())
                is_endless |= bool((cells[ends] != wanted).any())
            order = np.sort(members)
            places = self.places[order] + cells[order] @ self.lattice
            found.append(Fragment(order, places, is_endless))
        return found

    def count(self, bonds: Mask) -> Indices:
        """For each atom, how many of these bonds start at it."""
        return np.bincount(self.starts[bonds], minlength=len(self.places))


def are_bonded(atoms: Sequence[Atom], unit: float) -> bool:
    """Whether they have the bonds of a molecule if their lengths are in this unit, given in Å."""
    from ase.data import covalent_radii

    if len(atoms) < 2:
        return False
    table = np.array(atoms)
    radii, places = covalent_radii[table[:, 0].astype(int)], unit * table[:, 1:]
    rows = slice(_ROWS_AT_ONCE)
    stretches = distances(places[rows], places) / np.add.outer(radii[rows], radii)
    np.fill_diagonal(stretches, np.inf)
    # The faces of a periodic cell may part some atoms from their neighbours.
    shortest, most = np.quantile(stretches.min(axis=1), [0, 0.75], method="higher")
    return bool(shortest > _SHORTEST_BOND and most < _LONGEST_BOND)


def distances(a: Floats, b: Floats) -> Floats:
    """`[point of a, point of b]`."""
    squares = np.add.outer((a**2).sum(axis=1), (b**2).sum(axis=1)) - 2 * a @ b.T
    found: Floats = np.sqrt(np.maximum(squares, 0))
    return found
