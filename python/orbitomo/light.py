"""The light's polarisation, and the factor |A·k|² that it puts on a map."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats, number, one_of
from orbitomo.base.units import momentum
from orbitomo.errors import InputError

if TYPE_CHECKING:
    from orbitomo.maps import MomentumMap

POLARISATIONS = ("p", "s", "circular", "C+", "C-", "CDAD", "unpolarised", "toroidal")

Parts = list[tuple[float, NDArray[np.complex128]]]


@dataclass(frozen=True)
class Light:
    """Light that arrives at `incidence` degrees from the surface normal.

    `azimuth` is the angle from kx towards ky of the side on which p-polarised light gives the
    most electrons. "toroidal" is p-polarised light with the sample turned under an analyser in
    the plane of incidence. "circular" is the mean of "C+" and "C-", and "CDAD" their difference.
    `damping` is the final state's γ in Å⁻¹, and `s_share` the s part of unpolarised light.
    For a map with a `tilt_axis`, both angles are those of the untilted sample.
    """

    polarisation: str
    incidence: float
    azimuth: float = 0.0
    damping: float = 0.0
    s_share: float = 0.5

    def __post_init__(self) -> None:
        word = self.polarisation
        if isinstance(word, str):
            word = word.casefold().replace("ized", "ised").replace("−", "-")
        checked = {
            "polarisation": one_of(word, "polarisation", POLARISATIONS),
            "incidence": number(self.incidence, "The light's incidence", least=0),
            "azimuth": number(self.azimuth, "The light's azimuth"),
            "damping": number(self.damping, "The damping", least=0),
            "s_share": number(self.s_share, "s_share", least=0),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.incidence > 90:
            raise InputError(
                f"The light's incidence is {self.incidence:g}°, but it counts from the surface "
                "normal, so it is at most 90°."
            )
        if self.s_share > 1:
            raise InputError(f"s_share is a fraction from 0 to 1, not {self.s_share:g}.")

    def vectors(self, kx: Floats, ky: Floats) -> Parts:
        """The parts whose intensities add: each one's share, and its unit vector A as `[..., 3]`.

        Only toroidal light depends on the pixel. For CDAD one share is negative.
        """
        sin, cos = math.sin(math.radians(self.incidence)), math.cos(math.radians(self.incidence))
        toroidal = self.polarisation == "toroidal"
        azimuth = np.arctan2(ky, kx) if toroidal else np.array(math.radians(self.azimuth))
        x, y, ones = np.cos(azimuth), np.sin(azimuth), np.ones(azimuth.shape, np.complex128)
        p, s = np.stack([x * cos, y * cos, ones * sin], -1), np.stack([-y, x, ones * 0], -1)
        plus, minus = (p - 1j * s) / math.sqrt(2), (p + 1j * s) / math.sqrt(2)
        return {
            "p": [(1.0, p)],
            "toroidal": [(1.0, p)],
            "s": [(1.0, s)],
            "unpolarised": [(1 - self.s_share, p), (self.s_share, s)],
            "circular": [(0.5, p), (0.5, s)],
            "C+": [(1.0, plus)],
            "C-": [(1.0, minus)],
            "CDAD": [(1.0, plus), (-1.0, minus)],
        }[self.polarisation]

    def factor(self, kx: Floats, ky: Floats, kz: Floats) -> Floats:
        """|A·k|² in Å⁻² for a unit A, at momenta that broadcast against each other.

        Damping makes kz complex: kz + iγ.
        """
        return self._factor(self.vectors(kx, ky), kx, ky, kz)

    def factor_on(self, one: MomentumMap) -> Floats:
        """|A·k|² for each pixel of a centred map; NaN beyond the horizon."""
        return self.factor_at(one, one.kx[:, None], one.ky[None, :], one.kz)

    def factor_at(self, one: MomentumMap, kx: Floats, ky: Floats, kz: Floats) -> Floats:
        """Likewise at any momenta along its axes."""
        kx, ky = one.on_detector(kx, ky)
        return self._factor(self.vectors_on(one, kx, ky), kx, ky, kz)

    def vectors_on(self, one: MomentumMap, kx: Floats, ky: Floats) -> Parts:
        """The `vectors` in the sample's frame, at these momenta on the detector of a centred map.

        If the sample tilted to reach a pixel, the light has tilted the other way for it.
        """
        parts = self.vectors(kx, ky)
        if one.tilt_axis is None or self.polarisation == "toroidal":
            return parts
        cos, sin = math.cos(math.radians(one.tilt_axis)), math.sin(math.radians(one.tilt_axis))
        across, normal = np.array([-sin, cos, 0.0]), np.array([0.0, 0.0, 1.0])
        kz = np.sqrt(np.maximum(momentum(one.kinetic_energy) ** 2 - kx**2 - ky**2, 0))
        tilt = np.arctan2(ky * cos - kx * sin, kz)[..., None]
        # Where the two directions that stand still in the laboratory lie for the sample.
        new_across = np.cos(tilt) * across - np.sin(tilt) * normal
        new_normal = np.sin(tilt) * across + np.cos(tilt) * normal
        return [
            (share, a + (a @ across) * (new_across - across) + (a @ normal) * (new_normal - normal))
            for share, a in parts
        ]

    def _factor(self, parts: Parts, kx: Floats, ky: Floats, kz: Floats) -> Floats:
        def squared(a: NDArray[np.complex128]) -> Floats:
            # Real arithmetic, because complex arrays of this size take over twice as long.
            x, y, z = np.moveaxis(a, -1, 0)
            real = x.real * kx + (y.real * ky - z.imag * self.damping) + z.real * kz
            imaginary = x.imag * kx + (y.imag * ky + z.real * self.damping) + z.imag * kz
            square: Floats = real**2 + imaginary**2
            return square

        return reduce(np.add, (share * squared(vector) for share, vector in parts))

    def __str__(self) -> str:
        details = f", damping {self.damping:g} Å⁻¹" if self.damping else ""
        if self.polarisation == "unpolarised":
            details += f", s share {self.s_share:g}"
        if self.polarisation != "toroidal":
            details = f", azimuth {self.azimuth:g}°{details}"
        return f"{self.polarisation}, incidence {self.incidence:g}°{details}"


LIGHT_KEYS = tuple(field.name for field in fields(Light))


def light_from(given: Mapping[str, Any]) -> Light | tuple[Light, ...] | None:
    """The light that the entries named in `LIGHT_KEYS` describe; None without any.

    Entries that are lists give one light for each map.
    """
    settings = {key: given[key] for key in LIGHT_KEYS if given.get(key) is not None}
    if settings and not {"polarisation", "incidence"} <= settings.keys():
        raise InputError(
            "The light needs both `polarisation` and `incidence`, its angle from the normal."
        )
    lists = {key: value for key, value in settings.items() if isinstance(value, list)}
    if len({len(values) for values in lists.values()}) > 1 or not all(lists.values()):
        counts = ", ".join(f"{len(values)} for `{key}`" for key, values in lists.items())
        raise InputError(f"The light has {counts}. Give one value for all maps, or one for each.")
    if lists:
        rows = (dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True))
        return tuple(Light(**settings | row) for row in rows)
    return Light(**settings) if settings else None


def lights_of(value: Any) -> tuple[Light, ...]:
    """The argument `light`: one for all maps, or one for each."""
    lights = tuple(value) if isinstance(value, list | tuple) else (value,)
    if not lights or not all(isinstance(one, Light) for one in lights):
        raise InputError(
            f"`light` must be a Light, such as Light('p', 60), or a list of them, not {value!r}."
        )
    return lights
