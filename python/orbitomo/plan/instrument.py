"""The experiment that a plan is for, and its simulated maps."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.units import momentum
from orbitomo.light import Light
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.orbital import Orbital
from orbitomo.simulate import Detector, simulate
from orbitomo.simulate.laboratory import measure
from orbitomo.simulate.sample import Scattering

_PIXEL = 0.08  # Å⁻¹, a little finer than a fit needs
_DIRECTIONS = np.exp(2j * np.pi * np.arange(12) / 12)


@dataclass(frozen=True, eq=False)
class Instrument:
    """`aperture` is the largest k∥ in Å⁻¹."""

    light: Light | None = None
    aperture: float | None = None
    scattering: Scattering | None = None
    _scattered: dict[float, MomentumMap] = field(default_factory=dict, init=False)

    def efficiency(self, rings: Floats, kz: Floats) -> Floats:
        """The electrons for a unit of |ψ̂|², as `[ring, hemisphere]` like `kz`."""
        passed = np.broadcast_to(rings[:, None] <= (self.aperture or math.inf), kz.shape)
        if self.light is None:
            return passed.astype(np.float64)
        around = rings[:, None, None] * _DIRECTIONS
        mean: Floats = self.light.factor(around.real, around.imag, kz[..., None]).mean(axis=-1)
        return passed * mean

    def scatter(self, orbital: Orbital, energies: Iterable[float], highest: float) -> None:
        """Many experiments share the scattered maps at these kinetic energies."""
        if self.scattering and (new := sorted(set(energies) - set(self._scattered))):
            reach = math.ceil(min(momentum(highest), self.aperture or math.inf) / _PIXEL)
            detector = Detector(_PIXEL * np.arange(-reach, reach + 1))
            strength, absorption = self.scattering
            maps = simulate(
                orbital,
                new,
                light=self.light,
                detector=detector,
                scattering=strength,
                absorption=absorption,
            )
            self._scattered.update(zip(new, maps, strict=True))

    def maps(
        self, orbital: Orbital, energies: list[float], counts: float, seed: int
    ) -> MomentumMaps:
        """At these kinetic energies, with counting noise."""
        detector = Detector(aperture=self.aperture)
        if self.scattering:
            return measure(
                MomentumMaps(self._scattered[one] for one in energies), detector, counts, seed
            )
        return simulate(
            orbital, energies, counts=counts, seed=seed, light=self.light, detector=detector
        )
