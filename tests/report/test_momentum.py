import numpy as np

from orbitomo import Orbital
from orbitomo.grids import paper
from orbitomo.report.momentum import momentum_cuts

AXIS = paper.centred_axis(48, 0.3)
X, Y, Z = np.meshgrid(AXIS, AXIS, AXIS, indexing="ij")


def pz(x=0.0, y=0.0):
    return Z * np.exp(-((X - x) ** 2 + (Y - y) ** 2 + Z**2) / 2)


def test_the_signs_are_those_of_the_transform_wherever_the_orbital_lies():
    orbital = Orbital(pz(2, 0.5) + pz(-1, 0.5), AXIS, AXIS, AXIS)
    top, side = momentum_cuts(orbital, 3)
    assert (top.part, side.part, top.across, side.across) == ("", "", 2, 1)
    assert abs(top.at - 1) < 0.03
    kx, ky = np.meshgrid(*top.axes, indexing="ij")
    expected = np.cos(1.5 * kx) * np.exp(-(kx**2 + ky**2) / 2)
    sign = np.sign(np.vdot(expected, top.values))
    np.testing.assert_allclose(sign * top.values, expected, atol=1e-4)


def test_without_a_centre_of_inversion_both_parts_are_shown():
    real, imaginary, *_ = momentum_cuts(Orbital(pz(2) + 0.5 * pz(-1), AXIS, AXIS, AXIS), 3)
    assert (real.part, imaginary.part) == ("real", "imaginary")
    kx, ky = np.meshgrid(*real.axes, indexing="ij")
    expected = np.abs(1 + 0.5 * np.exp(3j * kx)) / 1.5 * np.exp(-(kx**2 + ky**2) / 2)
    np.testing.assert_allclose(np.hypot(real.values, imaginary.values), expected, atol=1e-4)
