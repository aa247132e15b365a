"""Emission from one spherical atom, solved along the radius: the oracle of both solvers."""

import numpy as np
from scipy.special import spherical_jn, spherical_yn

import orbitomo as ot
from grid_solver.potential import exchange
from grid_solver.pseudo_atoms import PSEUDO_ATOMS
from orbitomo.base.units import BOHR, momentum
from orbitomo.grids.paper import centred_axis
from orbitomo.molecule.radial import ATOM_REACH
from orbitomo.molecule.scatterer import potential_of

K = np.linspace(-2.7, 2.7, 15)
P_LIGHT = ot.Light("p", 60, 25)
WIDTH, S_SHARE = 0.6, 0.3  # Å
PLACE = (0.7, -0.4, 0.3)


def hybrid(number=6, others=()):
    """An sp hybrid along z on one atom, which is off the origin and off the centre of the box."""
    axis = centred_axis(36, 0.25)
    x, y, z = np.ix_(*(axis - one for one in PLACE))
    values = (z + S_SHARE) * np.exp(-(x**2 + y**2 + z**2) / (2 * WIDTH**2))
    return ot.Orbital(values, axis, axis, axis, ((number, *PLACE), *others))


def distance(ours, expected):
    return np.sqrt(np.nansum((ours - expected) ** 2) / np.nansum(expected**2))


def pseudo_atom(number, k, order):
    """The grid solver's: radii, their weights r² dr, and the potential as a matrix."""
    atom, r = PSEUDO_ATOMS[number], np.arange(0.005, 3.5, 0.01)
    weights, fermi = 0.01 * r**2, np.cbrt(3 * np.pi**2 * atom.density(r / BOHR)) / BOHR
    potential = np.diag(2 / BOHR**2 * atom.static(r / BOHR) + exchange(fermi, k))
    if order < len(atom.channels):
        channel = atom.channels[order]
        projectors = np.array(channel.projectors(order, r / BOHR)) * (r / BOHR) ** order
        potential += 2 / BOHR**5 * projectors.T @ np.array(channel.couplings) @ projectors * weights
    return r, weights, potential


def whole_atom(number, k, order, absorption=2.5):
    """Likewise, the core's: all electrons, among those of a molecule."""
    atom = potential_of(number)
    own = np.array(atom.density)
    t, whole = (np.arange(len(own)) + 0.5) / len(own), own + 0.2
    of_electrons = exchange(np.cbrt(3 * np.pi**2 * whole), k) - 1j * momentum(absorption) ** 2
    potential = np.diag(atom.electrostatic + of_electrons * own / whole)
    return ATOM_REACH * t**2, 2 * ATOM_REACH**3 * t**5 / len(t), potential


def _radial_integral(atom, number, k, order, strength):
    """Between the source −iA·∇ψ and what the atom makes of j_l(kr), with outgoing waves."""
    r, weights, potential = atom(number, k, order)
    regular = spherical_jn(order, k * r)
    outgoing = regular + 1j * spherical_yn(order, k * r)
    index = np.arange(len(r))
    inner, outer = np.minimum.outer(index, index), np.maximum.outer(index, index)
    green = -1j * k * regular[inner] * outgoing[outer] * weights
    wave = np.linalg.solve(np.eye(len(r)) - strength * green @ potential, regular)
    bell = np.exp(-(r**2) / (2 * WIDTH**2))
    slope = -r / WIDTH**2 * bell
    source = [bell + r * slope / 3, S_SHARE * slope, r * slope][order]
    return (-1j) ** (order + 1) * (weights * source) @ wave


def hybrid_map(atom, number, energy, light, sample, strength=1):
    """Of `hybrid`, whose source has an s, a p and a d wave."""
    blank = np.zeros((len(K),) * 2)
    one = ot.MomentumMap(blank, K, K, energy, inner_potential=sample.inner_potential)
    k = np.stack(np.broadcast_arrays(K[:, None], K, one.kz), axis=-1)
    s, p, d = (_radial_integral(atom, number, one.radius, n, strength) for n in range(3))

    def amplitude(direction, vector, axis):
        along, across = (direction * vector).sum(axis=-1), vector @ axis
        return s * across + p * along + d * (along * (direction @ axis) - across / 3)

    intensities = [
        share * np.abs(amplitude(k / one.radius, vector, orientation[2])) ** 2
        for orientation in sample.orientations()
        for share, vector in light.vectors(k[..., 0], k[..., 1])
    ]
    return 2 / np.pi * np.sum(intensities, axis=0) / len(sample.orientations())
