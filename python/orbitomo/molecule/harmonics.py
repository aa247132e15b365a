"""Angular functions as weights of the nine real spherical harmonics, in the core's order."""

import math

import numpy as np

from orbitomo.base.checks import Floats

NAMES = ("s", "px", "py", "pz", "dxy", "dyz", "dzx", "dx2-y2", "dz2")
S: Floats = np.eye(9)[0]

_X, _Y, _Z = np.eye(3)
# The d harmonics as orthonormal quadratic forms.
_FORMS = np.array(
    [
        *(
            (np.outer(a, b) + np.outer(b, a)) / math.sqrt(2)
            for a, b in ((_X, _Y), (_Y, _Z), (_Z, _X))
        ),
        np.diag([1, -1, 0]) / math.sqrt(2),
        np.diag([-1, -1, 2]) / math.sqrt(6),
    ]
)


def p_along(direction: Floats) -> Floats:
    """For a unit vector."""
    weights = np.zeros(9)
    weights[1:4] = direction
    return weights


def d_along(first: Floats, second: Floats) -> Floats:
    """(r·first)(r·second) less its mean. Its norm is 1 for perpendicular unit vectors."""
    weights = np.zeros(9)
    weights[4:] = math.sqrt(2) * (_FORMS @ first @ second)
    return weights


def turned(matrix: Floats) -> Floats:
    """`[..., new, old]`: what orthogonal matrices, acting on vectors, do to the weights."""
    result, each = np.zeros((*matrix.shape[:-2], 9, 9)), matrix[..., None, :, :]
    result[..., 0, 0], result[..., 1:4, 1:4] = 1, matrix
    result[..., 4:, 4:] = np.einsum("aij,...bij->...ab", _FORMS, each @ _FORMS @ each.mT)
    return result
