"""Which further maps would lower the error of a result most."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from orbitomo.base.blas import serial_blas
from orbitomo.base.checks import Floats, number
from orbitomo.base.progress import Progress
from orbitomo.errors import InputError
from orbitomo.light import Light, lights_of
from orbitomo.measurement.binning import HIGHEST_ENERGY
from orbitomo.molecule.scatterer import TESTED_ENERGIES
from orbitomo.plan.coverage import evenly_spaced
from orbitomo.plan.estimates import Estimate, Plan
from orbitomo.plan.information import Information
from orbitomo.reconstruct.judging import voxel_spread
from orbitomo.result import Result
from orbitomo.simulate.measurement import checked_energies

_USUAL_ENERGIES = (10.0, 15.0, 20.0, 25.0, 30.0, 35.0, 40.0, 50.0, 60.0, 70.0, 80.0, 90.0, 100.0)
_MOST_OFFERED = 30
# As the error E: the narrowest prior, and that of an orbital of which only the outline is known.
_PRIORS = (1e-3, 0.5)

_Map = tuple[float, Light | None]  # a kinetic energy and the light

_log = logging.getLogger(__name__)


@serial_blas()
def further_maps(
    result: Result,
    photon_energies: ArrayLike | None,
    binding_energy: float | None,
    map_counts: Sequence[int],
    proposals: Sequence[ArrayLike],
    counts: float | None,
    light: Light | Sequence[Light] | None,
    aperture: float | None,
    progress: Progress | None,
) -> Plan:
    """The arguments are those of `plan`, with the binding energy below the vacuum level."""
    binding = _binding_energy(result, binding_energy)
    lights = _lights(result) if light is None else list(lights_of(light))
    if any(one and one.polarisation == "CDAD" for one in lights):
        raise InputError("A CDAD map is a difference of two. Plan for C+ or C- light.")
    energies = (
        _usual(result, binding) if photon_energies is None else _kinetic(photon_energies, binding)
    )
    energies = sorted(set(energies))
    energies = [
        energies[n] for n in evenly_spaced(np.sqrt(energies), min(len(energies), _MOST_OFFERED))
    ]
    own = [[(energy, lights[0]) for energy in _kinetic(one, binding)] for one in proposals]
    highest = max(energies + [energy for one in own for energy, _ in one])
    if result.verdict == "poor_fit":
        _log.warning("The result is a poor fit, and this plan rests on it. Read its reasons first.")
    information = Information(result, highest, lights[0], aperture)
    error_with = _error(result, information)
    matrix = cache(lambda one: information.further(one[0], one[1], counts))

    def estimate(maps: Sequence[_Map]) -> Estimate:
        kinetic, lit = zip(*maps, strict=True)
        photons = () if binding is None else tuple(round(one + binding, 6) for one in kinetic)
        return Estimate(photons, (error_with(sum(map(matrix, maps))),), (), kinetic, lit)

    offered, singles = [(energy, one) for energy in energies for one in lights], []
    for one in offered:
        singles.append(estimate([one]))
        if progress is not None:
            progress(len(singles) / len(offered))
    chosen: list[_Map] = []
    while len(chosen) < max(map_counts, default=0):
        chosen.append(min(offered, key=lambda one: estimate([*chosen, one]).error))
    return Plan(
        {count: estimate(chosen[:count]) for count in map_counts},
        tuple(map(estimate, own)),
        tuple(sorted(singles, key=lambda one: one.error)),
        error_with(0.0),
        information.aperture,
    )


def _error(result: Result, information: Information) -> Callable[[Floats | float], float]:
    """E with some further information.

    The prior is as wide as it must be to leave the error that the result expects of itself.
    """
    from scipy.optimize import brentq

    def left(prior: float, further: Floats | float = 0.0) -> float:
        variances = information.changes.variances
        # E is half the norm of a change.
        precision = information.present + further + np.eye(len(variances)) / (2 * prior) ** 2
        return math.sqrt(variances @ np.diag(np.linalg.inv(precision))) / 2

    narrow, prior = _PRIORS
    expected = open_error = math.sqrt(math.prod(result.diagnostics.expected_error))
    if result.coefficients and result.uncertainty is not None:
        # On atoms, the rest is the error of their functions, which no map removes.
        open_error = min(expected, voxel_spread(result))
    if open_error < left(prior):
        open_error = max(open_error, left(narrow))
        prior = brentq(lambda one: left(one) - open_error, narrow, prior, rtol=1e-4)
    # Early versions expected nothing, and NaN is never the larger.
    rest = math.sqrt(max(0.0, expected**2 - left(prior) ** 2))
    return lambda further: math.hypot(left(prior, further), rest)


def _binding_energy(result: Result, given: float | None) -> float | None:
    if given is not None:
        return number(given, "The binding energy", above=0)
    known = [one.photon_energy - one.kinetic_energy for one in result.maps if one.photon_energy]
    return float(np.median(known)) if known and min(known) > 0 else None


def _usual(result: Result, binding: float | None) -> list[float]:
    """Kinetic energies: of round photon energies, and of the maps, which may be counted longer."""
    low, high = TESTED_ENERGIES
    kinetic = (one - (binding or 0) for one in _USUAL_ENERGIES)
    own = [one.kinetic_energy for one in result.maps]
    return own + [e for e in kinetic if low <= e <= high and not np.isclose(own, e, atol=1).any()]


def _kinetic(photon_energies: ArrayLike, binding: float | None) -> list[float]:
    if binding is None:
        raise InputError(
            "The result's maps do not say their photon energies. Give the binding energy too "
            "(--binding-energy), or offer no photon energies, to get kinetic ones."
        )
    energies = checked_energies(None, photon_energies, binding)[0]
    if max(energies) > HIGHEST_ENERGY:
        raise InputError(f"No map above {HIGHEST_ENERGY:g} eV can be fitted. Offer lower energies.")
    return energies


def _lights(result: Result) -> list[Light | None]:
    """Those of the maps; and the first as p and as s, and with the sample a quarter turned."""
    own = [one.light for one in result.maps if one.light and not one.is_difference]
    if own and own[0].polarisation != "toroidal":
        own += [replace(own[0], polarisation=word) for word in "ps"]
        own.append(replace(own[0], azimuth=(own[0].azimuth + 90) % 360))
    return [*dict.fromkeys(own)] or [None]
