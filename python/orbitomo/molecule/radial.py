"""The radial functions of the elements, in momentum and in space.

They are those of free atoms, from scripts/make_atomic_functions.py, and stretched copies.
"""

import math
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats

MOMENTUM_STEP = 0.02  # Å⁻¹
_MOMENTA = np.arange(801) * MOMENTUM_STEP
DISTANCE_STEP = 0.02  # Å
# A valence function has 10⁻⁵ of its weight beyond this, in Å.
_DISTANCES = np.arange(226) * DISTANCE_STEP
# In Å: where the table of each atom's electrons ends.
ATOM_REACH = 4.0


class Radial(NamedTuple):
    """The valence function of angular momentum `degree`, `squeeze` times as narrow in space.

    Times |k| it is `polarising`: it has one degree more, and moves the function sideways.
    """

    element: int
    degree: int
    squeeze: float = 1.0
    polarising: bool = False


class AtomicShell(NamedTuple):
    """A valence shell of the free, neutral atom."""

    principal: int
    electrons: int
    energy: float
    """In eV."""
    values: Floats
    """f(k) on the table's momenta."""


@cache
def _stored() -> dict[str, Floats]:
    path = files("orbitomo") / "data" / "atomic_functions.npz"
    with path.open("rb") as file, np.load(file) as stored:
        return dict(stored)


@cache
def valence_shells(element: int) -> Mapping[int, AtomicShell]:
    """By angular momentum. Empty if there are no functions."""
    stored = _stored()
    rows = zip(stored["shells"].tolist(), stored["energies"], stored["values"], strict=True)
    return {
        degree: AtomicShell(n, electrons, float(energy), values.astype(np.float64))
        for (number, n, degree, electrons), energy, values in rows
        if number == element
    }


def radial_charge(element: int) -> Floats:
    """Electrons per Å of radius, at `ATOM_REACH` t² for the middles t of equal steps up to 1."""
    charge: Floats = _stored()["charges"][_stored()["elements"].tolist().index(element)]
    return charge.astype(np.float64)


@cache
def in_momentum(radial: Radial) -> Floats:
    """f(k) in steps of `MOMENTUM_STEP`, with ∫f² k² dk = 1."""
    momenta, stored = _stored()["momenta"], valence_shells(radial.element)[radial.degree].values
    values = np.interp(_MOMENTA / radial.squeeze, momenta, stored, right=0)
    values = values * _MOMENTA**radial.polarising
    normalised: Floats = values / math.sqrt(_product(values, values))
    return normalised


@cache
def overlap(a: Radial, b: Radial) -> float:
    """Of two functions on one atom, with the same harmonic."""
    return _product(in_momentum(a), in_momentum(b))


@cache
def in_space(radial: Radial, widest_momentum: float) -> Floats:
    """R(r) in steps of `DISTANCE_STEP`, without the momenta that voxels cannot hold."""
    kept = slice(0, round(widest_momentum / MOMENTUM_STEP), 5)
    weights = (in_momentum(radial) * _MOMENTA**2)[kept] * 5 * MOMENTUM_STEP
    bessel = _bessel(radial.degree + radial.polarising, widest_momentum)
    values: Floats = math.sqrt(2 / math.pi) * bessel @ weights
    return values


@cache
def _bessel(degree: int, widest_momentum: float) -> Floats:
    """j_l(kr) as `[r, k]`."""
    momenta = _MOMENTA[: round(widest_momentum / MOMENTUM_STEP) : 5]
    x = np.maximum(np.outer(_DISTANCES, momenta), 1e-2)
    zeroth = np.sin(x) / x
    first = (zeroth - np.cos(x)) / x
    values: Floats = (zeroth, first, 3 * first / x - zeroth)[degree]
    return values


def _product(a: Floats, b: Floats) -> float:
    return float(a * b @ _MOMENTA**2) * MOMENTUM_STEP
