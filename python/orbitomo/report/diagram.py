"""The coefficients of an orbital as discs on its molecule."""

import math
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.elements import symbol
from orbitomo.molecule.geometry import Geometry
from orbitomo.result import Result

# In Å: the largest disc, which leaves a bond visible, and the rim around the atoms.
_LARGEST, _RIM = 0.6, 0.9
_NAME_GAP = 0.27  # Å, from a disc to the middle of its name


class Disc(NamedTuple):
    """In Å, with y downwards."""

    x: float
    y: float
    symbol: str
    value: float
    radius: float
    outer: float
    label: str
    name: str
    name_at: tuple[float, float]
    """An atom with a disc has its name beside it, and another in its place."""


class Diagram(NamedTuple):
    atoms: list[Disc]
    bonds: list[tuple[Disc, Disc]]
    box: list[float]


def diagrams(result: Result) -> list[Diagram]:
    """One for each orbital, seen along z as its slices are; none without coefficients."""
    if not result.coefficients:
        return []
    atoms = result.orbital.atoms
    geometry = Geometry.of(atoms)
    places = np.array(atoms)[:, 1:3] * (1, -1)
    box = np.concatenate([places.min(axis=0) - _RIM, np.ptp(places, axis=0) + 2 * _RIM])
    found = []
    for orbital in range(len(result.orbitals)):
        own = [
            [c for c in result.coefficients if (c.orbital, c.atom) == (orbital, n)]
            for n in range(len(atoms))
        ]
        sizes = [math.hypot(*(one.value for one in parts)) for parts in own]
        unit, discs = _LARGEST / (max(sizes) or 1), []
        for n, ((x, y), parts, size) in enumerate(
            zip(places.round(3).tolist(), own, sizes, strict=True)
        ):
            name, value = symbol(atoms[n].number), max((c.value for c in parts), key=abs, default=0)
            spread = max((one.uncertainty for one in parts), default=0)
            numbers = "".join(f", {c.function} {c.value:+.3f} ± {c.uncertainty:.3f}" for c in parts)
            radii = round(unit * size, 3), round(unit * (size + spread), 3)
            away = (radii[1] + _NAME_GAP) * _widest_gap(places[geometry.bonded[n]] - places[n])
            name_at = (round(x + away.real, 3), round(y + away.imag, 3)) if parts else (x, y)
            shown = f"{name}{n + 1}" if parts else name
            discs.append(Disc(x, y, name, value, *radii, f"{name}{n + 1}{numbers}", shown, name_at))
        bonds = [(discs[a], discs[b]) for a, b in geometry.bonds]
        found.append(Diagram(discs, bonds, box.round(3).tolist()))
    return found


def _widest_gap(bonds: Floats) -> complex:
    """The direction that is farthest from all of an atom's bonds, as a unit complex number."""
    angles = np.sort(np.arctan2(bonds[:, 1], bonds[:, 0])) if len(bonds) else np.zeros(1)
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    return complex(np.exp(1j * (angles + gaps / 2)[gaps.argmax()]))
