"""A theory's orbitals as levels, with their names."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from orbitomo.base.checks import Floats, Indices
from orbitomo.molecule.classes import SymmetryClass
from orbitomo.molecule.functions import Functions
from orbitomo.molecule.theory import ElectronicStructure

# Orbitals are one level if a symmetry turns this much of one into the other, and if their
# energies agree as well as a geometry that is only nearly symmetric allows, in eV.
_PARTNER, _SAME_ENERGY = 0.15, 0.2
_OPERATIONS_TRIED = 12
# A level is of a kind if about half of it is. That of a line has a π and a σ member by our axes.
_HALF = 0.45


@dataclass(frozen=True, eq=False)
class Eigenspace:
    """The orbitals of one level."""

    name: str
    kind: str
    """One of "π", "σ" and "d". Each kind is counted by itself."""
    depth: int
    """How many levels of its kind lie between it and the gap."""
    is_occupied: bool
    energy: float
    members: Indices
    """Among the theory's orbitals."""
    mixtures: Floats
    """`[orbital, member]`: the sums of those that each belong to one of the `classes`."""
    classes: tuple[SymmetryClass, ...]
    weights: Floats
    """`[orbital, function]`, each of norm 1."""


def levels_of(
    structure: ElectronicStructure, functions: Functions, classes: list[SymmetryClass]
) -> list[Eigenspace]:
    """By rising energy."""
    populations = structure.coefficients * (structure.overlap @ structure.coefficients)
    groups = list(_degenerate_groups(structure, functions))
    shares = _kinds_of(functions) @ populations / populations.sum(axis=0)
    kinds = [_kind(*shares[:, members].mean(axis=1)) for members in groups]
    occupied = [bool(structure.occupations[members].sum() >= 0.5) for members in groups]
    projections = _Projections(structure.coefficients.T, functions.valence, classes)
    # A molecule without a π system gives the plain names to its σ levels.
    labels = list(zip(kinds, occupied, strict=True))
    plain = "π" if ("π", True) in labels else "σ"
    levels = []
    for n, (members, kind, is_occupied) in enumerate(zip(groups, kinds, occupied, strict=True)):
        depth = (labels[n + 1 :] if is_occupied else labels[:n]).count((kind, is_occupied))
        name = ("HOMO" if is_occupied else "LUMO") + f"{'+-'[is_occupied]}{depth}" * (depth > 0)
        mixtures, own, projected = zip(*projections.orbitals_of(members), strict=True)
        levels.append(
            Eigenspace(
                name if kind == plain else f"{kind}-{name}",
                kind,
                depth,
                is_occupied,
                float(structure.energies[members].mean()),
                members,
                np.array(mixtures),
                own,
                np.array(projected),
            )
        )
    return levels


def _kinds_of(functions: Functions) -> Floats:
    """For each valence function: whether it is a d function, and whether part of a π system."""
    geometry, valence = functions.geometry, [functions.all[n] for n in functions.valence]
    is_d = functions.degrees[functions.valence] == 2
    is_metal = functions.is_metal
    is_conjugated = geometry.is_flat | is_metal | (geometry.bonded[:, ~is_metal].sum(axis=1) < 4)
    is_pi = [one.kind == "π" and is_conjugated[one.atom] for one in valence]
    return np.array([is_d, is_pi], dtype=np.float64)


def _kind(d_share: float, pi_share: float) -> str:
    return "d" if d_share > _HALF else "π" if pi_share > _HALF else "σ"


def _degenerate_groups(structure: ElectronicStructure, functions: Functions) -> Iterator[Indices]:
    coefficients, group = structure.coefficients, functions.geometry.point_group
    duals = structure.overlap @ coefficients
    norms = (coefficients * duals).sum(axis=0)
    tried = np.random.default_rng(0).permutation(len(group))[:_OPERATIONS_TRIED]
    turned = np.max(
        [(duals.T @ functions.transformation(group[n]) @ coefficients) ** 2 for n in tried], axis=0
    )
    linked = (turned + turned.T > 2 * _PARTNER * np.outer(norms, norms)) & (
        np.abs(np.subtract.outer(structure.energies, structure.energies)) < _SAME_ENERGY
    )
    first = np.arange(len(norms))
    for a, b in np.argwhere(np.triu(linked, 1)).tolist():
        first[first == max(first[a], first[b])] = min(first[a], first[b])
    return (np.flatnonzero(first == n) for n in np.unique(first))


class _Projections:
    """The theory's orbitals in each symmetry class."""

    def __init__(self, orbitals: Floats, valence: Indices, classes: list[SymmetryClass]) -> None:
        self._classes = classes
        self._parts = [orbitals @ one.sums[:, valence].T for one in classes]
        self._overlaps = np.array([part @ part.T for part in self._parts])
        pairs = zip(self._parts, classes, strict=True)
        self._main = np.array([(part[:, : one.valence] ** 2).sum(axis=1) for part, one in pairs])
        self._characters = [tuple(one.characters.values()) for one in classes]

    def orbitals_of(self, members: Indices) -> Iterator[tuple[Floats, SymmetryClass, Floats]]:
        """The mixture, class and weights of each orbital of a level."""
        # Out of the plane, the π and the σ class of the same characters hold the same orbitals.
        rising = np.argsort(self._main[:, members].sum(axis=1).round(6), kind="stable").tolist()
        chosen = sorted({self._characters[n]: n for n in rising}.values())
        sizes, mixtures = np.linalg.eigh(self._overlaps[np.ix_(chosen, members, members)])
        for place in np.argsort(-sizes.round(4), axis=None, kind="stable")[: len(members)]:
            row, column = divmod(int(place), len(members))
            mixture, symmetry = mixtures[row, :, column], self._classes[chosen[row]]
            weights = mixture @ self._parts[chosen[row]][members] @ symmetry.sums
            sign = np.sign(weights[np.abs(weights).round(6).argmax()])
            norm = max(float(np.linalg.norm(weights)), 1e-100)
            yield sign * mixture, symmetry, sign * weights / norm
