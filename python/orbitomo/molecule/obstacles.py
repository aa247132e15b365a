"""Why no orbital can be built on some atoms. Each gives the cause and its remedy, or None."""

from collections.abc import Sequence

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.elements import symbol
from orbitomo.molecule.geometry import covalent_radii
from orbitomo.molecule.radial import valence_shells
from orbitomo.orbital import Atom

_CLOSEST = 0.6  # Å; the shortest bond, that of H₂, is 0.74
# Times the sum of the covalent radii. Most atoms have a nearer neighbour, but not if read in bohr.
_FARTHEST = 1.5


def without_functions(atoms: Sequence[Atom]) -> str | None:
    if not (lacking := [n for n, one in enumerate(atoms) if not valence_shells(one.number)]):
        return None
    return (
        f"there are no atomic functions for {symbol(atoms[lacking[0]].number)}, atom "
        f"{lacking[0] + 1}. They cover H to Bi, but for the lanthanides from Ce on. Put a "
        "similar element in its place, such as La or Y for a lanthanide."
    )


def overlapping(atoms: Sequence[Atom]) -> str | None:
    gaps = _gaps(atoms)
    if gaps.min() >= _CLOSEST:
        return None
    a, b = (f"atom {n + 1} ({symbol(atoms[n].number)})" for n in np.argwhere(gaps == gaps.min())[0])
    return (
        f"{a} and {b} are only {gaps.min():.2f} Å apart. Remove one if it is listed twice, and "
        "check that the file holds one molecule in Å."
    )


def not_in_angstrom(atoms: Sequence[Atom]) -> str | None:
    radii = covalent_radii(np.array([one.number for one in atoms]))
    nearest = (_gaps(atoms) / np.add.outer(radii, radii)).min(axis=1)
    if len(atoms) == 1 or np.median(nearest) <= _FARTHEST:
        return None
    return (
        "most atoms have no neighbour within a bond's length, so the file is not in Å. "
        "If it is in bohr, multiply the positions by 0.529."
    )


def _gaps(atoms: Sequence[Atom]) -> Floats:
    places = np.array(atoms)[:, 1:]
    gaps = np.array([np.linalg.norm(places - one, axis=1) for one in places])
    np.fill_diagonal(gaps, np.inf)
    return gaps
