"""Pictures that a page holds as images, drawn with matplotlib."""

import base64
import io
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from orbitomo.maps import MomentumMaps
from orbitomo.orbital import Orbital
from orbitomo.report.plots import MAP_SIZE, plot_map, plot_orbital
from orbitomo.report.views import heaviest_slice

_DOTS_PER_INCH = 90


def maps_beside_models(maps: MomentumMaps, models: Mapping[str, MomentumMaps], index: int) -> str:
    """One measured map, and each model of it on the same pixels and in the same colours."""
    figure = Figure((MAP_SIZE[0] * (1 + len(models)), MAP_SIZE[1]), layout="compressed")
    first, *others = figure.subplots(1, 1 + len(models))
    measured = maps[index]
    limits = plot_map(replace(measured, name="Measured"), first).collections[0].get_clim()
    for ax, (name, model) in zip(others, models.items(), strict=True):
        intensity = np.where(np.isnan(measured.intensity), np.nan, model[index].intensity)
        plot_map(replace(model[index], intensity=intensity, name=name), ax).collections[0].set_clim(
            limits
        )
    return _as_address(figure)


def orbital_beside_theory(orbital: Orbital, theory: Orbital) -> str:
    """The same slice of both and of their difference, in the same colours."""
    height = float(orbital.z[heaviest_slice(orbital.values, 2)])
    peak = float(np.abs(orbital.values).max())
    figure = Figure((13.5, 3.6), layout="compressed")
    panels = {
        "Reconstructed": orbital.values,
        "Calculated": theory.values,
        "Difference": orbital.values - theory.values,
    }
    for ax, (title, values) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        plot_orbital(replace(orbital, values=values, title=title), ax, at=height).collections[
            0
        ].set_clim(-peak, peak)
    return _as_address(figure)


def _as_address(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=_DOTS_PER_INCH, bbox_inches="tight")
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode('ascii')}"
