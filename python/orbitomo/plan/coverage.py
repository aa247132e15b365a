"""A guess at the error of a set of energies, quickly and from |ψ̂|² alone.

A map meets each ring of constant k∥ at one height kz. Along kz, a model of the orbital is taken
to be off by a factor 1 + f(|k|), where f is a Gaussian process: an unknown constant, and a smooth
part of the size `prior_width`. Each map measures f to within its counting noise. The variance that
is left, weighted by |ψ̂|², is the squared error. Signs that go wrong are not part of it.
"""

import math
from collections.abc import Sequence

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.grids.fourier import along_axes, fourier_matrix
from orbitomo.plan.instrument import Instrument
from orbitomo.trials.ground_truth import GroundTruth

_STEP = 0.15  # Å⁻¹
_REACH = 6.0  # Å⁻¹; the paper's grid ends near it
# f is smooth in log(|k|² + κ²), since the tails exp(−κr) of an orbital show only at small |k|.
_DECAY = 1.2  # κ in Å⁻¹, for an electron bound by 6 eV
_SMOOTHNESS = 1.4  # f changes while |k| doubles
_LEAST_ELECTRONS = 1e-9  # on a ring beyond the horizon
_SCATTERED = 0.2  # the part of the amplitudes by which scattering changes each map
_MOST_SWEEPS = 10


class Coverage:
    """Judges sets of the hemispheres of these `radii` in Å⁻¹, which are given by their indices."""

    def __init__(
        self, truth: GroundTruth, radii: Floats, counts: float, instrument: Instrument
    ) -> None:
        strength = instrument.scattering.strength if instrument.scattering else 0.0
        self._counts, self._model_error = counts, _SCATTERED * min(strength, 1)
        rings = heights = (np.arange(round(_REACH / _STEP)) + 0.5) * _STEP
        power = _ring_power(truth, heights)
        self._weights = power / power.sum()
        # Indexed [ring, hemisphere].
        kz = np.sqrt(np.maximum(radii**2 - rings[:, None] ** 2, 0))
        met = [np.interp(at, heights, row) for at, row in zip(kz, power, strict=True)]
        self._rates = np.where(kz > 0, met, 0) * instrument.efficiency(rings, kz)
        self._between = _correlation(radii, np.hypot.outer(rings, heights))
        self._among = _correlation(radii, radii)
        # How many independent amplitudes a ring holds, for an orbital of this area and symmetry.
        area = truth.support[0] * truth.support[1]
        mirrors = sum(parity != "none" for parity in truth.symmetry[:2])
        self._unknowns = rings * _STEP * area / (2 * math.pi) / 2**mirrors

    def error(self, chosen: Sequence[int], prior_width: float) -> float:
        """The guess at E. It ranks sets; its size is not to be trusted."""
        rates = self._rates[:, chosen]
        electrons = self._counts * rates / (rates.sum() or 1) + _LEAST_ELECTRONS
        noise = self._unknowns[:, None] / (4 * electrons) + self._model_error**2

        between = 1 + prior_width**2 * self._between[:, chosen]
        among = 1 + prior_width**2 * self._among[np.ix_(chosen, chosen)]
        # The floor keeps the matrix regular for data without noise.
        measured = among + (noise[:, :, None] + 1e-10) * np.eye(len(chosen))
        whitening = np.linalg.inv(np.linalg.cholesky(measured))
        left = 1 + prior_width**2 - np.sum((whitening @ between) ** 2, axis=1)
        return math.sqrt(max(float(np.sum(self._weights * left)), 0)) / 2

    def improved(self, start: Sequence[int], prior_width: float) -> tuple[int, ...]:
        """The set that no exchange of one hemisphere betters, found from `start`."""
        best = tuple(sorted(start))
        for _ in range(_MOST_SWEEPS):
            before = best
            for leaving in before:
                kept = [one for one in best if one != leaving]
                others = (one for one in range(len(self._among)) if one not in kept)
                candidates = (tuple(sorted([*kept, one])) for one in others)
                best = min(candidates, key=lambda candidate: self.error(candidate, prior_width))
            if best == before:
                break
        return best


def evenly_spaced(radii: Floats, count: int) -> tuple[int, ...]:
    """The indices of the `count` ascending `radii` that come nearest to even steps, end to end."""
    chosen: list[int] = []
    for target in np.linspace(radii[0], radii[-1], count):
        nearest = np.argsort(np.abs(radii - target), kind="stable").tolist()
        chosen.append(next(index for index in nearest if index not in chosen))
    return tuple(sorted(chosen))


def _correlation(radii: Floats, momenta: Floats) -> Floats:
    """Of the smooth part of f, as `[..., radius, momentum]`."""
    first, second = (np.log(k**2 + _DECAY**2) / _SMOOTHNESS for k in (radii, momenta))
    values: Floats = np.exp(-((first[:, None] - second[..., None, :]) ** 2) / 2)
    return values


def _ring_power(truth: GroundTruth, steps: Floats) -> Floats:
    """|ψ̂|² as `[k∥, kz]` at these `steps`, summed around each ring. −kz mirrors it."""
    in_plane = np.concatenate([-steps[::-1], steps])
    matrices = map(fourier_matrix, (in_plane, in_plane, steps), truth.orbital.axes)
    power = np.abs(along_axes(truth.orbital.values, matrices)) ** 2
    distance = np.hypot.outer(in_plane, in_plane)
    # A column is shared between the two nearest rings.
    shares = np.maximum(1 - np.abs(distance - steps[:, None, None]) / _STEP, 0)
    return np.tensordot(shares, power, axes=2)
