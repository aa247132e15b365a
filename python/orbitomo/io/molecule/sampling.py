"""A sum of Gaussians, put on a grid that holds it and resolves it."""

import numpy as np
from numpy.polynomial.hermite import hermval

from orbitomo.base.checks import Floats
from orbitomo.base.units import BOHR
from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.molecule.gaussians import HIGHEST_L, Terms, normalisers
from orbitomo.orbital import Atom, Orbital

STEP = 0.15  # Å
# The transform is exact up to the momentum of an electron of 550 eV. From there it fades to what
# the grid can hold, since the cusps at the nuclei would fold back onto the momenta that count.
EXACT_UP_TO = 12.0  # Å⁻¹
# The box ends where each term has fallen to this share of the largest.
_TAIL = 1e-3
_MARGINS = (2.0, 12.0)  # Å, the least and the most beyond an atom
_PLANES_AT_ONCE = 64


def on_grid(terms: Terms, atoms: tuple[Atom, ...], title: str) -> Orbital:
    """The first orbital of `terms`, in Å^(−3/2)."""
    weights = terms.weights[:, 0]
    if not weights.any():
        raise InputError("The coefficients of this orbital are all zero. Export the file again.")
    kept = np.abs(weights) > 1e-9 * np.abs(weights).max()
    weights, along = weights[kept], terms.along[kept]
    factors = terms.factors * [BOHR, BOHR**-2, 1]
    axes = _axes(factors[along], np.abs(weights) / np.abs(weights).max())
    sampled, indices = [], []
    for axis, column in zip(axes, along.T, strict=True):
        distinct, index = np.unique(column, return_inverse=True)
        sampled.append(_band_limited(factors[distinct], axis))
        indices.append(index)
    (x, y, z), (i, j, k) = sampled, indices
    values = np.zeros([len(axis) for axis in axes])
    # Terms that share their factor along z add up in the plane first.
    for start in range(0, len(z), _PLANES_AT_ONCE):
        groups = [k == n for n in range(start, min(start + _PLANES_AT_ONCE, len(z)))]
        planes = np.array([(x[i[group]].T * weights[group]) @ y[j[group]] for group in groups])
        values += np.tensordot(planes, z[start : start + _PLANES_AT_ONCE], (0, 0))
    return Orbital(values, axes[0], axes[1], axes[2], atoms, title)


def _axes(factors: Floats, shares: Floats) -> list[Floats]:
    """From `factors[term, axis]`. The grid is symmetric about the middle of the centres."""
    centres, exponents, powers = np.moveaxis(factors, -1, 0)
    decay = np.maximum(np.log(shares / _TAIL), 0)[:, None]
    reach = np.clip(np.sqrt((decay + powers * (decay > 0)) / exponents), *_MARGINS)
    middle = (centres.min(axis=0) + centres.max(axis=0)) / 2
    halves = np.ceil((np.abs(centres - middle) + reach).max(axis=0) / STEP)
    limits.check_size(2 * halves + 1, limits.ORBITAL_VOXELS, "The orbital's grid")
    limits.check_size([2 * halves.max()], limits.BASIS_GRID_SIDE, "A side of the orbital's grid")
    limits.check_held(2 * halves + 1, 32, "The orbital's grid")
    return [at + STEP * np.arange(-half, half + 1) for at, half in zip(middle, halves, strict=True)]


def _band_limited(factors: Floats, axis: Floats) -> Floats:
    """Each factor along the axis, from its Fourier transform."""
    centre, exponent, power = factors.T[:, :, None]
    # Twice the length keeps the periodic images away.
    k = 2 * np.pi * np.fft.rfftfreq(2 * len(axis), STEP)
    root = 2 * np.sqrt(exponent)
    degrees = np.eye(HIGHEST_L + 1)[power[:, 0].astype(int)].T[:, :, None]
    transform = hermval(k / root, degrees, tensor=False) * (-1j / root) ** power
    transform *= np.sqrt(np.pi / exponent) * np.exp(
        -((k / root) ** 2) - 1j * k * (centre - axis[0])
    )
    fade = np.cos(np.pi / 2 * np.clip((k - EXACT_UP_TO) / (k[-1] - EXACT_UP_TO), 0, 1)) ** 2
    values = np.fft.irfft(transform * fade)[:, : len(axis)] / STEP
    return np.asarray(values * normalisers(factors)[:, None])
