"""The shape of a fitted molecule, in the user's terms."""

import math
from typing import NamedTuple

from orbitomo.fitting.bend_search import BendFound, given_bend
from orbitomo.fitting.fitter import Fitted


class Sag(NamedTuple):
    """One field of `Bend`, in Å: what was given and what was fitted together."""

    sag: float = math.nan
    """Positive if the ends point towards the surface."""
    deviation: float = math.nan
    has_sign: bool = False
    is_changed: bool = False


class Shape(NamedTuple):
    along: Sag = Sag()
    across: Sag = Sag()
    twist: Sag = Sag()

    @classmethod
    def of(cls, found: BendFound, fit: Fitted) -> "Shape":
        side = math.copysign(1, fit.placement.first[2, 2])
        return cls(
            *(
                Sag(
                    round(side * (own + one.change), 4) + 0.0,
                    one.deviation,
                    one.has_sign,
                    bool(one.change),
                )
                for own, one in zip(given_bend(fit), found.estimates, strict=True)
            )
        )

    def notes(self) -> list[str]:
        """One for each way in which the maps have changed it."""
        notes = []
        for one, name in ((self.along, "ends"), (self.across, "long edges")):
            if one.is_changed:
                way = "down" if one.sag > 0 else "up"
                doubt = "" if one.has_sign else " They do not rule out the other way."
                notes.append(
                    f"The maps bend the molecule: its {name} point {way} by {_size(one)}.{doubt}"
                )
        if self.twist.is_changed:
            doubt = "" if self.twist.has_sign else " They do not show in which sense."
            notes.append(
                f"The maps twist the molecule, by {_size(self.twist)} at its corners.{doubt}"
            )
        return notes


def _size(one: Sag) -> str:
    return f"{abs(one.sag):.2f} ± {one.deviation:.2f} Å"
