"""The symmetry classes of a molecule's orbitals, and the functions that each class allows."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.molecule.functions import Functions
from orbitomo.molecule.geometry import Geometry, Signs

# The norm that the refining functions are expected to have together, beside the valence ones' 1.
_REFINEMENTS = {"breathing": 0.05, "polarising": 0.03}
# Likewise for σ functions in the π orbital of a molecule that is not flat, and the reverse.
_ADMIXTURE = 0.1
# Likewise for a change that all atoms of an element share.
_COMMON_CHANGE = 0.04


@dataclass(frozen=True, eq=False)
class SymmetryClass:
    """The π or the σ orbitals that have these characters under the molecule's operations."""

    kind: str
    characters: dict[Signs, int]
    sums: Floats
    """`[sum, function]`: orthonormal sums of the molecule's functions, the valence ones first."""
    spreads: Floats
    """What each sum's coefficient is expected to be in an orbital of norm 1."""
    valence: int
    """The number of valence sums."""

    def parities(self, geometry: Geometry) -> tuple[str, str, str]:
        """Along the axes of the molecule's file."""
        words = {1: "even", -1: "odd", 0: "none"}
        x, y, z = (words[self.characters.get(_mirror(geometry, axis), 0)] for axis in range(3))
        return x, y, z


def with_common_shapes(
    functions: Functions, symmetry: SymmetryClass, weights: Floats
) -> SymmetryClass:
    """The class, and sums that change one radial function on all atoms of an element alike.

    `weights` are an orbital's, of the molecule's valence functions.
    """
    valence = {
        (f.atom, f.shape): w
        for f, w in zip(functions.all, weights, strict=True)
        if f.role == "valence"
    }
    sums: dict[tuple[str, object], Floats] = {}
    for n, one in enumerate(functions.all):
        if one.role in ("breathing", "reshaping") and valence[one.atom, one.shape]:
            key = one.role, one.terms[0].radial
            sums.setdefault(key, np.zeros(len(weights)))[n] = valence[one.atom, one.shape]
    added = np.array(list(sums.values())) / np.linalg.norm(weights)
    spreads = np.concatenate([symmetry.spreads, np.full(len(added), _COMMON_CHANGE)])
    return replace(symmetry, sums=np.concatenate([symmetry.sums, added]), spreads=spreads)


def symmetry_classes(
    functions: Functions, parities: Sequence[str] = ("auto",) * 3
) -> list[SymmetryClass]:
    """All classes that have valence functions. A parity of "none" leaves that mirror unused."""
    geometry = functions.geometry
    unused = [_mirror(geometry, axis) for axis in range(3) if parities[axis] == "none"]
    axes = [signs.index(-1) for signs in unused if signs]
    operations = {s: to for s, to in geometry.operations.items() if all(s[a] > 0 for a in axes)}
    images = [functions.images(to, signs) for signs, to in operations.items()]
    targets, signs = (np.array(part) for part in zip(*images, strict=True))
    # One of each set of partners, of those that have all their partners.
    first = np.flatnonzero(targets.min(axis=0) == np.arange(len(functions.all)))
    tables = {
        tuple(math.prod(np.power(operation, powers).tolist()) for operation in operations)
        for powers in itertools.product((0, 1), repeat=3)
    }
    classes = []
    for characters in sorted(tables, reverse=True):
        sums = np.zeros((len(first), len(functions.all)))
        weights = np.array(characters)[:, None] * signs[:, first]
        np.add.at(sums, (np.arange(len(first)), targets[:, first]), weights)
        norms = np.linalg.norm(sums, axis=1)
        sums, leaders = sums[norms > 0] / norms[norms > 0, None], first[norms > 0]
        for kind in "πσ":
            own = [functions.all[n] for n in leaders]
            roles = [f.role if f.kind == kind else "admixed" * (f.role == "valence") for f in own]
            if "valence" in roles:
                table = dict(zip(operations, characters, strict=True))
                classes.append(_class(kind, table, sums, np.array(roles)))
    return sorted(classes, key=lambda one: one.kind)


def _class(
    kind: str, characters: dict[Signs, int], sums: Floats, roles: np.ndarray
) -> SymmetryClass:
    norms = {"valence": 1.0, **_REFINEMENTS, "admixed": _ADMIXTURE}
    groups = [(sums[roles == role], norm) for role, norm in norms.items() if role in roles]
    spreads = [np.full(len(group), norm / math.sqrt(len(group))) for group, norm in groups]
    ordered = np.concatenate([group for group, _ in groups])
    return SymmetryClass(kind, characters, ordered, np.concatenate(spreads), len(groups[0][0]))


def _mirror(geometry: Geometry, axis: int) -> Signs:
    """The signs of the mirror across one axis of the file; () if it is along no own axis."""
    along = np.abs(geometry.axes[:, axis]) > 0.999
    return tuple(np.where(along, -1, 1).tolist()) if along.any() else ()
