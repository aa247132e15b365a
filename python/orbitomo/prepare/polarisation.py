"""The factor |A·k|² that the light puts on a map: recording it, and removing it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orbitomo.errors import InputError
from orbitomo.light import Light, lights_of
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.prepare.pixels import for_each_map, recorded, scaled

# Of the factor's greatest value in a map. Below it, an error of one degree in the geometry
# changes the factor by a quarter or more, which no weight accounts for.
WEAKEST = 0.02
_DIVIDED = "Divided by the polarisation factor"


def with_light(maps: MomentumMaps, light: Light | Sequence[Light] | None) -> MomentumMaps:
    """The maps, each with the light that it was measured in: this one, or else its own."""
    if light is None:
        return maps
    # Version 1 of the maps' file has the division in the history alone.
    if any(_DIVIDED in line for line in maps.history) and not any(m.light for m in maps):
        raise InputError(
            "These maps were already divided by their light. Leave out `light`, or start "
            "from the raw maps."
        )
    lights = for_each_map(lights_of(light), maps, "light")
    return MomentumMaps(map(_lit, maps, lights), maps.history)


def divide_by_polarisation(maps: MomentumMaps, light: Light | Sequence[Light]) -> MomentumMaps:
    """Divide centred maps by |A·k|². The noise grows with it, so weak pixels weigh less."""
    line = (
        f"{_DIVIDED} ({'; '.join(map(str, lights_of(light)))}), "
        f"and masked pixels where it is below {WEAKEST:.0%} of its peak."
    )
    return recorded(maps, map(_divided, with_light(maps, light)), line)


def _lit(one: MomentumMap, light: Light) -> MomentumMap:
    if one.light_divided and light != one.light:
        raise InputError(
            f"The map at {one.kinetic_energy:.4g} eV was already divided by another light "
            f"({one.light}). Leave out `light`, or start from the raw maps."
        )
    return replace(one, light=light)


def _divided(one: MomentumMap) -> MomentumMap:
    if one.light is None or one.light_divided or one.is_difference:
        return one
    factor = np.nan_to_num(one.light.factor_on(one))
    divided = scaled(one, 1 / np.where(factor > WEAKEST * factor.max(), factor, np.nan))
    return replace(divided, light_divided=True)
