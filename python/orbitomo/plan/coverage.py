"""A guess at the error of a set of energies, quickly and from |ψ̂|² alone.

A map meets each ring of constant k∥ at one height kz. Along kz, a model of the orbital is taken
to be off by a factor 1 + f(kz), where f is a Gaussian process: an unknown constant, and a smooth
part of the size `doubt`. Each map measures f to within its counting noise. The variance that is
left, weighted by |ψ̂|², is the squared error. Signs that go wrong are not part of it.
"""

import math
from collections.abc import Sequence

import numpy as np

from orbitomo.checks import Floats
from orbitomo.fourier import along_axes, fourier_matrix
from orbitomo.study.subject import Subject

_STEP = 0.15  # Å⁻¹
_REACH = 6.0  # Å⁻¹; the paper's grid ends near it
_SMOOTHNESS = 2.0  # Å⁻¹; an orbital's tails, about 1 Å long, change its profile over this range
_LEAST_ELECTRONS = 1e-9  # on a ring beyond the horizon
_MOST_SWEEPS = 10


class Coverage:
    """Judges sets of the hemispheres of these `radii` in Å⁻¹, which are given by their indices."""

    def __init__(self, subject: Subject, radii: Floats, counts: float) -> None:
        self._counts = counts
        self._heights = (np.arange(round(_REACH / _STEP)) + 0.5) * _STEP
        rings = self._heights
        power = _ring_power(subject, self._heights)
        self._weights = power / power.sum()
        # These two are indexed [ring, hemisphere].
        self._kz = np.sqrt(np.maximum(radii**2 - rings[:, None] ** 2, 0))
        met = [np.interp(kz, self._heights, row) for kz, row in zip(self._kz, power, strict=True)]
        self._rates = np.where(self._kz > 0, met, 0)
        self._likeness = _likeness(self._kz, self._heights)
        # How many independent amplitudes a ring holds, for an orbital of this area and symmetry.
        area = subject.support[0] * subject.support[1]
        mirrors = sum(parity != "none" for parity in subject.symmetry[:2])
        self._unknowns = rings * _STEP * area / (2 * math.pi) / 2**mirrors

    def error(self, chosen: Sequence[int], doubt: float) -> float:
        """The guess at E. It ranks sets; its size is not to be trusted."""
        kz, rates = self._kz[:, chosen], self._rates[:, chosen]
        electrons = self._counts * rates / (rates.sum() or 1) + _LEAST_ELECTRONS
        noise = self._unknowns[:, None] / (4 * electrons)

        between = 1 + doubt**2 * self._likeness[:, chosen]
        among = 1 + doubt**2 * _likeness(kz, kz)
        # The floor keeps the matrix regular for data without noise.
        measured = among + (noise[:, :, None] + 1e-10) * np.eye(len(chosen))
        whitening = np.linalg.inv(np.linalg.cholesky(measured))
        left = 1 + doubt**2 - np.sum((whitening @ between) ** 2, axis=1)
        return math.sqrt(max(float(np.sum(self._weights * left)), 0)) / 2

    def improved(self, start: Sequence[int], doubt: float) -> tuple[int, ...]:
        """The set that no exchange of one hemisphere betters, found from `start`."""
        best = tuple(sorted(start))
        for _ in range(_MOST_SWEEPS):
            before = best
            for leaving in before:
                kept = [one for one in best if one != leaving]
                others = (one for one in range(self._kz.shape[1]) if one not in kept)
                rivals = (tuple(sorted([*kept, one])) for one in others)
                best = min(rivals, key=lambda rival: self.error(rival, doubt))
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


def _likeness(kz: Floats, heights: Floats) -> Floats:
    """`[ring, kz, height]`: the correlation of the smooth part of f."""
    apart = (kz[:, :, None] - heights[..., None, :]) / _SMOOTHNESS
    return np.exp(-(apart**2) / 2)


def _ring_power(subject: Subject, steps: Floats) -> Floats:
    """|ψ̂|² as `[k∥, kz]` at these `steps`, summed around each ring. −kz mirrors it."""
    in_plane = np.concatenate([-steps[::-1], steps])
    matrices = map(fourier_matrix, (in_plane, in_plane, steps), subject.orbital.axes)
    power = np.abs(along_axes(subject.orbital.values, matrices)) ** 2
    distance = np.hypot.outer(in_plane, in_plane)
    # A column is shared between the two nearest rings.
    shares = np.maximum(1 - np.abs(distance - steps[:, None, None]) / _STEP, 0)
    return np.tensordot(shares, power, axes=2)
