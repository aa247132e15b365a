"""The step in energy at the surface, which the electron has lost from its kz."""

from dataclasses import replace

from orbitomo.maps import MomentumMaps
from orbitomo.prepare.pixels import recorded


def set_inner_potential(maps: MomentumMaps, potential: float) -> MomentumMaps:
    """Place each pixel at kz = √(k² − k∥² + 2m V₀/ħ²), for V₀ = `potential` in eV."""
    line = f"Set the inner potential to {potential:g} eV."
    return recorded(maps, (replace(one, inner_potential=potential) for one in maps), line)
