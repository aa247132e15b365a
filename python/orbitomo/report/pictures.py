"""Pictures that a page holds as images, drawn with matplotlib."""

import base64
import io
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from orbitomo.maps import MomentumMap
from orbitomo.orbital import Orbital
from orbitomo.report.drawings import visible_box
from orbitomo.report.plots import colour_bar, draw_map, plot_orbital, set_title
from orbitomo.report.views import brightest, heaviest_slice

_DOTS_PER_INCH = 120
_MAP_SIZE, _SLICE_SIZE = (2.5, 2.7), (4.4, 3.4)  # inches


def maps_in_a_row(panels: Sequence[tuple[str, MomentumMap]]) -> str:
    """Under their names, and all in the colours of the first."""
    first = panels[0][1]
    figure = Figure((_MAP_SIZE[0] * len(panels), _MAP_SIZE[1]), layout="compressed")
    axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for ax, (name, one) in zip(axes, panels, strict=True):
        mesh = draw_map(ax, one, brightest(first.intensity))
        set_title(ax, name)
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


def as_address(figure: Figure, dpi: int = _DOTS_PER_INCH, **options: Any) -> str:
    """For the `src` of an image. The `options` are those of `savefig`."""
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=dpi, bbox_inches="tight", **options)
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode('ascii')}"
