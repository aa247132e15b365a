"""From the noisy places of each step to each part's path, which is flat unless it must move."""

import math

import numpy as np

from orbitomo.base.checks import Floats, Mask
from orbitomo.separate.misfit import SIGNIFICANT

# In eV: the root-mean-square changes from one step to the next that are tried.
_PACES = np.geomspace(1e-4, 0.3, 15)
_SWEEPS = 10


def paths(moves: Floats, variances: Floats, steady: Mask) -> Floats:
    """`[step, part]`: a shift that the `steady` parts share and all follow, and each one's own."""
    weights = 1 / np.maximum(variances, _PACES[0] ** 2)
    shared, common = weights * steady + 1e-100, np.zeros(len(moves))
    for _ in range(_SWEEPS):
        levels = np.average(moves - common[:, None], axis=0, weights=shared)
        common = np.average(moves - levels, axis=1, weights=shared)
    common = smoothed(common, shared.sum(axis=1))
    pairs = zip(moves.T, weights.T, strict=True)
    return np.column_stack([common + smoothed(own - common, weight) for own, weight in pairs])


def smoothed(values: Floats, weights: Floats) -> Floats:
    """The likeliest random walk, at the pace with the best evidence; or a constant if it will do.

    `weights` are inverse variances.
    """
    from scipy.linalg import cho_solve_banded, cholesky_banded

    # With 1 / eV² in all, a part that is never seen stays where it is.
    weights = weights + 1 / len(values)
    best = np.full(len(values), np.average(values, weights=weights))
    least = weights @ (values - best) ** 2 + math.log(weights.sum()) - SIGNIFICANT**2
    neighbours = np.convolve(np.ones(len(values)), [1, 0, 1])[1:-1]
    for stiffness in _PACES**-2.0:
        root = cholesky_banded([np.full(len(values), -stiffness), weights + stiffness * neighbours])
        walk = cho_solve_banded((root, False), weights * values)
        score = weights @ (values - walk) ** 2 + stiffness * (np.diff(walk) ** 2).sum()
        score += 2 * np.log(root[1]).sum() - (len(values) - 1) * math.log(stiffness)
        if score < least:
            best, least = walk, score
    return best
