"""The smooth ways in which a sheet-like molecule leaves its plane."""

from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.molecule.geometry import Geometry


class Bend(NamedTuple):
    """In Å and the molecule's own frame: z = −`along` u² − `across` v² − `twist` uv.

    u and v are x and y over those of the outermost atoms.
    """

    along: float = 0.0
    across: float = 0.0
    twist: float = 0.0

    @classmethod
    def of(cls, geometry: Geometry) -> "Bend":
        """The one that its atoms already have, by least squares."""
        u, v = _scaled(geometry)
        shapes = np.column_stack([-(u**2), -(v**2), -u * v, u, v, np.ones_like(u)])
        found = np.linalg.lstsq(shapes, geometry.positions[:, 2], rcond=1e-3)[0]
        return cls(*(found[:3].round(6) + 0.0).tolist())

    def shifts(self, geometry: Geometry) -> Floats:
        """`[atom, 3]`: how far it moves each. The middle of their extent stays."""
        (u, v), z = _scaled(geometry), geometry.positions[:, 2]
        bent = z - self.along * u**2 - self.across * v**2 - self.twist * u * v
        return np.outer(bent - z - (bent.max() + bent.min() - z.max() - z.min()) / 2, [0, 0, 1])

    def turns(self, geometry: Geometry) -> Floats:
        """`[atom, 3, 3]`: the least rotation that takes z to the normal of the sheet at each."""
        (u, v), (length, width) = _scaled(geometry), reach_of(geometry)
        x = (2 * self.along * u + self.twist * v) / length
        y = (2 * self.across * v + self.twist * u) / width
        normals = np.column_stack([x, y, np.ones_like(x)]) / np.sqrt(1 + x**2 + y**2)[:, None]
        # Two mirrors make it: one across z, and one across the direction half way to the normal.
        halves = normals + np.array([0, 0, 1])
        mirrors = np.eye(3) - halves[:, :, None] * halves[:, None] / halves[:, 2, None, None]
        turns: Floats = mirrors * [1, 1, -1]
        return turns

    def keeps(self, signs: tuple[int, ...]) -> bool:
        """Whether it is the same after x, y and z have got these signs."""
        x, y, z = signs
        return (self.along * z, self.across * z, self.twist * x * y * z) == self


FLAT = Bend()


def reach_of(geometry: Geometry) -> Floats:
    """The largest |x| and |y| of its atoms, in Å; at least 1."""
    reach: Floats = np.maximum(np.abs(geometry.positions[:, :2]).max(axis=0), 1.0)
    return reach


def _scaled(geometry: Geometry) -> Floats:
    return (geometry.positions[:, :2] / reach_of(geometry)).T
