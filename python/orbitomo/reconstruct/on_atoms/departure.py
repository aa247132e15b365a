"""How far fitted orbitals are from the theory's."""

from collections.abc import Sequence
from typing import NamedTuple

from orbitomo.gridding.support import Box
from orbitomo.grids.metrics import error_of_spans, nearest_in_span
from orbitomo.molecule import Molecule
from orbitomo.molecule.bend import Bend
from orbitomo.molecule.drawing import orbitals_of
from orbitomo.molecule.levels import Eigenspace
from orbitomo.orbital import Orbital


class Departure(NamedTuple):
    orbitals: tuple[Orbital, ...]
    """For each fitted orbital, the mixture within its level that is most like it."""
    errors: dict[Eigenspace, float]
    """E for each level: that of its fitted orbital that is furthest from it."""


def departure_of(
    molecule: Molecule,
    orbitals: Sequence[Orbital],
    levels: Sequence[Eigenspace],
    box: Box,
    threads: int,
    bend: Bend,
) -> Departure:
    """`levels` are the nearest to each of the `orbitals`, and are bent as those are."""
    drawn = {
        level: orbitals_of(molecule, level, box, threads, bend) for level in dict.fromkeys(levels)
    }
    pairs = list(zip(orbitals, levels, strict=True))
    return Departure(
        tuple(nearest_in_span(orbital, drawn[level]) for orbital, level in pairs),
        {
            level: error_of_spans([one for one, own in pairs if own is level], theirs)
            for level, theirs in drawn.items()
        },
    )
