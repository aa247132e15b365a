"""What a result's maps, and any further one, can tell of the changes of its orbital.

This is the Fisher information of the fit's likelihood, for plane waves at points spread evenly over
a map. Scattering enters as the model's error and as a smooth factor that each map has of its own.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.units import momentum
from orbitomo.errors import InputError
from orbitomo.light import Light
from orbitomo.maps import MomentumMap
from orbitomo.measurement.binning import COARSEST_STEP, count_electrons
from orbitomo.measurement.discrepancy import LEAST_ERROR, Discrepancy
from orbitomo.plan.changes import Changes
from orbitomo.reconstruct.judging import misfit_beyond_noise
from orbitomo.result import Result
from orbitomo.sample import rotation

_POINTS, _GOLDEN_ANGLE = 500, math.pi * (3 - math.sqrt(5))
# More domains than these change the maps little.
_MOST_DOMAINS = 12
# The spread of each term of a map's smooth factor, for a model error of 1.
_FINAL_STATE = 6.0

Domains = list[tuple[Floats, float]]


class Points(NamedTuple):
    """Of one hemisphere, in the frame of the maps."""

    map: MomentumMap
    momenta: Floats
    pixels: float
    """How many of the fit's pixels each stands for."""
    intensity: Floats
    slopes: Floats

    def factor(self, light: Light | None) -> Floats:
        return light.factor_at(self.map, *self.momenta.T) if light else np.ones(len(self.momenta))


class Exposure(NamedTuple):
    """The electrons in a pixel: `flux` · |A·k|² |ψ̂|² + `background`."""

    flux: Floats | float
    background: Floats | float


class Information:
    """`light` stands in where a map does not know its own. `aperture` is that of further maps."""

    def __init__(
        self, result: Result, highest_energy: float, light: Light | None, aperture: float | None
    ) -> None:
        # A plane wave has no dichroism.
        used = [n for n, one in enumerate(result.maps) if not one.is_difference]
        if not used:
            raise InputError(
                "The result has only CDAD maps, whose electrons are not known. Reconstruct from "
                "the C+ and the C- maps, or plan for the result's orbital.cube."
            )
        self._counts, self._first = count_electrons(result.maps), result.maps[used[0]]
        self._light, self._seen = self._first.light or light, dict[float, Points]()
        radii = [momentum(highest_energy + self._first.inner_potential)]
        self.changes = Changes.of(result, max(radii + [one.radius for one in result.maps]))
        parallel = np.hypot.outer(self._counts.kx, self._counts.ky)
        reaches = {n: float(parallel[self._counts.dose[n] > 0].max(initial=0)) for n in used}
        horizon = max(momentum(result.maps[n].kinetic_energy) for n in used)
        is_cut = max(reaches.values()) < horizon - 2 * COARSEST_STEP
        self.aperture = aperture or (max(reaches.values()) if is_cut else None)
        self._discrepancy = _discrepancy(
            result, self._counts.electrons[self._counts.dose > 0].mean()
        )

        def measured(domains: Domains) -> tuple[float, Domains, list[tuple[Floats, Floats]]]:
            each = [
                self._measured(n, result.maps[n], reaches[n], domains) for n in used if reaches[n]
            ]
            return sum(one[0] for one in each), domains, [one[1:] for one in each]

        # The sample's angles may count from the detector's kx, or from that of turned maps.
        frames = (_domains(result, turn) for turn in {0.0, self._first.turn})
        _, self._domains, found = min(map(measured, frames), key=lambda one: one[0])
        self.present: Floats = np.sum([matrix for matrix, _ in found], axis=0)
        self._flux, signal, background = np.mean([usual for _, usual in found], axis=0).tolist()
        self._background_share = background / max(signal, 1e-300)

    def further(self, energy: float, light: Light | None, electrons: float | None) -> Floats:
        """Of a map at this kinetic energy: with as many photons as the others had on average, or
        with these `electrons`."""
        if energy not in self._seen:
            one = replace(self._first, kinetic_energy=energy)
            self._seen[energy] = self._points(one, self.aperture or math.inf, self._domains)
        points = self._seen[energy]
        own, usual = (points.factor(one) @ points.intensity for one in (light, self._light))
        flux, share = self._flux, self._background_share
        if electrons is not None:
            flux = electrons / max(points.pixels * own * (1 + share), 1e-300)
        # Scattering reaches a map that its light leaves dark, so the model's error stays.
        power = flux * max(own, usual) * (1 + share) / _POINTS
        return self._fisher(points, light, Exposure(flux, share * flux * own / _POINTS), power)

    def _measured(
        self, index: int, one: MomentumMap, reach: float, domains: Domains
    ) -> tuple[float, Floats, Floats]:
        """The misfit of its exposure; its information; and its mean flux, signal and background."""
        from scipy.optimize import nnls

        counts, light = self._counts, one.light or self._light
        points = self._points(one, reach, domains)
        axes = zip(points.momenta.T, (counts.kx, counts.ky), strict=False)
        x, y = (np.abs(k[:, None] - axis).argmin(axis=1) for k, axis in axes)
        dose, electrons = counts.dose[index, x, y], counts.electrons[index, x, y]
        signal = dose * points.factor(light) * points.intensity
        (flux, level), misfit = nnls(np.column_stack([signal, dose]), electrons)
        seen = max(np.count_nonzero(dose), 1)
        exposure = Exposure(flux * dose, level * dose)
        matrix = self._fisher(points, light, exposure, electrons.sum() / seen)
        return misfit, matrix, np.sum([flux * dose, flux * signal, level * dose], axis=1) / seen

    def _points(self, one: MomentumMap, aperture: float, domains: Domains) -> Points:
        """On a sunflower's spiral."""
        reach, n = min(momentum(one.kinetic_energy), aperture), np.arange(_POINTS)
        plane = reach * np.sqrt((n + 0.5) / _POINTS) * np.exp(1j * _GOLDEN_ANGLE * n)
        momenta = np.column_stack(
            [plane.real, plane.imag, np.sqrt(one.radius**2 - abs(plane) ** 2)]
        )
        pixel = np.diff(self._counts.kx)[0] * np.diff(self._counts.ky)[0]
        pixels = float(math.pi * reach**2 / pixel / _POINTS)
        return Points(one, momenta, pixels, *self.changes.intensity(momenta, domains))

    def _fisher(
        self, points: Points, light: Light | None, exposure: Exposure, power: float
    ) -> Floats:
        """`[change, change]`, less what the map's own scale, factor and background take up."""
        error, correlated = self._discrepancy
        gain = exposure.flux * points.factor(light)
        signal = gain * points.intensity
        directions = points.momenta.T / np.linalg.norm(points.momenta[0])
        level = (power * (gain > 0))[None] * [np.ones(_POINTS), directions[2] ** 2]
        own = np.vstack([signal, _FINAL_STATE * error * directions * signal, level]).T
        variance = 4 * (signal + exposure.background + 0.375) * (0.25 + error**2 * power)
        weights = np.sqrt(points.pixels / correlated / variance)[:, None]
        slopes, own = weights * gain[:, None] * points.slopes, weights * own
        shared = own.T @ slopes
        taken = shared.T @ np.linalg.solve(own.T @ own + np.eye(own.shape[1]), shared)
        matrix: Floats = slopes.T @ slopes - taken
        return matrix


def _discrepancy(result: Result, power: float) -> Discrepancy:
    """As the fit took it; or from the misfit, where no fit was stored."""
    fit = result.fit
    if fit is not None and math.isfinite(fit.model_error):
        return Discrepancy(fit.model_error, fit.correlated_pixels).with_hidden_errors(power)
    error = max(LEAST_ERROR, misfit_beyond_noise(result.diagnostics))
    return Discrepancy(error, 1.0).with_hidden_errors(power)


def _domains(result: Result, turn: float) -> Domains:
    orientations = [one @ rotation(turn, 0, 1) for one in result.sample.orientations()]
    shares = np.resize(result.domain_shares, len(orientations))
    every = math.ceil(len(orientations) / _MOST_DOMAINS)
    return list(zip(orientations[::every], shares[::every], strict=True))
