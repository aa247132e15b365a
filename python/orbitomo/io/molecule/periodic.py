"""An orbital that the faces of a periodic cell cut apart, put together again.

No file says that it is periodic. The sign is an orbital that is strong at two opposite faces.
"""

import logging
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from orbitomo.base.checks import Floats, Indices
from orbitomo.io import limits
from orbitomo.orbital import Atom

LONGEST_BOND = 2.5  # Å
# Molecules come no closer to each other than this.
_CONTACT = 1.7  # Å
# A slab this thick is wider than a nodal plane.
_SLAB = 1.2  # Å
# Atoms this far apart have vacuum between them.
_VACUUM = 3.0  # Å
# Shares of ψ² in the fullest plane. Below the first a face is empty; above the second it cuts.
_EMPTY_FACE, _FULL_FACE = 1e-5, 0.1
# A cell is cut anew only where it is this much emptier than at both of its faces.
_GAIN = 10
_MOST_ATOMS = 1000  # whose bonds are followed
_IMAGES = np.array(list(product(range(-2, 3), repeat=3)))

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Volume:
    """`values[i, j, k]` at `origin + (i, j, k) @ steps`, in Å."""

    values: Floats
    origin: Floats
    steps: Floats
    atoms: tuple[Atom, ...]
    has_both_ends: bool = False
    """Whether the last plane of a periodic cell would repeat the first."""


def in_one_piece(volume: Volume) -> Volume:
    """The cell begun anew in its vacuum or, in a close layer, regrouped around the molecule."""
    if not volume.atoms or not volume.values.any():
        return volume
    scaled = volume.values / np.abs(volume.values).max()
    to_index = np.linalg.inv(volume.steps)
    places = (np.array(volume.atoms)[:, 1:] - volume.origin) @ to_index
    periods, cuts, faces, gaps = np.array(scaled.shape), np.zeros(3, int), [], []
    for n in range(3):
        planes = (scaled**2).sum(axis=tuple({0, 1, 2} - {n}))
        planes /= planes.max()
        repeats = np.abs(scaled.take(0, n) - scaled.take(-1, n)).max() <= 2e-5
        periods[n] -= repeats and (volume.has_both_ends or planes[0] > 1e-3)
        spacing = 1 / float(np.linalg.norm(to_index[:, n]))
        cuts[n], face, gap = _cut(planes[: periods[n]], places[:, n], spacing)
        faces.append(face)
        gaps.append(gap)
    cell = replace(volume, values=volume.values[tuple(map(slice, periods))])
    is_close = any(
        face > _EMPTY_FACE and gap < _VACUUM for face, gap in zip(faces, gaps, strict=True)
    )
    if is_close and (whole := _molecule(places, periods, volume.steps)) is not None:
        return _regrouped(cell, whole)
    if any(face > _FULL_FACE and not cut for face, cut in zip(faces, cuts, strict=True)):
        _log.warning(
            "The orbital does not fade towards the faces of its grid, so its maps will be wrong. "
            "Export it on a larger grid or, if it is periodic, from a larger cell."
        )
    if not cuts.any():
        return volume
    # Of the images of the cell, the one around the first atom.
    start = cuts + periods * np.floor((places[0] - cuts) / periods)
    values = np.roll(cell.values, -cuts, (0, 1, 2))
    return _moved(cell, values, start, start + (places - start) % periods)


def _cut(planes: Floats, atoms: Floats, spacing: float) -> tuple[int, float, float]:
    """Where the cell should begin, ψ² at its fainter face, and the widest gap between atoms."""
    count, half = len(planes), max(round(_SLAB / 2 / spacing), 1)
    face = float(min(planes[:half].mean(), planes[-half:].mean()))
    starts = np.sort(atoms % count)
    gaps = np.diff(starts, append=starts[0] + count)
    widest = float(gaps.max() * spacing)
    if count < 6 * half or face < _EMPTY_FACE:
        return 0, face, widest
    slabs = np.mean([np.roll(planes, shift) for shift in range(1 - half, half + 1)], axis=0)
    if widest > _VACUUM:
        slabs[(np.arange(count) - starts[gaps.argmax()]) % count > gaps.max()] = np.inf
    return int(slabs.argmin()) if _GAIN * slabs.min() < face else 0, face, widest


def _molecule(places: Floats, periods: Indices, steps: Floats) -> Floats | None:
    """The atoms, in voxels, along their bonds; None unless they are one molecule across a face."""
    from scipy.spatial import KDTree

    if len(places) > _MOST_ATOMS:
        return None
    whole, nearest = places.copy(), np.full(len(places), np.inf)
    waiting, atom = np.arange(1, len(places)), 0
    # Always the atom that is nearest to those already joined comes next, in its nearest image.
    while len(waiting):
        ways = places[waiting] - whole[atom]
        ways = (ways - periods * np.rint(ways / periods))[:, None] + periods * _IMAGES
        lengths = np.linalg.norm(ways @ steps, axis=-1)
        closer = np.flatnonzero(lengths.min(axis=1) < nearest[waiting])
        whole[waiting[closer]] = whole[atom] + ways[closer, lengths[closer].argmin(axis=1)]
        nearest[waiting[closer]] = lengths[closer].min(axis=1)
        atom = int(waiting[nearest[waiting].argmin()])
        waiting = waiting[waiting != atom]
    crosses = np.floor(whole / periods).any()
    # A grid that only crops a molecule would, as a cell, make it run into its own images.
    others = (whole + periods * _IMAGES[_IMAGES.any(axis=1), None]).reshape(-1, 3)
    is_apart = KDTree(others @ steps).query(whole @ steps)[0].min() > _CONTACT
    return whole if crosses and is_apart and (nearest[1:] < LONGEST_BOND).all() else None


def _regrouped(cell: Volume, whole: Floats) -> Volume:
    """Each voxel moves to that image of the cell in which it is nearest to the molecule."""
    from scipy.spatial import KDTree

    periods = np.array(cell.values.shape)
    shifts = periods * (_IMAGES - np.floor(whole.mean(axis=0) / periods).astype(int))
    voxels = np.indices(cell.values.shape).reshape(3, -1).T
    images = KDTree((whole + shifts[:, None]).reshape(-1, 3) @ cell.steps)
    voxels = voxels - shifts[images.query(voxels @ cell.steps)[1] // len(whole)]
    start, shape = voxels.min(axis=0), np.ptp(voxels, axis=0) + 1
    limits.check_size(shape, limits.ORBITAL_VOXELS, "The orbital, once in one piece,")
    values = np.zeros(shape)
    values[tuple((voxels - start).T)] = cell.values.ravel()
    return _moved(cell, values, start, whole)


def _moved(cell: Volume, values: Floats, start: Floats, places: Floats) -> Volume:
    """With the first voxel and the atoms at these indices of the old grid."""
    pairs = zip(cell.atoms, (cell.origin + places @ cell.steps).tolist(), strict=True)
    atoms = tuple(Atom(atom.number, *position) for atom, position in pairs)
    return replace(cell, values=values, origin=cell.origin + start @ cell.steps, atoms=atoms)
