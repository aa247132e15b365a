"""From raw maps to maps that are ready to reconstruct: one file for each correction."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from orbitomo.errors import InputError
from orbitomo.light import Light
from orbitomo.maps import MomentumMaps
from orbitomo.prepare.recipe import Recipe

__all__ = ["Recipe", "prepare"]


def prepare(
    maps: MomentumMaps,
    *,
    light: Light | Sequence[Light] | None = None,
    centre: ArrayLike | str = "auto",
    rotation: float | str = "auto",
    background: ArrayLike | str = "auto",
    reference: MomentumMaps | None = None,
    reference_scale: ArrayLike | None = None,
    flux: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    solid_angle: bool = False,
    inner_potential: float | None = None,
    mask: Sequence[Sequence[float]] | None = None,
    k_max: float | None = None,
    zero_padding: bool = True,
    hot_pixels: bool | None = None,
    binning: int = 1,
    normal_emission: ArrayLike | str | None = None,
    k_scale: ArrayLike | str | None = None,
) -> MomentumMaps:
    """Correct raw maps, and turn them into the molecule's frame. `.history` lists each step.

    Momenta are in Å⁻¹, and places and angles refer to the axes of the raw maps. What can differ
    between maps takes one value for all, or one for each.

    light
        Divide by its factor |A·k|². The maps remember it, for `reconstruct`.
    centre
        `(kx, ky)` of normal emission, "auto" to estimate it, or "none".
    rotation
        The angle in degrees of the molecule's x axis, from kx towards ky; "auto" for the
        smallest one that puts a mirror line on an axis; or "none".
    background
        A level per pixel; "auto" for a constant, if the maps show one; "smooth"; or "none".
    reference, reference_scale
        Maps to subtract, on the same pixels, and the factor on them.
    flux, exposure
        Photons per time, and time, in any unit.
    solid_angle
        Whether the pixels count electrons per area of (kx, ky) rather than per solid angle.
    inner_potential
        V₀ in eV, which raises kz.
    mask
        Discs `(kx, ky, radius)` and boxes `(kx from, kx to, ky from, ky to)` to leave out.
    k_max
        Leave out what lies farther from normal emission.
    zero_padding
        Whether to find and mask it.
    hot_pixels
        By default, hot and dead pixels are masked. False keeps them, also in later steps.
    binning
        Average that many pixels along each axis.
    normal_emission
        The angles `(θx, θy)` in degrees by which the sample's normal is off the analyser's axis,
        "auto" to estimate them, or "none". By default they are estimated along with the centre.
    k_scale
        The Å⁻¹ in one unit of the raw axes; "auto" to take that and the centre from the horizon,
        which is the default for axes in pixels; or "none". By default, other axes are only checked.
    """
    settings: dict[str, Any] = {name: value for name, value in locals().items() if name != "maps"}
    if not isinstance(maps, MomentumMaps):
        raise InputError("prepare needs MomentumMaps. For a file, pass read_maps(path).")
    return Recipe(**settings).apply(maps)
