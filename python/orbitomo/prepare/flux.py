"""Bringing maps to one scale of photons."""

from collections.abc import Sequence

import numpy as np

from orbitomo.errors import InputError
from orbitomo.maps import MomentumMaps
from orbitomo.prepare.pixels import for_each_map, in_words, recorded, scaled

_WIDEST_RANGE = 1e9


def divide_by_dose(
    maps: MomentumMaps, flux: Sequence[float], exposure: Sequence[float]
) -> MomentumMaps:
    """Divide each map by its photon flux times its exposure, relative to their geometric mean."""
    logs = np.log(for_each_map(flux, maps, "flux"))
    logs += np.log(for_each_map(exposure, maps, "exposure"))
    if np.ptp(logs) > np.log(_WIDEST_RANGE):
        raise InputError(
            f"The maps' flux × exposure differ by more than a factor of {_WIDEST_RANGE:g}. "
            "Give all values of `flux` in one unit, and all of `exposure` in one."
        )
    doses = np.exp(logs - logs.mean())
    line = f"Divided by the relative photon flux × exposure: {in_words(doses)}."
    return recorded(maps, map(scaled, maps, 1 / doses), line)
