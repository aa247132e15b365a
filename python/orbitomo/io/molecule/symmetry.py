"""A built geometry made exactly symmetric, and laid with its long axis along x and flat in z."""

import numpy as np

from orbitomo.base.checks import Floats, Indices
from orbitomo.io.molecule.congruence import Match, best_turn, matches

# In Å. A force field fixes double bonds that are in truth shared, and is this far from symmetric.
_NEARLY = 0.4
_ROUNDS = 20


def symmetrised(numbers: Indices, places: Floats) -> Floats:
    """Averaged over the operations that nearly hold, with its mirrors along the axes."""
    places = places - places.mean(axis=0)
    nearly = {
        (one.partners.tobytes(), np.linalg.det(one.matrix).round()): one
        for one in matches(numbers, places, numbers, places)
        if one.gaps.max() < _NEARLY
    }
    operations = list(nearly.values())
    for _ in range(_ROUNDS):
        operations = [_refitted(one, places) for one in operations]
        places = np.mean([places[one.partners] @ one.matrix for one in operations], axis=0)
    # A reflection would turn a chiral molecule into its mirror image.
    axes = _axes(places, operations)
    turned: Floats = places @ axes * np.sign(np.linalg.det(axes))
    return turned


def _axes(places: Floats, operations: list[Match]) -> Floats:
    """As columns, the longest first. Where the moments leave them open, the symmetry decides."""
    # Mirrors through the innermost atoms come first, as is the custom for phthalocyanines.
    nearness = np.exp(-(places**2).sum(axis=1))
    fixed = [nearness @ (one.partners == np.arange(len(places))) for one in operations]
    shared = [np.eye(3)]
    for n in np.argsort(fixed, kind="stable")[::-1]:
        matrix = operations[n].matrix
        # Operations of order two that commute share their axes.
        if all(np.allclose(matrix @ one, one @ matrix.T, atol=1e-3) for one in shared):
            shared.append(matrix)
    moments = places.T @ places / max((places**2).sum(), 1e-9)
    axes = np.linalg.eigh(moments + sum(one / (n + np.pi) for n, one in enumerate(shared)))[1]
    along = places @ axes
    order = np.lexsort((-np.ptp(along, axis=0).round(3), -along.var(axis=0).round(3)))
    found: Floats = axes[:, order]
    return found


def _refitted(operation: Match, places: Floats) -> Match:
    determinant = np.linalg.det(operation.matrix)
    return operation._replace(matrix=best_turn(places, places[operation.partners], determinant))
