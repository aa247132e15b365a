"""The table [spectra], and preparing all the states and steps of some spectra alike."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from orbitomo.errors import InputError
from orbitomo.maps import MomentumMaps
from orbitomo.prepare.horizon import calibration, in_pixels
from orbitomo.prepare.hot_pixels import masking_notes
from orbitomo.prepare.polarisation import with_light
from orbitomo.prepare.recipe import Recipe
from orbitomo.spectra import Spectra, scaled_scan

SEPARATION_KEYS = ("peaks", "line_shape")
SERIES_KEYS = ("time_zero", "window")
SPECTRA_KEYS = (*SEPARATION_KEYS, "along", *SERIES_KEYS)


@dataclass(frozen=True, eq=False)
class Scans:
    """Spectra as they were read, and what to do with them."""

    spectra: Spectra
    recipe: Recipe | None
    keys: Mapping[str, Any]
    """Those of `SPECTRA_KEYS` that were given."""

    def __post_init__(self) -> None:
        if self.spectra.steps is None and (given := [k for k in SERIES_KEYS if k in self.keys]):
            raise InputError(f"`{given[0]}` belongs to a series. Name its axis with `along`.")
        recipe = self.recipe
        if recipe and (recipe.reference or recipe.background not in ("auto", "none")):
            raise InputError(
                "The background of spectra is fitted. Leave out `background` and `reference`."
            )

    @property
    def arguments(self) -> dict[str, Any]:
        """For `separate`, or for `reconstruct_series` if there are steps."""
        given = {key: value for key, value in self.keys.items() if key != "along"}
        hot_pixels = self.recipe and self.recipe.hot_pixels
        return given if hot_pixels is None else given | {"hot_pixels": hot_pixels}

    @cached_property
    def summed(self) -> MomentumMaps:
        return self.spectra.summed()

    def prepare(self, maps: MomentumMaps) -> MomentumMaps:
        """The maps of any state or step, all in one frame."""
        return self._settled.apply(maps) if self._settled else maps

    def corrected(self) -> Spectra:
        """The spectra with their centre, masks, factors and light, on their own pixels."""
        if self.recipe is None:
            return self.spectra
        turn = "none" if self.recipe.rotation == "auto" else self.recipe.rotation
        recipe = settled(replace(self.recipe, rotation=turn, binning=1), self.summed)
        if recipe.rotation or recipe.normal_emission != "none":
            raise InputError(
                "Spectra cannot be turned or levelled. Leave out `rotation`, set "
                '`normal_emission` to "none", and give the orientation as the sample\'s.'
            )
        unlit = replace(recipe, light=None)
        prepared = unlit.apply(self.summed)
        ones = MomentumMaps(
            replace(raw, intensity=np.where(np.isnan(kept.intensity), np.nan, 1.0))
            for raw, kept in zip(self.summed, prepared, strict=True)
        )
        # True would note a second count, of none, and False that the masked pixels were kept.
        quiet = False if recipe.hot_pixels is False else None
        factors = replace(unlit, hot_pixels=quiet).apply(ones)
        scans = (
            replace(
                scaled_scan(scan, one.intensity),
                blank=replace(one, intensity=scan.blank.intensity, variance=None, gain=None),
            )
            for scan, one in zip(self.spectra, with_light(factors, recipe.light), strict=True)
        )
        history = (*self.spectra.history, *masking_notes(prepared.history), *factors.history)
        return Spectra(scans, history, self.spectra.steps)

    @cached_property
    def _settled(self) -> Recipe | None:
        return self.recipe and settled(self.recipe, self.summed)


def settled(recipe: Recipe, summed: MomentumMaps) -> Recipe:
    """The recipe with numbers for all that it would estimate, from the sum of everything."""
    if recipe.k_scale == "auto" or (recipe.k_scale is None and in_pixels(summed)):
        scales, centres = calibration(summed)
        centre = centres if recipe.centre == "auto" else recipe.centre
        recipe = replace(recipe, k_scale=tuple(scales.mean(axis=1).tolist()), centre=centre)
    # The sum holds the background that the states are free of.
    found = replace(recipe, background="auto").run(summed)
    centre = recipe.centre
    if centre == "auto":
        # A centre is given in the unit of the axes, and that of pixels counts from their middle.
        scales = np.reshape(recipe.k_scale if isinstance(recipe.k_scale, tuple) else 1.0, (-1, 1))
        origins = [(one.kx.mean(), one.ky.mean()) for one in summed]
        places = np.array(found.centre) / scales + np.array(origins) * in_pixels(summed)
        centre = tuple((x, y) for x, y in places.tolist())
    level = found.normal_emission if any(found.normal_emission) else "none"
    return replace(
        recipe, centre=centre, rotation=found.rotation, background="none", normal_emission=level
    )
