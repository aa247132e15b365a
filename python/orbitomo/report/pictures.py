"""Pictures that a page holds as images, drawn with matplotlib."""

import base64
import io
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.orbital import Orbital
from orbitomo.report import style
from orbitomo.report.drawings import visible_box
from orbitomo.report.plots import colour_bar, draw_map, plot_orbital
from orbitomo.report.views import beside_model, brightest, heaviest_slice

_DOTS_PER_INCH = 120
_MAP_SIZE, _SLICE_SIZE = (2.5, 2.7), (4.4, 3.4)  # inches


def maps_beside_models(maps: MomentumMaps, models: Mapping[str, MomentumMaps], index: int) -> str:
    """One measured map, and each model of it on the same pixels and in the same colours."""
    data, _ = beside_model(maps[index], maps[index])
    panels = [(f"Data, {data.kinetic_energy:.4g} eV", data)]
    panels += [(name, beside_model(maps[index], model[index])[1]) for name, model in models.items()]
    return maps_in_a_row(panels)


def maps_in_a_row(panels: Sequence[tuple[str, MomentumMap]]) -> str:
    """Under their names, and all in the colours of the first."""
    first = panels[0][1]
    figure = Figure((_MAP_SIZE[0] * len(panels), _MAP_SIZE[1]), layout="compressed")
    axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for ax, (name, one) in zip(axes, panels, strict=True):
        mesh = draw_map(ax, one, brightest(first.intensity))
        ax.set_title(style.printable(name), fontsize="medium", parse_math=False, usetex=False)
        ax.label_outer()
    colour_bar(ax, mesh, "Difference" if first.is_difference else "Intensity")
    return as_address(figure)


def orbital_beside_theory(orbital: Orbital, theory: Orbital, called: str) -> dict[str, str]:
    """By their names, the same slice of both and of their difference, in the same colours."""
    height = float(orbital.z[heaviest_slice(orbital.values, 2)])
    peak = float(np.abs(orbital.values).max())
    along_x, along_y, _ = visible_box(orbital)
    panels = {
        "Reconstructed": orbital.values,
        called: theory.values,
        "Difference": orbital.values - theory.values,
    }
    pictures = {}
    for name, values in panels.items():
        figure = Figure(_SLICE_SIZE, layout="compressed")
        ax = plot_orbital(replace(orbital, values=values, title=""), figure.subplots(), at=height)
        ax.collections[0].set_clim(-peak, peak)
        ax.set(xlim=orbital.x[along_x][[0, -1]], ylim=orbital.y[along_y][[0, -1]])
        pictures[name] = as_address(figure)
    return pictures


def as_address(figure: Figure, dots_per_inch: int = _DOTS_PER_INCH) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=dots_per_inch, bbox_inches="tight")
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode('ascii')}"
