"""What Igor's binary and text waves share."""

import re

import numpy as np

from orbitomo.io.stack import Axis
from orbitomo.io.stack.labels import split_label

DIMENSIONS = "xyzt"

# As Scienta's SES and SPECS Prodigy note it.
_PHOTON_ENERGY = re.compile(
    r"\b(?:(?:excitation|photon)[ _]?energy|hv) {0,40}[=:] {0,40}"
    r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)",
    re.IGNORECASE,
)


def wave_axis(dimension: int, size: int, start: float, step: float, units: str, name: str) -> Axis:
    """An axis from a wave's scaling. Igor's default, 0, 1, 2 … with no unit, is no calibration."""
    name_in_units, unit = split_label(units)
    name = name or name_in_units or DIMENSIONS[dimension]
    if (start, step, unit) == (0, 1, ""):
        return Axis(name, size)
    with np.errstate(invalid="ignore", over="ignore"):
        return Axis(name, size, start + step * np.arange(size, dtype=np.float64), unit)


def photon_energy_in(note: str) -> tuple[float, ...]:
    """The photon energy that a wave's note states, if it states just one."""
    stated = {float(text.replace(",", ".")) for text in _PHOTON_ENERGY.findall(note)}
    return tuple(stated) if len(stated) == 1 else ()
