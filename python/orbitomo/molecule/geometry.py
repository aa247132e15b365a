"""A molecule in its own frame: its symmetry, its bonds and the normal at each atom."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats, Indices, Mask
from orbitomo.grids.turning import Motion
from orbitomo.io.molecule.bonds import distances
from orbitomo.orbital import Atom
from orbitomo.sample import rotation

Signs = tuple[int, ...]

# In Å. An atom this near to the image of another is its partner: a tenth of a bond.
_TOLERANCE = 0.15
# Second moments that are equal to this part do not fix the axes.
_EQUAL_MOMENTS = 0.05
# The covalent radii, in Å, of the rows of the periodic table that end at these atomic numbers.
_LAST_OF_ROW, _RADII = (2, 10, 18, 36), np.array([0.31, 0.75, 1.05, 1.35, 1.5])
_LONGEST_BOND = 1.22  # times the sum of the radii
_ALL_SIGNS = list(itertools.product((1, -1), repeat=3))


class Operation(NamedTuple):
    """A rotation or reflection that leaves a molecule as it is."""

    matrix: Floats
    images: Indices
    """Where each atom goes. A hydrogen with no partner, as in a methyl group, goes to −1."""


@dataclass(frozen=True, eq=False)
class Geometry:
    """In its own frame a molecule is centred, longest along x and thinnest along z."""

    numbers: Indices
    positions: Floats
    """`[atom, 3]` in that frame, made exactly symmetric."""
    axes: Floats
    """The matrix that takes a vector from the file's frame to it."""
    centre: Floats
    """Its origin, in the file's frame."""
    operations: dict[Signs, Indices]
    """Those along its axes, as signs on x, y and z, with their `Operation.images`."""

    @classmethod
    def of(cls, atoms: Sequence[Atom]) -> "Geometry":
        numbers = np.array([atom.number for atom in atoms])
        places = np.array([atom[1:] for atom in atoms], dtype=np.float64)
        skeleton = _skeleton(numbers, places)
        centre = places[skeleton].mean(axis=0)
        places = places - centre
        frames = [
            (axes, _operations(numbers, places @ axes.T, skeleton))
            for axes in _frames(places[skeleton])
        ]
        # The first of equals wins, which is the file's frame.
        axes, operations = max(
            frames,
            key=lambda frame: (len(frame[1]), sum((to >= 0).sum() for to in frame[1].values())),
        )
        own = places @ axes.T
        images = [
            np.where(to[:, None] >= 0, own[to] * signs, own) for signs, to in operations.items()
        ]
        return cls(numbers, np.mean(images, axis=0), axes, centre, operations)

    @property
    def into_own_frame(self) -> Motion:
        """From the file's."""
        return Motion(self.axes, -self.axes @ self.centre)

    @cached_property
    def bonded(self) -> NDArray[np.bool_]:
        """`[atom, atom]`."""
        radii = covalent_radii(self.numbers)
        near: NDArray[np.bool_] = self.distances < _LONGEST_BOND * np.add.outer(radii, radii)
        np.fill_diagonal(near, False)
        return near

    @cached_property
    def distances(self) -> Floats:
        """`[atom, atom]` in Å."""
        return distances(self.positions, self.positions)

    @cached_property
    def normals(self) -> Floats:
        """`[atom, 3]`: across the plane of each atom and its neighbours, or else along z."""
        normals = np.tile([0.0, 0.0, 1.0], (len(self.numbers), 1))
        if self.is_flat:
            return normals
        near = self.bonded | np.eye(len(self.numbers), dtype=np.bool_)
        for atom, around in enumerate(near):
            points = self.positions[around if around.sum() > 2 else near[around].any(axis=0)]
            _, lengths, directions = np.linalg.svd(points - points.mean(axis=0))
            if len(points) > 2 and lengths[1] > 2 * lengths[2] + _TOLERANCE:
                normals[atom] = directions[2] * np.copysign(1, directions[2, 2])
        return normals

    @property
    def is_flat(self) -> bool:
        """Whether all atoms of its skeleton lie in one plane."""
        return bool(np.abs(self.positions[self.skeleton, 2]).max() < _TOLERANCE / 2)

    @property
    def lacks_hydrogens(self) -> bool:
        """Whether it has none, though some carbon has only two bonds, and those at an angle."""
        # The sum of an atom's bonds is near zero if they are in line.
        bonds = self.bonded.sum(axis=1)
        bends = np.linalg.norm(
            self.bonded @ self.positions - bonds[:, None] * self.positions, axis=1
        )
        is_open = (self.numbers == 6) & (bonds == 2) & (bends > _RADII[1])
        return 1 not in self.numbers and bool(is_open.any())

    @cached_property
    def skeleton(self) -> Mask:
        """The atoms that decide its frame and its symmetry."""
        return _skeleton(self.numbers, self.positions)

    @cached_property
    def point_group(self) -> list[Operation]:
        """Hydrogens may turn freely, but each atom must keep their number."""
        kinds = self.numbers + 1000 * (self.bonded @ (self.numbers == 1).astype(np.intp))
        matrices = _candidate_operations(kinds[self.skeleton], self.positions[self.skeleton])
        found = (Operation(one, partners(kinds, self.positions, one)) for one in matrices)
        return [one for one in found if (one.images[self.skeleton] >= 0).all()]

    @property
    def bonds(self) -> Indices:
        """`[bond, 2]`: the atoms of each."""
        return np.argwhere(np.triu(self.bonded))

    def equivalent(self, groups: Indices) -> Floats:
        """`[group, set]`: 1 for the set of those that symmetry makes alike, for `[group, atom]`."""
        images = np.array([one.images for one in self.point_group])
        images = np.where(images >= 0, images, np.arange(len(self.numbers)))
        codes = np.sort(images[:, groups]) @ len(self.numbers) ** np.arange(groups.shape[1])
        least = codes.min(axis=0)
        sets: Floats = np.equal.outer(least, np.unique(least)).astype(np.float64)
        return sets


def covalent_radii(numbers: Indices) -> Floats:
    """In Å, and only by the row of the periodic table."""
    radii: Floats = _RADII[np.searchsorted(_LAST_OF_ROW, numbers)]
    return radii


def partners(numbers: Indices, places: Floats, matrix: Floats) -> Indices:
    """The atom of the same element at each atom's image, or −1."""
    gaps = np.where(numbers[:, None] == numbers, distances(places @ matrix.T, places), np.inf)
    return np.where(gaps.min(axis=1) < _TOLERANCE, gaps.argmin(axis=1), -1)


def _skeleton(numbers: Indices, places: Floats) -> Mask:
    """All but the hydrogens, unless the rest lies on a line and so has no plane of its own."""
    heavy = places[numbers > 1]
    has_plane = len(heavy) > 2 and np.linalg.svd(heavy - heavy.mean(axis=0))[1][1] > _TOLERANCE
    return numbers > int(has_plane)


def _candidate_operations(kinds: Indices, places: Floats) -> Iterator[Floats]:
    """Each that takes two chosen atoms to two that lie likewise."""
    lengths = np.linalg.norm(places, axis=1)
    first = int(lengths.argmax())
    areas = np.linalg.norm(np.cross(places, places[first]), axis=1)
    second = int(areas.argmax())
    if areas[second] <= _TOLERANCE * lengths[first]:
        # A line or a point has every turn, for which a few stand in.
        yield from (np.diag(signs).astype(np.float64) for signs in _ALL_SIGNS)
        yield from (rotation(60, axis, (axis + 1) % 3) for axis in range(3))
        return
    like_first, like_second = (
        (kinds == kinds[n]) & (np.abs(lengths - lengths[n]) < _TOLERANCE) for n in (first, second)
    )
    apart = distances(places, places)
    pairs = np.outer(like_first, like_second) & (np.abs(apart - apart[first, second]) < _TOLERANCE)

    def frame(a: int, b: int) -> Floats:
        normal = np.cross(places[a], places[b])
        axes = np.array([places[a], np.cross(normal, places[a]), normal])
        unit: Floats = axes / np.maximum(np.linalg.norm(axes, axis=1, keepdims=True), 1e-100)
        return unit

    own = frame(first, second)
    for a, b in np.argwhere(pairs).tolist():
        image = frame(a, b).T
        yield from (image * (1, 1, side) @ own for side in (1, -1))


def _frames(places: Floats) -> Iterator[Floats]:
    """The frames in which mirrors may lie along the axes."""
    moments = places.T @ places
    values, vectors = np.linalg.eigh(moments)
    principal = vectors.T[::-1]
    # The rounding keeps x, y and z in order where the molecule is as wide as it is long.
    widths = np.round(np.diag(moments) / max(values[2], 1e-9) / _EQUAL_MOMENTS)
    in_file = np.eye(3)[np.argsort(-widths, kind="stable")]
    is_round = values[2] - values[1] <= _EQUAL_MOMENTS * values[2]
    is_sphere = values[2] - values[0] <= _EQUAL_MOMENTS * values[2]
    has_x, _, has_z = np.abs((in_file * principal).sum(axis=1)) > 0.99
    if is_sphere or (has_z and (is_round or has_x)):
        yield _right_handed(in_file[0], in_file[2])
    yield _right_handed(principal[0], principal[2])
    if is_round:
        flat = places - np.outer(places @ principal[2], principal[2])
        radii = np.linalg.norm(flat, axis=1)
        outer = flat[radii > radii.max() - _TOLERANCE]
        # A mirror line passes through an outermost atom, or between two.
        for direction in flat[radii.argmax()] + outer:
            if (length := np.linalg.norm(direction)) > _TOLERANCE:
                yield _right_handed(direction / length, principal[2])


def _right_handed(x: Floats, z: Floats) -> Floats:
    x, z = (axis * np.sign(axis[np.abs(axis).argmax()]) for axis in (x, z))
    return np.array([x, np.cross(z, x), z])


def _operations(numbers: Indices, places: Floats, skeleton: Mask) -> dict[Signs, Indices]:
    found = {}
    for signs in _ALL_SIGNS:
        to = partners(numbers, places, np.diag(signs))
        if (to[skeleton] >= 0).all():
            found[signs] = to
    # Near the tolerance two operations may hold while their product does not.
    group = [_ALL_SIGNS[0]]
    for signs in found:
        products = [tuple(np.multiply(signs, other).tolist()) for other in group]
        if signs not in group and all(product in found for product in products):
            group += products
    return {signs: found[signs] for signs in group}
