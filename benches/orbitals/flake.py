"""The HOMO of a graphene flake: Hückel coefficients on Gaussian 2p functions."""

import math

import numpy as np

from orbitomo.base.units import BOHR
from orbitomo.grids.paper import centred_axis
from orbitomo.orbital import Atom, Orbital

BOND = 1.41  # Å
VOXEL, MARGIN = 0.2, 4.5  # Å
# Carbon's 2p function in the STO-3G basis: exponents in Bohr⁻², and their coefficients.
CONTRACTION = ((2.9412494, 0.15591627), (0.6834831, 0.60768372), (0.2222899, 0.39195739))


def flake_homo(rows: int = 9, longest_row: int = 7) -> Orbital:
    """On this many benzene rings, which by default cover 28 × 32 Å. Its atoms are the carbons."""
    carbons = _carbons(rows, longest_row)
    bonded = np.isclose(np.abs(np.subtract.outer(carbons, carbons)), BOND)
    homo = np.linalg.eigh(-1.0 * bonded).eigenvectors[:, len(carbons) // 2 - 1]
    reach = np.array([carbons.real.max(), carbons.imag.max(), 0]) + MARGIN
    x, y, z = (centred_axis(2 * math.ceil(half / VOXEL) + 1, VOXEL) for half in reach)
    values = np.zeros((len(x), len(y), len(z)))
    for atomic_exponent, coefficient in CONTRACTION:
        exponent = atomic_exponent / BOHR**2
        weight = coefficient * exponent**1.25  # the coefficients are those of normalised Gaussians
        along_x = np.exp(-exponent * np.subtract.outer(x, carbons.real) ** 2)
        along_y = np.exp(-exponent * np.subtract.outer(y, carbons.imag) ** 2)
        sheet = (along_x * homo) @ along_y.T
        values += np.multiply.outer(sheet, weight * z * np.exp(-exponent * z**2))
    values /= np.linalg.norm(values) * VOXEL**1.5
    atoms = tuple(Atom(6, site.real, site.imag, 0.0) for site in carbons)
    return Orbital(values, x, y, z, atoms, "Graphene flake HOMO, Hückel")


def _carbons(rows: int, longest_row: int) -> np.ndarray:
    """Places x + iy of benzene rings joined by single bonds.

    That leaves only armchair edges. Zigzag edges would hold the frontier orbitals to themselves.
    """
    centres = [
        complex(x, y)
        for row, y in enumerate(centred_axis(rows, 1.5 * math.sqrt(3) * BOND))
        for x in centred_axis(longest_row - 1 + row % 2, 3 * BOND)
    ]
    return np.add.outer(centres, BOND * np.exp(1j * np.pi * np.arange(6) / 3)).ravel()
