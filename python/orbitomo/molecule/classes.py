"""The symmetry classes of a molecule's orbitals, and the functions that each class allows."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.molecule.functions import Functions
from orbitomo.molecule.geometry import Geometry, Signs

# The norm that the refining functions are expected to have together, beside the valence ones' 1.
_REFINEMENTS = {"breathing": 0.05, "polarising": 0.03}
# The most for any one of them. A size trades against the errors of the final state.
SIZE_ERROR = 0.02
# Likewise for σ functions in the π orbital of a molecule that is not flat, and the reverse.
_ADMIXTURE = 0.1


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


def symmetry_classes(
    functions: Functions, parities: Sequence[str] = ("auto",) * 3
) -> list[SymmetryClass]:
    """All classes that have valence functions. A parity of "none" leaves that mirror unused."""
    geometry = functions.geometry
    unused = [mirror_across(geometry, axis) for axis in range(3) if parities[axis] == "none"]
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
    groups = {role: sums[roles == role] for role in norms if role in roles}
    spreads = {role: norms[role] / math.sqrt(len(group)) for role, group in groups.items()}
    spreads |= {role: min(spreads[role], SIZE_ERROR) for role in _REFINEMENTS if role in roles}
    each = np.repeat(list(spreads.values()), list(map(len, groups.values())))
    ordered = list(groups.values())
    return SymmetryClass(kind, characters, np.concatenate(ordered), each, len(ordered[0]))


def mirror_across(geometry: Geometry, axis: int) -> Signs:
    """The signs of the mirror across one axis of the file; () if it is along no own axis."""
    along = np.abs(geometry.axes[:, axis]) > 0.999
    return tuple(np.where(along, -1, 1).tolist()) if along.any() else ()
