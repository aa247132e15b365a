"""All corrections in their order, with estimates for what the user does not say."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from orbitomo.checks import one_of
from orbitomo.errors import InputError
from orbitomo.light import LIGHT_KEYS, Light, light_from
from orbitomo.maps import MomentumMaps
from orbitomo.prepare.background import subtract_constant, subtract_reference, subtract_smooth
from orbitomo.prepare.binning import bin_pixels
from orbitomo.prepare.centring import Point, centre_on, find_centre
from orbitomo.prepare.floor import constant_floors
from orbitomo.prepare.flux import divide_by_dose
from orbitomo.prepare.hot_pixels import mask_hot_pixels
from orbitomo.prepare.inner_potential import set_inner_potential
from orbitomo.prepare.keys import checked
from orbitomo.prepare.masks import mask_beyond, mask_beyond_horizon, mask_regions
from orbitomo.prepare.pixels import noted, usable
from orbitomo.prepare.polarisation import divide_by_polarisation
from orbitomo.prepare.rotation import find_rotation, turn_back
from orbitomo.prepare.solid_angle import correct_solid_angle
from orbitomo.prepare.zero_padding import mask_zero_padding

_NEGLIGIBLE_TURN = 0.5  # degrees; moves a pixel at 3 Å⁻¹ by 0.026 Å⁻¹


class Prepared(NamedTuple):
    """The prepared maps, with the values that were used, whether given or estimated."""

    maps: MomentumMaps
    centre: tuple[Point, ...]
    rotation: float
    background: tuple[float, ...]


@dataclass(frozen=True)
class Recipe:
    """How to prepare maps. `orbitomo.prepare` explains the fields. None means the default."""

    light: Light | tuple[Light, ...] | None = None
    centre: tuple[Point, ...] | str = "auto"
    rotation: float | str = "auto"
    background: tuple[float, ...] | str = "auto"
    reference: MomentumMaps | None = None
    reference_scale: tuple[float, ...] = ()
    flux: tuple[float, ...] = ()
    exposure: tuple[float, ...] = ()
    solid_angle: bool = False
    inner_potential: float | None = None
    mask: tuple[tuple[float, ...], ...] = ()
    k_max: float | None = None
    zero_padding: bool = True
    hot_pixels: bool = False
    binning: int = 1

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            value = field.default if value is None else checked(field.name, value)
            object.__setattr__(self, field.name, value)
        if self.reference_scale and self.reference is None:
            raise InputError("`reference_scale` needs a `reference`: the maps to subtract.")

    @classmethod
    def from_table(
        cls, table: Mapping[str, Any], read_reference: Callable[[Any], MomentumMaps] | None = None
    ) -> "Recipe":
        """The recipe from the entries named in `KEYS`, as TOML or flags give them.

        `read_reference` turns the value of `reference`, such as file names, into maps.
        """
        given = {one_of(key, "key", KEYS): value for key, value in table.items()}
        if read_reference and given.get("reference") is not None:
            given["reference"] = read_reference(given["reference"])
        settings = {key: value for key, value in given.items() if key not in LIGHT_KEYS}
        return cls(light_from(given), **settings)

    def apply(self, maps: MomentumMaps) -> MomentumMaps:
        """The maps, ready to reconstruct."""
        return self.run(maps).maps

    def run(self, maps: MomentumMaps) -> Prepared:
        """`apply`, with the centre, the rotation and the constant background that it used."""
        maps, centre = self._centred(self._cleaned(maps))
        maps, background = self._corrected(maps)
        _check_something_is_left(maps)
        maps, rotation = self._turned(maps)
        return Prepared(maps, centre, rotation, background)

    def _cleaned(self, maps: MomentumMaps) -> MomentumMaps:
        """The steps that belong to the detector, and need no centre."""
        if self.zero_padding:
            maps = mask_zero_padding(maps)
        if self.hot_pixels:
            maps = mask_hot_pixels(maps)
        if self.reference is not None:
            reference = mask_hot_pixels(self.reference) if self.hot_pixels else self.reference
            maps = subtract_reference(maps, reference, self.reference_scale or (1,))
        if self.mask:
            maps = mask_regions(maps, self.mask)
        if self.binning > 1:
            maps = bin_pixels(maps, self.binning)
        if self.inner_potential is not None:
            maps = set_inner_potential(maps, self.inner_potential)
        return maps

    def _centred(self, maps: MomentumMaps) -> tuple[MomentumMaps, tuple[Point, ...]]:
        if not isinstance(self.centre, str):
            return centre_on(maps, self.centre), self.centre
        if self.centre == "none":
            return maps, ((0.0, 0.0),)
        centre = find_centre(maps, lambda centred: self._corrected(centred)[0])
        if centre is None:
            line = "Found no centre of symmetry, and kept the origin of the axes."
            return noted(maps, line), ((0.0, 0.0),)
        maps = noted(maps, "Estimated the centre from the point symmetry of the maps.")
        return centre_on(maps, (centre,)), (centre,)

    def _corrected(self, maps: MomentumMaps) -> tuple[MomentumMaps, tuple[float, ...]]:
        """The steps that need the centre, in the frame of the detector and the light."""
        maps = mask_beyond_horizon(maps)
        if self.k_max is not None:
            maps = mask_beyond(maps, self.k_max)
        maps, background = self._without_background(maps)
        if self.flux or self.exposure:
            maps = divide_by_dose(maps, self.flux or (1,), self.exposure or (1,))
        if self.solid_angle:
            maps = correct_solid_angle(maps)
        if self.light:
            maps = divide_by_polarisation(maps, self.light)
        return maps, background

    def _without_background(self, maps: MomentumMaps) -> tuple[MomentumMaps, tuple[float, ...]]:
        if not isinstance(self.background, str):
            return subtract_constant(maps, self.background), self.background
        if self.background != "auto":
            return subtract_smooth(maps) if self.background == "smooth" else maps, (0.0,)
        levels = constant_floors(maps)
        if not any(levels):
            return noted(maps, "Found no constant background."), (0.0,)
        maps = noted(maps, "Estimated the background from the darkest parts of each map.")
        return subtract_constant(maps, levels), levels

    def _turned(self, maps: MomentumMaps) -> tuple[MomentumMaps, float]:
        if not isinstance(self.rotation, str):
            return turn_back(maps, self.rotation) if self.rotation else maps, self.rotation
        if self.rotation == "none":
            return maps, 0.0
        angle = find_rotation(maps)
        if angle is None:
            return noted(maps, "Found no mirror line, and kept the orientation."), 0.0
        found = f"Estimated a mirror line at {angle:z.2f}° from kx"
        if abs(angle) < _NEGLIGIBLE_TURN:
            return noted(maps, f"{found}, which needs no turn."), 0.0
        return turn_back(noted(maps, f"{found}."), angle), angle


KEYS = (*LIGHT_KEYS, *(field.name for field in fields(Recipe) if field.name != "light"))


def _check_something_is_left(maps: MomentumMaps) -> None:
    for one in maps:
        if not np.any(usable(one)):
            raise InputError(
                f"No measured pixel is left inside the horizon of the map at "
                f"{one.kinetic_energy:.4g} eV. Check its axes, `centre`, `mask` and `k_max`."
            )
