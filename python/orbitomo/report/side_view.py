"""A molecule from the side and from its end, which show how it is bent."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orbitomo.base.elements import symbol
from orbitomo.molecule.geometry import Geometry
from orbitomo.orbital import Atom
from orbitomo.report import style
from orbitomo.sample import Sample

_RIM = 0.7  # Å


class Ball(NamedTuple):
    """In Å, with y downwards."""

    x: float
    y: float
    radius: float
    colour: str
    label: str


class SideView(NamedTuple):
    name: str
    atoms: list[Ball]
    """From the back to the front."""
    bonds: list[tuple[Ball, Ball]]
    box: list[float]


def side_views(atoms: Sequence[Atom], sample: Sample) -> list[SideView]:
    """To one scale, with the side that faces the surface below. None without atoms."""
    if not atoms:
        return []
    geometry = Geometry.of(atoms)
    is_upright = (geometry.axes @ sample.orientations()[0])[2, 2] >= 0
    places = (geometry.positions * (1, 1, -1 if is_upright else 1)).round(3)
    views = []
    for name, along in (("From the side", 0), ("From the end", 1)):
        seen = places[:, [along, 2]]
        balls = [
            Ball(
                x,
                y,
                0.14 if one.number == 1 else 0.22,
                style.ATOM_COLOURS.get(one.number, style.OTHER_ATOMS),
                f"{symbol(one.number)}{n}",
            )
            for n, (one, (x, y)) in enumerate(zip(atoms, seen.tolist(), strict=True), start=1)
        ]
        bonds = [(balls[a], balls[b]) for a, b in geometry.bonds]
        box = np.concatenate([seen.min(axis=0) - _RIM, np.ptp(seen, axis=0) + 2 * _RIM])
        order = np.argsort(places[:, 1 - along])
        views.append(SideView(name, [balls[n] for n in order], bonds, box.round(3).tolist()))
    return views
