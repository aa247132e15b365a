"""Small orbitals of Gaussian 2p functions, which reconstruct in a fraction of a second."""

from functools import cache

import numpy as np

import orbitomo as ot
from orbitomo.grids.paper import centred_axis, kinetic_energies
from orbitomo.orbital import Atom

# Carbon's 2p function as three Gaussians: exponents in Å⁻², and weights.
CONTRACTION = ((10.5, 2.95), (2.44, 1.85), (0.79, 0.29))
RING = [(1.4 * np.cos(angle), 1.4 * np.sin(angle)) for angle in np.arange(6) * np.pi / 3]
ETHYLENE = [Atom(6, 0.667 * x, 0, 0) for x in (1, -1)]
ETHYLENE += [Atom(1, 1.232 * x, 0.923 * y, 0) for x in (1, -1) for y in (1, -1)]
METHANE = [Atom(6, 0, 0, 0)]
METHANE += [Atom(1, 0.629 * x, 0.629 * y, 0.629 * x * y) for x in (1, -1) for y in (1, -1)]
BENZENE = [Atom(number, f * x, f * y, 0) for number, f in ((6, 1), (1, 1.775)) for x, y in RING]


def pi_orbital(sites, coefficients, heights=None):
    axis = centred_axis(56, 0.25)
    x, y, z = np.ix_(axis, axis, axis)
    places = [
        (*site, height) for site, height in zip(sites, heights or [0] * len(sites), strict=True)
    ]
    values = sum(
        coefficient
        * weight
        * (z - c)
        * np.exp(-exponent * ((x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2))
        for (a, b, c), coefficient in zip(places, coefficients, strict=True)
        for exponent, weight in CONTRACTION
    )
    return ot.Orbital(values, axis, axis, axis, tuple(Atom(6, *place) for place in places))


@cache
def benzene():
    """A HOMO: odd, even, odd."""
    return pi_orbital(RING, (2, 1, -1, -2, -1, 1))


@cache
def other_benzene():
    """The other HOMO: even, odd, odd."""
    return pi_orbital(RING, (0, 1, 1, 0, -1, -1))


@cache
def crooked_chain():
    """No mirror in the plane, and no centre of inversion."""
    sites = ((-2.1, -0.3), (-0.8, 0.4), (0.4, -0.3), (1.7, 0.3), (1.8, 1.7))
    return pi_orbital(sites, (1, 0.7, -0.5, -0.9, 0.4))


def maps_of(orbital, counts=1e5, shells=4, **options):
    return ot.simulate(orbital, kinetic_energies(shells), counts=counts, **options)


@cache
def benzene_result():
    return ot.reconstruct(maps_of(benzene()))
