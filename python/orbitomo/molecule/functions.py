"""The functions on a molecule's atoms that its orbitals are made of."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats, Indices
from orbitomo.measurement.model import AtomicFunctions
from orbitomo.molecule import harmonics, radial
from orbitomo.molecule.bend import FLAT, Bend
from orbitomo.molecule.geometry import Geometry, Operation
from orbitomo.molecule.harmonics import d_along, p_along
from orbitomo.molecule.radial import Radial
from orbitomo.orbital import Atom

# A π bond reshapes the p function of a free atom. These weights of a narrow and of a wide copy, on
# the atom itself and on each neighbour, and of a d function that points from the neighbour to the
# atom, are a least-squares fit to nine Kohn-Sham orbitals. No map went into them.
_NARROW, _WIDE = 1.6, 0.6
_ON_ITSELF = {1.0: 1.0, _NARROW: -0.221, _WIDE: -0.217}
_ON_NEIGHBOUR = {_NARROW: 0.071, _WIDE: -0.083}
_TOWARDS_ATOM = 0.02
# σ bonds draw the functions in: again as Kohn-Sham orbitals have it.
_SQUEEZE, _SQUEEZE_OF_HYDROGEN, _SQUEEZE_OF_D = 1.25, 1.15, 1.05
# The copies with which a function can change its size. A much wider one would live at momenta
# below those of any map, where nothing holds it.
_BREATHING, _RESHAPING = 1.3, 0.75


class Term(NamedTuple):
    atom: int
    radial: Radial
    angular: Floats


class Function(NamedTuple):
    """`kind` is "π" or "σ", after its sign across the molecule at its atom.

    A `role` of "valence" makes the orbital. One that makes a "breathing" or a "polarising"
    change refines it, and a "reshaping" one does so for all atoms of an element at once. `shape`
    tells apart the functions of one atom.
    """

    atom: int
    kind: str
    role: str
    shape: str
    terms: list[Term]


class Functions:
    """All functions of one molecule, in its own frame."""

    def __init__(self, geometry: Geometry) -> None:
        self.geometry = geometry
        self.all = [
            one for atom in range(len(geometry.numbers)) for one in _on_atom(geometry, atom)
        ]
        self.atoms = np.array([one.atom for one in self.all])
        self.degrees = np.array([one.terms[0].radial.degree for one in self.all])
        """The angular momentum of each; for a polarising one, that of what it moves."""
        self.is_metal = np.bincount(self.atoms, self.degrees == 2) > 0
        """For each atom: whether it has d functions."""
        has_p = np.bincount(self.atoms, [one.shape == "n" for one in self.all]) > 0
        self.is_s_beside_p = np.array([one.shape == "s" for one in self.all]) & has_p[self.atoms]
        """For each function: whether it is the s function of an atom that has p functions."""
        self.valence = self.with_role("valence")
        terms = [(n, term) for n, function in enumerate(self.all) for term in function.terms]
        self._radials = list(dict.fromkeys(term.radial for _, term in terms))
        shells: dict[tuple[int, int], list[tuple[int, Floats]]] = defaultdict(list)
        for n, term in terms:
            shells[term.atom, self._radials.index(term.radial)].append((n, term.angular))
        # For each atom and radial function, its terms: their functions and their harmonics.
        self._shells, most = np.array(sorted(shells)), max(map(len, shells.values()))
        self._owners = np.zeros((len(shells), most), np.intp)
        self._angular = np.zeros((len(shells), len(harmonics.NAMES), most))
        for row, shell in enumerate(sorted(shells)):
            for column, (n, angular) in enumerate(shells[shell]):
                self._owners[row, column], self._angular[row, :, column] = n, angular

    def with_role(self, role: str) -> Indices:
        """Each valence function has one that is "breathing" and one "reshaping", in its order."""
        return np.flatnonzero([one.role == role for one in self.all])

    def transformation(self, operation: Operation) -> Floats:
        """`[new, old]`: what it does to the weights of the valence functions."""
        atoms, directions = self.atoms[self.valence], self.directions[self.valence]
        turned = directions @ harmonics.turned(operation.matrix) @ directions.T
        return np.where(atoms[:, None] == operation.images[atoms], turned, 0.0)

    def on_normals(self, weights: Floats) -> Floats:
        """The weight of each atom's p function along its normal."""
        is_normal = [(one.role, one.shape) == ("valence", "n") for one in self.all]
        return np.bincount(self.atoms, weights * is_normal).astype(np.float64)

    def in_momentum(self, sums: Floats, bend: Bend = FLAT) -> AtomicFunctions:
        """The sums `[sum, function]` of the functions, for the model of the measurement.

        A bend moves each atom, and turns its functions with the sheet.
        """
        positions, angular = _bent(self, bend)
        return self._combined(sums, positions, angular, self._in_momentum, radial.MOMENTUM_STEP)

    def in_space(self, sums: Floats, voxel: float, bend: Bend = FLAT) -> AtomicFunctions:
        """The same in the file's frame, for voxels of this size in Å."""
        geometry = self.geometry
        radials = np.array([radial.in_space(one, math.pi / voxel) for one in self._radials])
        positions = (geometry.positions + bend.shifts(geometry)) @ geometry.axes + geometry.centre
        angular = self.turned(geometry.axes.T @ bend.turns(geometry))
        return self._combined(sums, positions, angular, radials, radial.DISTANCE_STEP)

    def turned(self, turns: Floats) -> Floats:
        """`[shell, harmonic, term]`, after the rotation `turns[atom]` of each atom."""
        angular: Floats = harmonics.turned(turns)[self._shells[:, 0]] @ self._angular
        return angular

    def images(self, to: Indices, signs: tuple[int, ...]) -> tuple[Indices, Floats]:
        """The function that an operation makes of each, and the sign; 0 where there is none."""
        index = {(one.atom, one.role, one.shape): n for n, one in enumerate(self.all)}
        images = np.array([index.get((to[one.atom], one.role, one.shape), -1) for one in self.all])
        flipped = self.directions * np.diag(harmonics.turned(np.diag(signs)))
        overlaps = (flipped * self.directions[images]).sum(axis=1)
        return images, np.where(images >= 0, np.sign(overlaps), 0.0)

    @cached_property
    def directions_in_file(self) -> Floats:
        """`directions`, along the axes of the molecule's file."""
        return self.directions @ harmonics.turned(self.geometry.axes.T).T

    @cached_property
    def directions(self) -> Floats:
        """`[function, harmonic]`: the angular shape of each on its own atom."""
        shapes = np.array([function.terms[0].angular for function in self.all])
        directions: Floats = shapes / np.linalg.norm(shapes, axis=1, keepdims=True)
        return directions

    @cached_property
    def _in_momentum(self) -> Floats:
        return np.array([radial.in_momentum(one) for one in self._radials])

    def _combined(
        self, sums: Floats, positions: Floats, angular: Floats, radials: Floats, step: float
    ) -> AtomicFunctions:
        weights = (angular @ sums.T[self._owners]).reshape(-1, len(sums))
        sizes = np.abs(weights)
        matters = sizes > 1e-7 * sizes.max(axis=0)
        rows = np.flatnonzero(matters.any(axis=1))
        shells, angles = np.divmod(rows, len(harmonics.NAMES))
        primitives = np.column_stack([self._shells[shells], angles])
        kept = weights[rows] * matters[rows]
        return AtomicFunctions(positions.tolist(), primitives, kept.T, radials, step)


@lru_cache(maxsize=4)
def _bent(functions: Functions, bend: Bend) -> tuple[Floats, Floats]:
    """The atoms' positions and the shells' harmonics, which all fits with this bend share."""
    geometry = functions.geometry
    return geometry.positions + bend.shifts(geometry), functions.turned(bend.turns(geometry))


# The windows of a series ask for the same again, and the theory is kept with its functions.
@lru_cache(maxsize=2)
def functions_on(atoms: tuple[Atom, ...]) -> Functions:
    return Functions(Geometry.of(atoms))


@lru_cache(maxsize=1)
def _shapes(normal: tuple[float, ...]) -> tuple[dict[str, Floats], ...]:
    """For s, p and d: the harmonics along a normal n and two tangents t and u."""
    n = np.array(normal)
    # Tangents that are made from the frame's axes go into each other under its mirrors.
    t = np.eye(3)[int(abs(n[0]) > 0.9)]
    t = (t - n * (t @ n)) / math.sqrt(1 - (t @ n) ** 2)
    u = np.cross(n, t)
    p = {"n": p_along(n), "t": p_along(t), "u": p_along(u)}
    d = {
        "nt": d_along(n, t),
        "nu": d_along(n, u),
        "tu": d_along(t, u),
        "tt-uu": d_along(t + u, t - u) / 2,
        "nn": d_along(n, n) * math.sqrt(3) / 2,
    }
    return {"s": harmonics.S}, p, d


def _on_atom(geometry: Geometry, atom: int) -> Iterator[Function]:
    element = int(geometry.numbers[atom])
    shells, shapes = radial.valence_shells(element), _shapes(tuple(geometry.normals[atom]))
    for degree in shells:
        for shape, angular in shapes[degree].items():
            own = sigma_radial(element, degree)
            other = own._replace(squeeze=_BREATHING * own.squeeze)
            terms = [Term(atom, own, angular)]
            if shape == "n":
                own, other = Radial(element, 1), Radial(element, 1, _BREATHING)
                terms = _bonded_p(geometry, atom)
            yield Function(atom, _kind(shape), "valence", shape, terms)
            same = radial.overlap(own, other)
            change = angular / math.sqrt(1 - same**2)
            terms = [Term(atom, other, change), Term(atom, own, -same * change)]
            yield Function(atom, _kind(shape), "breathing", shape, terms)
            third = Radial(element, degree, _RESHAPING)
            yield Function(atom, _kind(shape), "reshaping", shape, [Term(atom, third, angular)])
    if (highest := max(shells)) < 2:
        for shape, angular in shapes[highest + 1].items():
            term = Term(atom, Radial(element, highest, _SQUEEZE, polarising=True), angular)
            yield Function(atom, _kind(shape), "polarising", shape, [term])


def sigma_radial(element: int, degree: int) -> Radial:
    """The valence function as σ bonds shape it."""
    squeeze = _SQUEEZE_OF_D if degree == 2 else _SQUEEZE_OF_HYDROGEN if element == 1 else _SQUEEZE
    return Radial(element, degree, squeeze)


def site_radials(table: Callable[[Radial], Floats]) -> Floats:
    """The radial function that carbon has on itself in a π bond, and what oxygen's has more.

    `table` gives those of free atoms.
    """
    carbon, oxygen = (
        sum(weight * table(Radial(element, 1, squeeze)) for squeeze, weight in _ON_ITSELF.items())
        for element in (6, 8)
    )
    return np.array([carbon, oxygen - carbon])


def _kind(shape: str) -> str:
    return "π" if shape.count("n") == 1 else "σ"


def _bonded_p(geometry: Geometry, atom: int) -> list[Term]:
    """The p function along the atom's normal, as its π bonds shape it."""
    normal, element = geometry.normals[atom], int(geometry.numbers[atom])
    # The weights are those of 2p functions. A 3p function, with its node, stays the free atom's.
    copies = _ON_ITSELF if radial.valence_shells(element)[1].principal == 2 else {1.0: 1.0}
    own = {Radial(element, 1, squeeze): weight for squeeze, weight in copies.items()}
    norm = math.sqrt(sum(own[a] * own[b] * radial.overlap(a, b) for a in own for b in own))
    along = p_along(normal) / norm
    terms = [Term(atom, one, weight * along) for one, weight in own.items()]
    for other in np.flatnonzero(geometry.bonded[atom]).tolist():
        element = int(geometry.numbers[other])
        if 1 in radial.valence_shells(element):
            terms += [
                Term(other, Radial(element, 1, s), w * along) for s, w in _ON_NEIGHBOUR.items()
            ]
            bond = (geometry.positions[atom] - geometry.positions[other]) / geometry.distances[
                atom, other
            ]
            shift = Radial(element, 1, _SQUEEZE, polarising=True)
            terms.append(Term(other, shift, _TOWARDS_ATOM / norm * d_along(normal, bond)))
    return terms
