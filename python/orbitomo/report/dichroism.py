"""The circular dichroism in the maps, beside that of the model."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.report.views import beside_model, evenly_chosen

_MOST_SHOWN = 7


class Dichroism(NamedTuple):
    """C+ less C−, at one energy."""

    measured: MomentumMap
    fitted: MomentumMap

    @property
    def correlation(self) -> float:
        a, b = np.nan_to_num(self.measured.intensity), np.nan_to_num(self.fitted.intensity)
        return float(np.vdot(a, b) / (np.linalg.norm(a) * np.linalg.norm(b) or 1.0))


def dichroism_pictures(maps: MomentumMaps, model: MomentumMaps) -> list[tuple[Dichroism, str]]:
    """None unless there is a CDAD map, or a C+ and a C− map of one energy."""
    if not (found := list(dichroism_of(maps, model))):
        return []
    # Only this picture needs matplotlib, which is slow to load.
    from orbitomo.report.pictures import maps_in_a_row

    shown = evenly_chosen(found, _MOST_SHOWN)
    return [(a, maps_in_a_row([("Measured", a.measured), ("Fitted", a.fitted)])) for a in shown]


def dichroism_of(maps: MomentumMaps, model: MomentumMaps) -> Iterator[Dichroism]:
    for n, one in enumerate(maps):
        if one.is_difference:
            yield Dichroism(*beside_model(one, model[n]))
        elif (other := next((m for m, b in enumerate(maps) if _is_pair(one, b)), None)) is not None:
            plus, minus = (beside_model(maps[m], model[m]) for m in (n, other))
            # Both helicities give as many electrons, so any more are a change of the flux.
            both = np.isfinite(plus[0].intensity + minus[0].intensity)
            flux = plus[0].intensity[both].sum() / (minus[0].intensity[both].sum() or 1.0)
            yield Dichroism(
                *(_less(a, flux * b.intensity) for a, b in zip(plus, minus, strict=True))
            )


def _is_pair(a: MomentumMap, b: MomentumMap) -> bool:
    return bool(
        a.light
        and a.light.polarisation == "C+"
        and b.light == replace(a.light, polarisation="C-")
        and round(a.radius - b.radius, 2) == 0
        and np.array_equal(a.kx, b.kx)
        and np.array_equal(a.ky, b.ky)
    )


def _less(plus: MomentumMap, minus: Floats) -> MomentumMap:
    assert plus.light is not None
    light = replace(plus.light, polarisation="CDAD")
    return replace(plus, intensity=plus.intensity - minus, light=light)
