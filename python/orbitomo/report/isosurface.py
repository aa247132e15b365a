"""A shaded picture of an isosurface and its molecule, from parallel rays. It needs no browser."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.colors import to_rgb
from scipy.ndimage import distance_transform_edt, map_coordinates

from orbitomo.base.checks import Floats
from orbitomo.molecule.geometry import Geometry
from orbitomo.orbital import Atom
from orbitomo.report import style

# To the right, upwards and away from the eye, which looks down on the plane at an angle.
_RIGHT, _AWAY = np.array([0.96, 0.28, 0.0]), np.array([-0.168, 0.576, -0.8])
_VIEW = np.array([_RIGHT, np.cross(_RIGHT, _AWAY), _AWAY])
_LAMP = np.array([-0.36, 0.48, -0.8])  # its direction, in the axes of the view
_OPACITY = 0.85  # the atoms show through the lobes
_HYDROGEN, _HEAVY_ATOM, _BOND = 0.17, 0.27, 0.07  # radii in Å
_SHORTEST_STEP = 0.4  # voxels


def isosurface(
    values: Floats, axes: Sequence[Floats], level: float, pixels: int, atoms: Sequence[Atom] = ()
) -> Floats:
    """An RGB image `[row from the top, column, 3]` of |values| = `level` · peak.

    The voxels must be cubes. The image is `pixels` long on its longer side.
    """
    voxel, corner = float(axes[0][1] - axes[0][0]), np.array([axis[0] for axis in axes])
    field = np.pad(values / (np.abs(values).max() or 1.0) / level, 1)
    corner = corner - voxel
    # From here on, places are in voxels of `field`.
    balls = [((place - corner) / voxel, size / voxel, rgb) for place, size, rgb in _balls(atoms)]
    filled = np.argwhere(np.abs(field) >= 1)
    seen = np.vstack([filled, np.array(field.shape) / 2, *(ball[0] for ball in balls)]) @ _VIEW.T
    margin = 2 + max((ball[1] for ball in balls), default=0)
    low, high = seen.min(axis=0) - margin, seen.max(axis=0) + margin
    pitch = (high - low)[:2].max() / pixels
    right, up = np.meshgrid(np.arange(low[0], high[0], pitch), np.arange(high[1], low[1], -pitch))

    image, depth = np.ones((*right.shape, 3)), np.full(right.shape, np.inf)
    for place, radius, colour in balls:
        x, y, z = _VIEW @ place
        near = np.ix_(np.abs(up[:, 0] - y) < radius, np.abs(right[0] - x) < radius)
        across = np.stack([right[near] - x, up[near] - y], axis=-1) / radius
        height = np.sqrt(np.maximum(1 - (across**2).sum(axis=-1), 0))
        shows = (height > 0) & (z - radius * height < depth[near])
        shaded = _shaded(np.array(colour), np.dstack([across, -height]))
        image[near] = np.where(shows[..., None], shaded, image[near])
        depth[near] = np.where(shows, z - radius * height, depth[near])

    origins = np.stack([right, up], axis=-1) @ _VIEW[:2]
    reached = _first_crossing(field, origins.reshape(-1, 3), low[2], high[2]).reshape(depth.shape)
    lobe = reached < depth
    hits = origins[lobe].T + np.outer(_AWAY, reached[lobe])
    signs = np.sign(_at(field, hits))[:, None]
    slopes = [_at(np.gradient(field, axis=axis), hits) for axis in range(3)]
    normals = -signs * np.transpose(slopes) @ _VIEW.T
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)
    colours = np.where(signs > 0, to_rgb(style.POSITIVE), to_rgb(style.NEGATIVE))
    image[lobe] += _OPACITY * (_shaded(colours, normals) - image[lobe])
    return image


def _first_crossing(field: Floats, origins: Floats, start: float, end: float) -> Floats:
    """How far along each ray |field| first reaches 1; infinite if it never does."""
    reached = np.full(len(origins), np.inf)
    # A ray may safely advance by nearly its distance from the nearest voxel inside.
    room = distance_transform_edt(np.abs(field) < 1) - 2
    rays, depth = np.arange(len(origins)), np.full(len(origins), start)
    last_depth, last_value = depth, np.zeros(len(origins))
    while rays.size:
        points = (origins[rays] + depth[:, None] * _AWAY).T
        value = np.abs(_at(field, points))
        inside = value >= 1
        share = (1 - last_value[inside]) / (value - last_value)[inside]
        reached[rays[inside]] = last_depth[inside] + share * (depth - last_depth)[inside]
        going = ~inside & (depth < end)
        rays, last_depth, last_value = rays[going], depth[going], value[going]
        free = map_coordinates(room, points[:, going], order=0, mode="nearest")
        depth = last_depth + np.maximum(free, _SHORTEST_STEP)
    return reached


def _balls(atoms: Sequence[Atom]) -> Iterator[tuple[Floats, float, tuple[float, float, float]]]:
    """The centre, radius and colour of each atom, and of the beads that make up the bonds."""
    if not atoms:
        return
    places = np.array([atom[1:] for atom in atoms])
    for atom, place in zip(atoms, places, strict=True):
        colour = style.ATOM_COLOURS.get(atom.number, style.OTHER_ATOMS)
        yield place, _HYDROGEN if atom.number == 1 else _HEAVY_ATOM, to_rgb(colour)
    for a, b in places[Geometry.of(atoms).bonds]:
        for place in np.linspace(a, b, round(3 * float(np.linalg.norm(b - a)) / _BOND)):
            yield place, _BOND, to_rgb(style.BONDS)


def _shaded(colours: Floats, normals: Floats) -> Floats:
    """Diffuse light and a highlight, for normals in the axes of the view."""
    facing = np.maximum(normals @ _LAMP, 0)[..., None]
    lit: Floats = np.minimum(colours * (0.35 + 0.7 * facing) + 0.25 * facing**30, 1)
    return lit


def _at(field: Floats, points: Floats) -> Floats:
    values: Floats = map_coordinates(field, points, order=1)
    return values
