"""The coefficients of an orbital as discs on its molecule."""

import math
from typing import NamedTuple

import numpy as np

from orbitomo.elements import symbol
from orbitomo.molecule.geometry import Geometry
from orbitomo.result import Result

# In Å: the largest disc, which leaves a bond visible, and the rim around the atoms.
_LARGEST, _RIM = 0.6, 0.9


class Disc(NamedTuple):
    """In Å, with y downwards."""

    x: float
    y: float
    symbol: str
    value: float
    radius: float
    outer: float
    label: str


class Diagram(NamedTuple):
    atoms: list[Disc]
    bonds: list[tuple[Disc, Disc]]
    box: list[float]


def diagrams(result: Result) -> list[Diagram]:
    """One for each orbital; none without coefficients."""
    if not result.coefficients:
        return []
    atoms = result.orbital.atoms
    geometry = Geometry.of(atoms)
    # A molecule that lies flat in its file is drawn as the slices show it.
    lies_flat = abs(geometry.axes[2, 2]) > 0.9
    places = (np.array(atoms)[:, 1:] if lies_flat else geometry.positions)[:, :2] * (1, -1)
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
            doubt = max((one.uncertainty for one in parts), default=0)
            numbers = "".join(f", {c.function} {c.value:+.3f} ± {c.uncertainty:.3f}" for c in parts)
            radii = round(unit * size, 3), round(unit * (size + doubt), 3)
            discs.append(Disc(x, y, name, value, *radii, f"{name}{n + 1}{numbers}"))
        bonds = [(discs[a], discs[b]) for a, b in np.argwhere(np.triu(geometry.bonded))]
        found.append(Diagram(discs, bonds, box.round(3).tolist()))
    return found
