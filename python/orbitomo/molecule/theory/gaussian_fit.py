"""The valence functions as sums of Gaussians, whose overlaps are known in closed form."""

from functools import cache

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.units import BOHR
from orbitomo.io.molecule.gaussians import Shell, Terms, contracted_norm, expand, spherical
from orbitomo.molecule import harmonics, radial
from orbitomo.molecule.functions import Functions, sigma_radial

_EXPONENTS = 0.08 * 2.8 ** np.arange(6)  # per Bohr²
# `spherical` orders a shell by m = 0, +1, −1, +2, −2.
_ORDER = (("s",), ("pz", "px", "py"), ("dz2", "dzx", "dyz", "dx2-y2", "dxy"))


def in_gaussians(functions: Functions, positions: Floats) -> Terms:
    """Along the axes of the molecule's file, with its atoms at these positions in Å."""
    shells, atoms, names = [], [], list[str]()
    for atom, element in enumerate(functions.geometry.numbers.tolist()):
        centre = tuple((positions[atom] / BOHR).tolist())
        for degree in radial.valence_shells(element):
            contraction = _contraction(element, degree)
            shells.append(Shell(centre, degree, spherical(degree), _EXPONENTS, contraction))
            atoms += [atom] * (2 * degree + 1)
            names += _ORDER[degree]
    valence, shapes = functions.valence, np.array([harmonics.NAMES.index(one) for one in names])
    on_atom = functions.atoms[valence, None] == atoms
    return expand(shells, (on_atom * functions.directions_in_file[valence][:, shapes]).T)


@cache
def _contraction(element: int, degree: int) -> Floats:
    """By least squares in momentum, where a Gaussian is one too."""
    wanted = radial.in_momentum(sigma_radial(element, degree))
    k = np.arange(len(wanted)) * radial.MOMENTUM_STEP * BOHR
    primitives = k[:, None] ** (degree + 1) * np.exp(-np.divide.outer(k**2, 4 * _EXPONENTS))
    primitives /= np.linalg.norm(primitives, axis=0)
    weights: Floats = np.linalg.lstsq(primitives, k * wanted)[0]
    return weights / contracted_norm(Shell((), degree, (), _EXPONENTS, weights))
