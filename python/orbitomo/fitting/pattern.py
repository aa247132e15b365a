"""A flat π orbital as weights on sites, and how two such orbitals lie best on each other."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.grids.fourier import Complexes
from orbitomo.orbital import Orbital

# Orbitals are compared on these momenta, in Å⁻¹, which tell shifts apart up to 31 Å. Real weights
# have real overlaps, so the half with ky ≥ 0 gives them all.
_KX, _KY = 0.2 * np.arange(-20, 21), 0.2 * np.arange(21)
_HALF_PLANE: Floats = np.sqrt(np.where(_KY > 0, 2.0, 1.0))
# √∫|f(k) kz/k|² dkz of a carbon 2p function falls about as this does.
_ENVELOPE = np.exp(-np.add.outer(_KX**2, _KY**2) / 7) * _HALF_PLANE
_HEIGHT = 0.6  # Å, over which such a function falls
# In Å: the shifts that are tried first, and then around the best of those.
_SHIFTS, _FINE_SHIFTS = np.linspace(-10, 10, 81), np.linspace(-0.175, 0.175, 15)


@dataclass(frozen=True, eq=False)
class Pattern:
    positions: Floats
    """`[site, 2]` in Å."""
    weights: Floats
    """Of carbon's p function on each site."""
    narrowings: Floats
    """Of the change from that to oxygen's."""

    @classmethod
    def of_carbons(cls, positions: Floats, weights: Floats) -> "Pattern":
        return cls(positions, weights, np.zeros_like(weights))

    @classmethod
    def sum(cls, terms: Sequence[tuple[float, "Pattern"]]) -> "Pattern":
        """Of patterns that are first given the norm 1, each with its factor."""
        positions, weights = on_common_sites([one for _, one in terms])
        return cls(
            positions, *np.tensordot([factor / one.norm for factor, one in terms], weights, 1)
        )

    @cached_property
    def norm(self) -> float:
        return max(float(np.linalg.norm(self._spectrum)), 1e-300)

    def turned(self, matrix: Floats) -> "Pattern":
        return replace(self, positions=self.positions @ matrix[:2, :2])

    def symmetrised(self, parities: Sequence[int]) -> "Pattern":
        """Along x and y: 1 for even, −1 for odd, and 0 for no mirror."""
        images = mirror_images(parities)
        return self.sum([(sign / len(images), self.turned(np.diag(f))) for f, sign in images])

    def distance(self, other: "Pattern") -> float:
        """About the least error E over shifts in the plane, with and without half a turn."""
        return math.sqrt(max(1 - abs(self._best_overlap(other)[0]), 0.0) / 2)

    @property
    def lopsidedness(self) -> float:
        """About the error E to the nearest orbital that is even or odd under half a turn."""
        overlap = abs(self._best_overlap(self, senses=(-1,))[0])
        return math.sqrt(max(1 - math.sqrt((1 + overlap) / 2), 0.0) / 2)

    def laid_onto(self, other: "Pattern") -> "Pattern":
        """With the shift, half turn and sign that bring it nearest to the other."""
        overlap, sense, shift = self._best_overlap(other)
        sign = math.copysign(1, overlap)
        return Pattern(sense * self.positions + shift, sign * self.weights, sign * self.narrowings)

    def _best_overlap(
        self, other: "Pattern", senses: Sequence[int] = (1, -1)
    ) -> tuple[float, int, Floats]:
        own = self._spectrum
        products = other._spectrum * [own.conj() if sense > 0 else own for sense in senses]
        coarse = np.abs(_overlaps(products, _COARSE_WAVES))
        turned, *place = np.unravel_index(coarse.argmax(), coarse.shape)
        shifts = np.add.outer(_SHIFTS[place], _FINE_SHIFTS)
        fine = _overlaps(products[turned], _waves(*shifts)) / (self.norm * other.norm)
        x, y = np.unravel_index(np.abs(fine).argmax(), fine.shape)
        return float(fine[x, y]), senses[int(turned)], shifts[(0, 1), (x, y)]

    @cached_property
    def _spectrum(self) -> Complexes:
        along_x, along_y = _waves(*-self.positions.T)
        spectrum: Complexes = self._envelope() * ((along_x.T * self.weights) @ along_y)
        return spectrum

    def _envelope(self) -> Floats:
        return _ENVELOPE


class Sampled(Pattern):
    """Its weights are an orbital's own values on a fine grid, and so have the atoms' shape."""

    @classmethod
    def of(cls, orbital: Orbital) -> "Sampled":
        """Of the part that is like a π orbital in the plane z = 0."""
        weights = (orbital.values @ (orbital.z * np.exp(-np.abs(orbital.z) / _HEIGHT))).ravel()
        places = np.stack(np.meshgrid(orbital.x, orbital.y, indexing="ij"), -1).reshape(-1, 2)
        return cls(places, weights, np.zeros_like(weights))

    def _envelope(self) -> Floats:
        return _HALF_PLANE


def mirror_images(parities: Sequence[int]) -> list[tuple[tuple[int, ...], int]]:
    """The factors on x and y that these mirrors make, each with the sign that it gives."""
    return [
        (flips, math.prod(p for p, flip in zip(parities, flips, strict=True) if flip < 0))
        for flips in itertools.product(*((1, -1) if parity else (1,) for parity in parities))
    ]


def on_common_sites(patterns: Sequence[Pattern]) -> tuple[Floats, Floats]:
    """All their positions, each once; and `[pattern, shape, site]` of their two shapes."""
    listed = np.concatenate([one.positions for one in patterns])
    places, sites = np.unique(listed.round(6) @ (1, 1j), return_inverse=True)
    owners = np.repeat(np.arange(len(patterns)), [len(one.weights) for one in patterns])
    weights = np.zeros((len(patterns), len(places), 2))
    own = np.concatenate([np.column_stack([one.weights, one.narrowings]) for one in patterns])
    np.add.at(weights, (owners, sites), own)
    return np.column_stack([places.real, places.imag]), weights.transpose(0, 2, 1)


def _waves(x: Floats, y: Floats) -> tuple[Complexes, Complexes]:
    return np.exp(1j * np.outer(x, _KX)), np.exp(1j * np.outer(y, _KY))


def _overlaps(products: Complexes, waves: tuple[Complexes, Complexes]) -> Floats:
    along_x = waves[0] @ products
    overlaps: Floats = along_x.view(np.float64) @ waves[1].conj().view(np.float64).T
    return overlaps


_COARSE_WAVES = _waves(_SHIFTS, _SHIFTS)
