"""The ways to lay one set of atoms onto another, whatever the order in which they are listed."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats, Indices
from orbitomo.io.molecule.bonds import distances

# In Å. Two atoms are tried as the images of two others if they lie this nearly as well as any.
_PAIR_TOLERANCE = 1.0
_MOST_PAIRS = 240  # twice the symmetries of C60
# In Å, as a root mean square. A match that is this little worse than the best differs by symmetry.
_AS_GOOD = 0.1
# Copies lie alike if their atoms differ by this part of their distance from the centre: 2 to 3°.
_SAME_TURN = 0.04


class Match(NamedTuple):
    matrix: Floats
    """Orthogonal."""
    partners: Indices
    """For each atom, the nearest of its element to where the matrix takes it."""
    gaps: Floats
    """How far that one is, in Å."""


def matches(
    numbers: Indices, places: Floats, their_numbers: Indices, theirs: Floats
) -> Iterator[Match]:
    """Those that take two chosen atoms to two that lie likewise. Both sets are centred."""
    lengths, their_lengths = np.linalg.norm(places, axis=1), np.linalg.norm(theirs, axis=1)
    # Hydrogens may turn freely, and so serve only where nothing else is off the axis.
    weights = np.where(numbers > 1, 1, 0.01)
    first = int((weights * lengths).argmax())
    second = int((weights * np.linalg.norm(np.cross(places, places[first]), axis=1)).argmax())
    unlike = np.where(numbers[:, None] == their_numbers, 0, np.inf)
    misfits = np.add.outer(
        *(np.abs(their_lengths - lengths[n]) + unlike[n] for n in (first, second))
    ) + np.abs(distances(theirs, theirs) - np.linalg.norm(places[first] - places[second]))
    tried = np.argsort(misfits, axis=None, kind="stable")[:_MOST_PAIRS]
    for pair in tried[misfits.flat[tried] < misfits.min() + _PAIR_TOLERANCE]:
        images = theirs[list(divmod(pair, len(theirs)))]
        for determinant in (1, -1):
            rough = best_turn(places[[first, second]], images, determinant)
            partners = (distances(places @ rough.T, theirs) + unlike).argmin(axis=1)
            matrix = best_turn(places, theirs[partners], determinant)
            gaps = np.linalg.norm(places @ matrix.T - theirs[partners], axis=1)
            yield Match(matrix, partners, gaps)


def best_turn(places: Floats, images: Floats, determinant: float) -> Floats:
    """The orthogonal matrix with this `determinant` that fits best, by Kabsch's method."""
    left, _, right = np.linalg.svd(images.T @ places)
    matrix: Floats = left * (1, 1, np.sign(determinant * np.linalg.det(left @ right))) @ right
    return matrix


def orientations_of(copies: Sequence[tuple[Indices, Floats]]) -> tuple[Floats, ...]:
    """The matrices that turn the first copy into the others, but for those that lie alike."""
    (numbers, places), *others = ((n, at - at.mean(axis=0)) for n, at in copies)
    found, same = [np.eye(3)], _SAME_TURN * np.linalg.norm(places)
    for other in others:
        ways = list(matches(numbers, places, *other))
        misfits = np.sqrt([np.mean(one.gaps**2) for one in ways])
        alike = [ways[n].matrix for n in np.flatnonzero(misfits < misfits.min() + _AS_GOOD)]
        if all(np.linalg.norm(places @ (a - b).T) > same for a in alike for b in found):
            # A rotation if there is one, then the same side up, then the smallest.
            ranks = [(np.linalg.det(one) > 0, one[2, 2].round(1), one.trace()) for one in alike]
            found.append(alike[ranks.index(max(ranks))])
    return tuple(found)
