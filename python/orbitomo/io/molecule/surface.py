"""The normal of the surface on which the molecules of a geometry lie."""

from itertools import combinations

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.io.molecule.bonds import distances

# In Å. The molecules of a crystal leave narrower gaps.
_VACUUM = 5.0
# In Å. The atoms of a top layer are this near to its plane, and those of the next are not.
_RUMPLING = 0.5
_NEAREST_ATOMS = 20  # of a cluster, through which planes are tried
# A cluster this near to an axis of its file was built along it, and has only relaxed: 3°.
_ALONG_AXIS = 0.9986


def across_vacuum(lattice: Floats, places: Floats, solid: Floats) -> tuple[Floats, Floats] | None:
    """The normal of a slab, and the height of each place. None if the `solid` leaves no gap."""
    if len(lattice) < 3:
        normal = np.linalg.svd([*lattice, (0, 1, 0)][:2] if len(lattice) else np.eye(2, 3))[2][2]
        normal *= np.sign(normal[np.abs(normal).argmax()])
        return normal, places @ normal
    # By custom the vacuum is along the last vector.
    for dual in np.linalg.inv(lattice).T[::-1]:
        period = np.sign(dual[np.abs(dual).argmax()]) / np.linalg.norm(dual)
        normal, period = dual * period, abs(period)
        if _widest_gap(solid @ normal, period)[0] > _VACUUM:
            return normal, (places @ normal - _widest_gap(places @ normal, period)[1]) % period
    return None


def _widest_gap(heights: Floats, period: float) -> tuple[float, float]:
    """Its width and its middle."""
    heights = np.sort(heights % period)
    gaps = np.diff(heights, append=heights[0] + period)
    return gaps.max(), heights[gaps.argmax()] + gaps.max() / 2


def facing(cluster: Floats, molecule: Floats) -> Floats:
    """The normal of that plane near the molecule with most atoms in it and fewest above it."""
    centre = molecule.mean(axis=0)
    nearest = cluster[np.argsort(distances(cluster, centre[None])[:, 0])[:_NEAREST_ATOMS]]
    a, b, c = np.array(list(combinations(nearest, 3))).transpose(1, 0, 2)
    normals = np.cross(b - a, c - a)
    normals *= np.sign(((centre - a) * normals).sum(axis=1, keepdims=True))
    areas = np.linalg.norm(normals, axis=1)
    if not (spans := areas > 1).any():
        return np.array([0.0, 0.0, 1.0])
    normals = normals[spans] / areas[spans, None]
    heights = cluster @ normals.T - (a[spans] * normals).sum(axis=1)
    # The plane must not pass through the molecule either, as a side of the cluster would.
    below = molecule @ normals.T < (a[spans] * normals).sum(axis=1)
    in_plane = np.abs(heights) < _RUMPLING
    best = (in_plane.sum(axis=0) - (heights > _RUMPLING).sum(axis=0) - below.sum(axis=0)).argmax()
    top = cluster[in_plane[:, best]]
    normal: Floats = np.linalg.svd(top - top.mean(axis=0), full_matrices=False)[2][2]
    normal *= np.sign(normal @ normals[best])
    return normal.round() if np.abs(normal).max() > _ALONG_AXIS else normal


def onto_z(normal: Floats) -> Floats:
    """The smallest rotation that takes a normal to +z; from −z, half a turn about x."""
    between = normal + np.array([0, 0, 1])
    if (length := np.linalg.norm(between)) < 1e-6:
        return np.diag([1.0, -1.0, -1.0])
    # Two reflections: the first takes it to −z.
    turn: Floats = np.diag([1, 1, -1]) @ (np.eye(3) - 2 * np.outer(between, between) / length**2)
    return turn
