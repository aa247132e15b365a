"""Removing the factor |A·k|² that the light puts on a map."""

import numpy as np

from orbitomo.errors import InputError
from orbitomo.light import Light
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.prepare.pixels import recorded, scaled

# Of the factor's greatest value in a map. Below it, an error of one degree in the geometry
# changes the factor by a quarter or more, which no weight accounts for.
_WEAKEST = 0.02


def divide_by_polarisation(maps: MomentumMaps, light: Light) -> MomentumMaps:
    """Divide centred maps by |A·k|². The noise grows with it, so weak pixels weigh less."""
    if light.polarisation == "CDAD":
        raise InputError(
            "A CDAD map is a difference, and cannot be reconstructed. "
            'Use the sum of the two helicities, with the polarisation "circular".'
        )
    line = (
        f"Divided by the polarisation factor ({light}), "
        f"and masked pixels where it is below {_WEAKEST:.0%} of its peak."
    )
    return recorded(maps, (_divided(one, light) for one in maps), line)


def _divided(one: MomentumMap, light: Light) -> MomentumMap:
    factor = np.nan_to_num(light.factor_on(one))
    return scaled(one, 1 / np.where(factor > _WEAKEST * factor.max(), factor, np.nan))
