"""All corrections in their order, with estimates for what the user does not say."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from orbitomo.base.checks import one_of
from orbitomo.errors import InputError
from orbitomo.light import LIGHT_KEYS, Light, light_from
from orbitomo.maps import MomentumMaps
from orbitomo.prepare.averaging import check_room_for
from orbitomo.prepare.background import subtract_constant, subtract_reference, subtract_smooth
from orbitomo.prepare.binning import bin_pixels, no_finer_than
from orbitomo.prepare.centring import FINEST_PIXEL, Point, centre_on, find_centre
from orbitomo.prepare.floor import constant_floors
from orbitomo.prepare.flux import divide_by_dose
from orbitomo.prepare.horizon import calibration, check_horizon, in_pixels, scale_axes
from orbitomo.prepare.hot_pixels import mask_hot_pixels
from orbitomo.prepare.keys import checked
from orbitomo.prepare.masks import mask_beyond, mask_beyond_horizon, mask_regions
from orbitomo.prepare.pixels import for_each_map, noted, recorded, usable
from orbitomo.prepare.polarisation import divide_by_polarisation, with_light
from orbitomo.prepare.rotation import find_rotation, turn_back
from orbitomo.prepare.solid_angle import correct_solid_angle
from orbitomo.prepare.tilt import find_tilt, level
from orbitomo.prepare.zero_padding import mask_zero_padding

_LEVEL = _ORIGIN = (0.0, 0.0)
_NEGLIGIBLE_TURN = 0.5  # degrees; moves a pixel at 3 Å⁻¹ by 0.026 Å⁻¹


class Prepared(NamedTuple):
    """The prepared maps, with the values that were used, whether given or estimated."""

    maps: MomentumMaps
    centre: tuple[Point, ...]
    rotation: float
    background: tuple[float, ...]
    normal_emission: Point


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
    hot_pixels: bool | None = None
    binning: int = 1
    normal_emission: Point | str | None = None
    k_scale: tuple[float, ...] | str | None = None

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
        check_room_for(max(maps, key=lambda one: one.intensity.size))
        maps = mask_hot_pixels(with_light(maps, self.light), self.hot_pixels)
        maps, centre = self._calibrated(maps, self._cleaned(maps))
        centred, centre, angles = self._centred(maps, centre)
        maps, background = self._corrected(centred, angles)
        _check_something_is_left(maps)
        rotation, lines = self._rotation(maps)
        if rotation and angles != _LEVEL:
            maps, _ = self._corrected(centred, angles, rotation)
        maps = noted(maps, *lines)
        if rotation and angles == _LEVEL:
            maps = turn_back(maps, rotation)
        return Prepared(maps, centre, rotation, background, angles)

    def _cleaned(self, maps: MomentumMaps) -> MomentumMaps:
        """The steps that belong to the detector, and need no centre."""
        if self.zero_padding:
            maps = mask_zero_padding(maps)
        if self.reference is not None:
            reference = mask_hot_pixels(self.reference, self.hot_pixels)
            maps = subtract_reference(maps, reference, self.reference_scale or (1,))
        if self.mask:
            maps = mask_regions(maps, self.mask)
        if self.binning > 1:
            maps = bin_pixels(maps, self.binning)
        if self.inner_potential is not None:
            after = (replace(one, inner_potential=self.inner_potential) for one in maps)
            maps = recorded(maps, after, f"Set the inner potential to {self.inner_potential:g} eV.")
        return maps

    def _calibrated(
        self, raw: MomentumMaps, maps: MomentumMaps
    ) -> tuple[MomentumMaps, tuple[Point, ...] | None]:
        """The maps on axes in Å⁻¹, and their centre if that is given or the horizon shows it."""
        centre = None if isinstance(self.centre, str) else self.centre
        if self.k_scale == "none":
            return maps, centre
        if self.k_scale is None and not in_pixels(raw):
            toroidal = any(one.light and one.light.polarisation == "toroidal" for one in raw)
            stated = (_ORIGIN,) if self.centre == "none" else centre
            warning = check_horizon(raw, stated, toroidal)
            return noted(maps, warning) if warning else maps, centre
        if isinstance(self.k_scale, tuple):
            scales = np.outer(for_each_map(self.k_scale, maps, "k_scale"), (1, 1))
        else:
            scales, found = calibration(raw)
            centre = found if self.centre == "auto" else centre
            also = " and the centre" * (self.centre == "auto")
            maps = noted(maps, f"Estimated the scale{also} from the horizon.")
        maps = scale_axes(maps, scales)
        if centre is not None:
            places = scales * for_each_map(centre, maps, "centre")
            return maps, tuple((x, y) for x, y in places.tolist())
        if self.centre == "auto" and in_pixels(raw):
            # The search for the centre starts at the origin, and pixels count from a corner.
            maps = centre_on(maps, [(one.kx.mean(), one.ky.mean()) for one in maps])
        return maps, None

    def _centred(
        self, maps: MomentumMaps, centre: tuple[Point, ...] | None
    ) -> tuple[MomentumMaps, tuple[Point, ...], Point]:
        """The maps about the analyser's axis, where that was, and the angles of normal emission."""
        angles = self.normal_emission if isinstance(self.normal_emission, tuple) else _LEVEL
        is_free = centre is None and self.centre == "auto"
        asked = self.normal_emission == "auto"
        maps = centre_on(maps, centre) if centre else maps
        coarse = no_finer_than(maps, FINEST_PIXEL) if is_free or asked else maps
        shift, lines = None, []

        def corrected(place: Point, tilt: Point) -> MomentumMaps:
            return self._corrected(centre_on(coarse, [place]), tilt)[0]

        if is_free:
            shift = find_centre(coarse, lambda place: corrected(place, angles))
        if asked or (is_free and self.normal_emission is None):
            found = find_tilt(corrected, shift or _ORIGIN, centre_is_free=is_free, asked=asked)
            if found:
                shift, angles = found[0] if is_free else None, found[1]
                lines.append("Estimated normal emission from the point symmetry of each map.")
            elif asked:
                lines.append("Found no angles of normal emission, and took them as 0.")
        if shift:
            lines.append("Estimated the centre from the point symmetry of the maps.")
        elif is_free:
            lines.append("Found no centre of symmetry, and kept the origin of the axes.")
        maps = noted(maps, *lines)
        if shift:
            return centre_on(maps, [shift]), (shift,), angles
        return maps, centre or (_ORIGIN,), angles

    def _corrected(
        self, maps: MomentumMaps, angles: Point, rotation: float = 0.0
    ) -> tuple[MomentumMaps, tuple[float, ...]]:
        """The steps that need the centre: first the detector's, and then the sample's."""
        maps = mask_beyond_horizon(maps)
        if self.k_max is not None and angles == _LEVEL:
            maps = mask_beyond(maps, self.k_max)
        maps, background = self._without_background(maps)
        if self.flux or self.exposure:
            maps = divide_by_dose(maps, self.flux or (1,), self.exposure or (1,))
        if self.solid_angle:
            maps = correct_solid_angle(maps)
        if angles != _LEVEL:
            maps = level(maps, angles, rotation)
            maps = maps if self.k_max is None else mask_beyond(maps, self.k_max)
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

    def _rotation(self, maps: MomentumMaps) -> tuple[float, list[str]]:
        """The angle to turn by, and what the history says of its estimate."""
        if not isinstance(self.rotation, str):
            return self.rotation, []
        if self.rotation == "none":
            return 0.0, []
        angle = find_rotation(maps)
        if angle is None:
            return 0.0, ["Found no mirror line, and kept the orientation."]
        found = f"Estimated a mirror line at {angle:z.2f}° from kx"
        if abs(angle) < _NEGLIGIBLE_TURN:
            return 0.0, [f"{found}, which needs no turn."]
        return angle, [f"{found}."]


KEYS = (*LIGHT_KEYS, *(field.name for field in fields(Recipe) if field.name != "light"))


def _check_something_is_left(maps: MomentumMaps) -> None:
    for one in maps:
        if not np.any(usable(one)):
            raise InputError(
                f"No measured pixel is left inside the horizon of the map at "
                f"{one.kinetic_energy:.4g} eV. Check its axes, `centre`, `mask` and `k_max`."
            )
