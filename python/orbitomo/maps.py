"""Momentum maps: the electrons' intensity over (kx, ky), one map for each energy."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, overload

import numpy as np
from numpy.typing import ArrayLike

from orbitomo.base.checks import Floats, Mask, number, real_array
from orbitomo.base.units import momentum
from orbitomo.errors import InputError
from orbitomo.light import Light

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from xarray import DataArray

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, repr=False)
class MomentumMap:
    """`intensity[kx, ky]` at one kinetic energy. NaN is "not measured"; 0 is "no electrons".

    The axes are in Å⁻¹ and ascend: descending ones are turned round, with the pixels.

    The noise of a pixel whose true intensity is μ has the variance
    `variance + gain * (μ - intensity)`: `gain` is the intensity that one electron adds. Both
    matter only up to a factor that all maps share. A map with neither is taken as proportional
    to counts; one with `variance` alone has noise that does not depend on the signal.

    The last six fields say how the map was measured and prepared. `light` is None if it is not
    known, and `light_divided` says whether its factor |A·k|² is gone from the intensity.
    `resolution` is the FWHM of the instrument's blur in Å⁻¹. `subtracted` is the background that
    was taken from each pixel, in the unit of the intensity. `turn` is the direction on the
    detector, in degrees from its kx, that is now kx; the light's azimuth stays the detector's.
    If the sample was tilted to scan an angle, `tilt_axis` is the direction of the axis that it
    tilted about, likewise in degrees on the detector.
    """

    intensity: Floats
    kx: Floats
    ky: Floats
    kinetic_energy: float
    variance: Floats | None = None
    gain: Floats | None = None
    photon_energy: float | None = None
    inner_potential: float = 0.0
    name: str = ""
    light: Light | None = None
    light_divided: bool = False
    resolution: float | None = None
    subtracted: Floats | None = None
    turn: float = 0.0
    tilt_axis: float | None = None

    def __post_init__(self) -> None:
        kx, ky = _monotonic_axis(self.kx, "kx"), _monotonic_axis(self.ky, "ky")
        descending = tuple(n for n, k in enumerate((kx, ky)) if k[0] > k[-1])
        object.__setattr__(self, "kx", real_array(np.sort(kx), "kx", 1))
        object.__setattr__(self, "ky", real_array(np.sort(ky), "ky", 1))
        for name in ("intensity", "variance", "gain", "subtracted"):
            if name == "intensity" or getattr(self, name) is not None:
                pixels = _pixels(getattr(self, name), name, (len(kx), len(ky)))
                object.__setattr__(
                    self, name, np.flip(pixels, descending) if descending else pixels
                )
        if self.gain is not None and self.variance is None:
            raise InputError("A map with a gain needs a variance too.")
        energy = number(self.kinetic_energy, "The kinetic energy", above=0)
        object.__setattr__(self, "kinetic_energy", energy)
        potential = number(self.inner_potential, "The inner potential", least=0)
        object.__setattr__(self, "inner_potential", potential)
        if self.photon_energy is not None:
            photon = number(self.photon_energy, "The photon energy", above=0)
            object.__setattr__(self, "photon_energy", photon)
        if not isinstance(self.light, Light | None):
            raise InputError(f"A map's light must be a Light, not {self.light!r}.")
        if self.light_divided and self.light is None:
            raise InputError("A map that was divided by its light needs that light.")
        if self.resolution is not None:
            resolution = number(self.resolution, "The resolution", least=0)
            object.__setattr__(self, "resolution", resolution)
        object.__setattr__(self, "turn", number(self.turn, "A map's turn"))
        if self.tilt_axis is not None:
            object.__setattr__(self, "tilt_axis", number(self.tilt_axis, "`tilt_axis`"))

    @property
    def radius(self) -> float:
        """|k| in Å⁻¹ of the hemisphere that the map samples, inner potential included."""
        return momentum(self.kinetic_energy + self.inner_potential)

    @property
    def kz(self) -> Floats:
        """kz in Å⁻¹ for each pixel, inner potential included; NaN beyond the horizon."""
        parallel = self.kx[:, None] ** 2 + self.ky[None, :] ** 2
        return np.where(
            inside_horizon(self), np.sqrt(np.maximum(self.radius**2 - parallel, 0)), np.nan
        )

    @property
    def is_difference(self) -> bool:
        """Whether it is a CDAD map: that in C+ light less that in C-."""
        return self.light is not None and self.light.polarisation == "CDAD"

    def on_detector(self, kx: Floats, ky: Floats) -> tuple[Floats, Floats]:
        """Where momenta on this map's axes were before its `turn`."""
        before = (kx + 1j * ky) * np.exp(1j * np.radians(self.turn))
        return before.real, before.imag

    def noise(self) -> tuple[Floats, Floats]:
        """`(variance, gain)` for each pixel, with the defaults filled in."""
        if self.variance is None:
            variance = np.maximum(self.intensity, 0)
            if self.is_difference:
                # Its noise is that of the sum, which is not known, but nowhere less than itself.
                variance = 0 * variance + np.nan_to_num(np.abs(self.intensity)).max()
            return variance, np.ones_like(self.intensity)
        return self.variance, np.zeros_like(self.intensity) if self.gain is None else self.gain

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the map."""
        from orbitomo.report.plots import plot_map

        return plot_map(self, ax)

    def __repr__(self) -> str:
        return f"<MomentumMap: {len(self.kx)} × {len(self.ky)} at {self.kinetic_energy:.4g} eV>"


@dataclass(frozen=True, eq=False, repr=False, init=False)
class MomentumMaps(Sequence[MomentumMap]):
    """A series of maps of one orbital. `history` lists, in words, how they were prepared."""

    _maps: tuple[MomentumMap, ...]
    history: tuple[str, ...]

    def __init__(self, maps: Iterable[MomentumMap], history: Iterable[str] = ()) -> None:
        object.__setattr__(self, "_maps", tuple(maps))
        object.__setattr__(self, "history", tuple(history))
        if not self._maps:
            raise InputError("There are no maps: at least one is needed.")
        if not all(isinstance(one, MomentumMap) for one in self._maps):
            raise InputError("To make maps from arrays, use MomentumMaps.from_arrays.")

    @classmethod
    def from_arrays(
        cls,
        intensity: ArrayLike,
        kx: ArrayLike,
        ky: ArrayLike,
        kinetic_energy: ArrayLike,
        variance: ArrayLike | None = None,
    ) -> MomentumMaps:
        """Maps that share their axes, from `intensity[map, kx, ky]` and one energy for each."""
        stack = real_array(intensity, "intensity[map, kx, ky]", 3)
        energies = real_array(np.atleast_1d(kinetic_energy), "kinetic_energy", 1)
        if len(energies) != len(stack):
            raise InputError(
                f"There are {len(stack)} maps, but {len(energies)} kinetic energies. "
                "Give one energy for each map, and index the maps as intensity[map, kx, ky]."
            )
        variances = None if variance is None else real_array(variance, "variance", 3)
        if variances is not None and variances.shape != stack.shape:
            raise InputError(f"variance has the shape {variances.shape}, not {stack.shape}.")
        axes = real_array(kx, "kx", 1), real_array(ky, "ky", 1)
        return cls(
            MomentumMap(stack[n], *axes, energy, None if variances is None else variances[n])
            for n, energy in enumerate(energies)
        )

    def __len__(self) -> int:
        return len(self._maps)

    @overload
    def __getitem__(self, index: int) -> MomentumMap: ...
    @overload
    def __getitem__(self, index: slice) -> MomentumMaps: ...
    def __getitem__(self, index: int | slice) -> MomentumMap | MomentumMaps:
        if isinstance(index, slice):
            return MomentumMaps(self._maps[index], self.history)
        return self._maps[index]

    def save(self, path: str | PathLike[str]) -> None:
        """Write orbitomo's own HDF5 file, which `read_maps` opens."""
        from orbitomo.io.stored.maps import write_maps

        write_maps(self, path)

    def plot(self, axes: Sequence[Axes] | None = None) -> list[Axes]:
        """Draw each map on its own axes."""
        from orbitomo.report.plots import plot_maps

        return plot_maps(self, axes)

    def to_xarray(self) -> DataArray:
        """The intensities over (kinetic_energy, kx, ky). The maps must share their axes."""
        from orbitomo.io.to_xarray import maps_to_xarray

        return maps_to_xarray(self)

    def __repr__(self) -> str:
        energies = ", ".join(f"{one.kinetic_energy:.4g}" for one in self)
        return f"<MomentumMaps: {len(self)} at {energies} eV>"

    def _repr_html_(self) -> str:
        from orbitomo.report.notebook import maps_html

        return maps_html(self)


def inside_horizon(one: MomentumMap) -> Mask:
    """The pixels that electrons of the map's energy can reach."""
    # The margin keeps pixels that lie on the horizon to round-off.
    mask: Mask = one.ky**2 <= momentum(one.kinetic_energy) ** 2 * (1 + 1e-9) - one.kx[:, None] ** 2
    return mask


def warn_of_fast_electrons(energies: Iterable[tuple[MomentumMap, float]]) -> None:
    """Say so if any of these kinetic energies is more than a photon of its map can give."""
    for one, energy in energies:
        if one.photon_energy and energy > one.photon_energy:
            _log.warning(
                "%sElectrons of %.4g eV are faster than their photons of %.4g eV. Unless a pump, "
                "second-order light or a bias on the sample explains that, the photon energy is "
                "stale or the energy scale is wrong: give the right one.",
                f"{one.name}: " * bool(one.name),
                energy,
                one.photon_energy,
            )
            return


def _monotonic_axis(value: ArrayLike, name: str) -> Floats:
    axis = real_array(value, f"The axis {name}", 1)
    steps = np.diff(axis)
    if len(axis) < 2 or not np.isfinite(axis).all() or not ((steps > 0).all() or (steps < 0).all()):
        raise InputError(f"The axis {name} needs at least two finite values, in order.")
    return axis


def _pixels(value: ArrayLike, name: str, shape: tuple[int, int]) -> Floats:
    pixels = real_array(value, f"A map's {name}", 2)
    if pixels.shape != shape:
        raise InputError(
            f"A map's {name} has the shape {pixels.shape}, but its axes (kx, ky) have {shape}. "
            "Index it as [kx, ky]."
        )
    if np.isinf(pixels).any():
        raise InputError(f"A map's {name} has infinite values. Mark unmeasured pixels with NaN.")
    if name in ("variance", "gain") and (pixels < 0).any():
        raise InputError(f"A map's {name} cannot be negative.")
    return pixels
