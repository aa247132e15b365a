"""The light's polarisation, and the factor |A·k|² that it puts on a map."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from orbitomo.checks import Floats, number, one_of
from orbitomo.errors import InputError
from orbitomo.maps import MomentumMap

POLARISATIONS = ("p", "s", "circular", "C+", "C-", "CDAD", "unpolarised", "toroidal")


@dataclass(frozen=True)
class Light:
    """Light that arrives at `incidence` degrees from the surface normal.

    `azimuth` is the angle from kx towards ky of the side on which p-polarised light gives the
    most electrons. "toroidal" is p-polarised light with the sample turned under an analyser in
    the plane of incidence. "circular" is the mean of "C+" and "C-", and "CDAD" their difference.
    `damping` is the final state's γ in Å⁻¹, and `s_share` the s part of unpolarised light.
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

    def factor(self, kx: Floats, ky: Floats, kz: Floats) -> Floats:
        """|A·k|² in Å⁻² for a unit A, at momenta that broadcast against each other."""
        sin, cos = math.sin(math.radians(self.incidence)), math.cos(math.radians(self.incidence))
        in_plane = (kx + 1j * ky) * np.exp(-1j * math.radians(self.azimuth))
        along = np.abs(in_plane) if self.polarisation == "toroidal" else in_plane.real
        p = (along * cos + kz * sin) ** 2 + (self.damping * sin) ** 2
        s = in_plane.imag**2
        dichroism = -2 * in_plane.imag * self.damping * sin
        of_p, of_s, of_dichroism = {
            "p": (1, 0, 0),
            "toroidal": (1, 0, 0),
            "s": (0, 1, 0),
            "unpolarised": (1 - self.s_share, self.s_share, 0),
            "circular": (0.5, 0.5, 0),
            "C+": (0.5, 0.5, 0.5),
            "C-": (0.5, 0.5, -0.5),
            "CDAD": (0, 0, 1),
        }[self.polarisation]
        factor: Floats = of_p * p + of_s * s + of_dichroism * dichroism
        return factor

    def factor_on(self, one: MomentumMap) -> Floats:
        """|A·k|² for each pixel of a centred map; NaN beyond the horizon."""
        return self.factor(one.kx[:, None], one.ky[None, :], one.kz)

    def __str__(self) -> str:
        details = f", damping {self.damping:g} Å⁻¹" if self.damping else ""
        if self.polarisation == "unpolarised":
            details += f", s share {self.s_share:g}"
        if self.polarisation != "toroidal":
            details = f", azimuth {self.azimuth:g}°{details}"
        return f"{self.polarisation}, incidence {self.incidence:g}°{details}"


LIGHT_KEYS = tuple(field.name for field in fields(Light))


def light_from(given: Mapping[str, Any]) -> Light | None:
    """The light that the entries named in `LIGHT_KEYS` describe; None without any."""
    settings = {key: given[key] for key in LIGHT_KEYS if given.get(key) is not None}
    if settings and not {"polarisation", "incidence"} <= settings.keys():
        raise InputError(
            "The light needs both `polarisation` and `incidence`, its angle from the normal."
        )
    return Light(**settings) if settings else None
