"""The settings of a preparation as users type them, in Python, in TOML or as flags."""

import math
from collections.abc import Sequence
from typing import Any

from orbitomo.base.checks import as_list, number, one_of, whole_number
from orbitomo.errors import InputError
from orbitomo.light import Light, lights_of
from orbitomo.maps import MomentumMaps

_WORDS = {
    "centre": ("auto", "none"),
    "normal_emission": ("auto", "none"),
    "k_scale": ("auto", "none"),
    "rotation": ("auto", "none"),
    "background": ("auto", "smooth", "none"),
}


def checked(name: str, value: Any) -> Any:
    """The value of one field of a `Recipe`, in its plain form."""
    label = f"`{name}`"
    if isinstance(value, str) and name in _WORDS:
        return one_of(value, label, _WORDS[name])
    match name:
        case "light":
            return value if isinstance(value, Light) else lights_of(value)
        case "reference":
            return _instance(value, MomentumMaps, f"{label} must be maps, as from read_maps")
        case "solid_angle" | "zero_padding" | "hot_pixels":
            return _instance(value, bool, f"{label} must be true or false")
        case "centre":
            return _rows(value, label, (2,), "[kx, ky], or a list with one such pair for each map")
        case "normal_emission":
            angles, *more = _rows(value, label, (2,), "two angles [θx, θy] in degrees")
            if more or math.hypot(*angles) >= 90:
                raise InputError(f"{label} must be one pair of angles below 90°, not {value!r}.")
            return angles
        case "mask":
            form = "a list of discs [kx, ky, radius] and boxes [kx from, kx to, ky from, ky to]"
            regions = _rows(value, label, (3, 4), form) if as_list(value) else ()
            for disc in (region for region in regions if len(region) == 3):
                number(disc[2], f"The radius of a disc in {label}", above=0)
            return regions
        case "rotation":
            return number(value, label)
        case "inner_potential":
            return number(value, label, least=0)
        case "k_max":
            return number(value, label, above=0)
        case "binning":
            return whole_number(value, label, least=1)
        case "background":
            return tuple(number(level, label) for level in as_list(value))
        case _:
            return tuple(number(factor, label, above=0) for factor in as_list(value))


def _instance(value: Any, kind: type, demand: str) -> Any:
    if not isinstance(value, kind):
        raise InputError(f"{demand}, not {value!r}.")
    return value


def _rows(
    value: Any, label: str, lengths: Sequence[int], form: str
) -> tuple[tuple[float, ...], ...]:
    """Rows of numbers. A single row needs no list around it."""
    items = as_list(value)
    rows = [as_list(item) for item in items]
    if all(len(row) == 1 for row in rows):
        rows = [items]
    if any(len(row) not in lengths for row in rows):
        raise InputError(f"{label} must be {form}, not {value!r}.")
    return tuple(tuple(number(entry, label) for entry in row) for row in rows)
