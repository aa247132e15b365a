"""Scattering by one spherical atom, solved along the radius: the oracle of the grid."""

import numpy as np
from scipy.special import spherical_jn, spherical_yn

from orbitomo.base.units import BOHR
from orbitomo.simulate.scattering.potential import exchange
from orbitomo.simulate.scattering.pseudo_atoms import PSEUDO_ATOMS

STEP = 0.01  # Å
R = np.arange(STEP / 2, 3.5, STEP)
WEIGHTS = STEP * R**2


def radial_wave(number, k, order, strength):
    """What the atom makes of j_l(kr), with outgoing waves."""
    atom = PSEUDO_ATOMS[number]
    fermi = np.cbrt(3 * np.pi**2 * atom.density(R / BOHR)) / BOHR
    potential = np.diag(2 / BOHR**2 * atom.static(R / BOHR) + exchange(fermi, k))
    if order < len(atom.channels):
        channel = atom.channels[order]
        projectors = np.array(channel.projectors(order, R / BOHR)) * (R / BOHR) ** order
        potential += 2 / BOHR**5 * projectors.T @ np.array(channel.couplings) @ projectors * WEIGHTS
    regular = spherical_jn(order, k * R)
    outgoing = regular + 1j * spherical_yn(order, k * R)
    index = np.arange(len(R))
    inner, outer = np.minimum.outer(index, index), np.maximum.outer(index, index)
    green = -1j * k * regular[inner] * outgoing[outer] * WEIGHTS
    return np.linalg.solve(np.eye(len(R)) - strength * green @ potential, regular)


def hybrid_amplitude(number, k, width, s_share, strength):
    """The amplitude from ψ = (n·r + `s_share`) exp(−r²/2 `width`²), for unit vectors k̂, A and n.

    The source −iA·∇ψ has an s, a p and a d wave.
    """
    bell = np.exp(-(R**2) / (2 * width**2))
    slope = -R / width**2 * bell
    s, p, d = (
        (-1j) ** (order + 1) * (WEIGHTS * source) @ radial_wave(number, k, order, strength)
        for order, source in enumerate([bell + R * slope / 3, s_share * slope, R * slope])
    )

    def amplitude(direction, vector, axis):
        along, across = (direction * vector).sum(axis=-1), vector @ axis
        waves = s * across + p * along + d * (along * (direction @ axis) - across / 3)
        return np.sqrt(2 / np.pi) * waves

    return amplitude
