"""How the molecules lie on the surface: a sketch and two angles for each domain."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.molecule.geometry import Geometry
from orbitomo.orbital import Atom
from orbitomo.sample import Sample

# In Å: the plate that stands for a molecule whose atoms are not known.
_PLATE = np.array([[5.0, 2.0, 0.0], [-5.0, 2.0, 0.0], [-5.0, -2.0, 0.0], [5.0, -2.0, 0.0]])


class Domain(NamedTuple):
    name: str
    share: float
    azimuth: float
    """Of the long axis, in degrees from kx, between −90 and 90."""
    tilt: float
    """Of the molecule's plane against the surface, in degrees."""
    from_above: str
    from_end: str
    """SVG paths in a square from −1 to 1. The second looks along the first domain's long axis."""


def domains(sample: Sample, shares: Sequence[float], atoms: Sequence[Atom] = ()) -> list[Domain]:
    """None for one orientation that is the file's own. Without atoms, x is the long axis."""
    orientations = sample.orientations()
    if len(orientations) == 1 and not any(sample.euler):
        return []
    axes, lines = _skeleton(atoms)
    lines = lines / np.linalg.norm(lines, axis=-1).max()
    # The rows of each frame are the molecule's own axes, as directions on the surface.
    frames = [axes @ orientation for orientation in orientations]
    azimuths = [(math.degrees(math.atan2(f[0, 1], f[0, 0])) + 90) % 180 - 90 for f in frames]
    first = math.radians(azimuths[0])
    end_view = np.array([[-math.sin(first), math.cos(first), 0], [0, 0, 1]])
    names = [
        f"Molecule {molecule}, domain {n}" if sample.others else f"Domain {n}"
        for molecule, one in enumerate(sample.molecules, start=1)
        for n, _ in enumerate(one.orientations(), start=1)
    ]
    return [
        Domain(
            name,
            share,
            azimuth,
            math.degrees(math.acos(min(abs(frame[2, 2]), 1.0))),
            _path((lines @ frame)[..., :2]),
            _path(lines @ frame @ end_view.T),
        )
        for name, share, azimuth, frame in zip(names, shares, azimuths, frames, strict=False)
    ]


def _skeleton(atoms: Sequence[Atom]) -> tuple[Floats, Floats]:
    """The molecule's own axes, and its bonds along them as `[bond, end, 3]`."""
    if atoms and (geometry := Geometry.of(atoms)).bonded.any():
        return geometry.axes, geometry.positions[geometry.bonds]
    return np.eye(3), np.stack([_PLATE, np.roll(_PLATE, 1, axis=0)], axis=1)


def _path(lines: Floats) -> str:
    """SVG counts y downwards."""
    return "".join(f"M{a:.3f} {-b:.3f}L{c:.3f} {-d:.3f}" for (a, b), (c, d) in lines)
