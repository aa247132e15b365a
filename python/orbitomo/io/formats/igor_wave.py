"""What Igor's waves share, in every kind of file."""

from orbitomo.io.stack import Axis, even_axis
from orbitomo.io.stack.labels import split_label

DIMENSIONS = "xyzt"


def wave_axis(dimension: int, size: int, start: float, step: float, units: str, name: str) -> Axis:
    """An axis from a wave's scaling. Igor's default, 0, 1, 2 … with no unit, is no calibration."""
    name_in_units, unit = split_label(units)
    name = name or name_in_units or DIMENSIONS[dimension]
    if (start, step, unit) == (0, 1, ""):
        return Axis(name, size)
    return even_axis(name, size, start, step, unit)
