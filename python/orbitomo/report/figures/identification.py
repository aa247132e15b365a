"""The figure of an identification, or of a deconvolution."""

from collections.abc import Sequence
from functools import partial
from os import PathLike

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orbitomo.identification import Deconvolution, Identification
from orbitomo.report import style
from orbitomo.report.figures import deconvolution
from orbitomo.report.figures.grid import Column, maps_panel
from orbitomo.report.figures.layout import chosen_maps, laid_out, plot_panel
from orbitomo.report.views import as_measured, beside_model

_MOST_CANDIDATES, _MODELS = 8, 2


def identification_figure(
    found: Identification,
    path: str | PathLike[str] | None,
    panels: Sequence[str] | None,
    energies: Sequence[float] | None,
) -> Figure:
    """See `Identification.figure`."""
    if isinstance(found, Deconvolution):
        offered = deconvolution.panels_of(found, energies)
    else:
        indices = chosen_maps([one.kinetic_energy for one in found.maps], energies)
        offered = {
            "scores": plot_panel(partial(_bars, found, "scores")),
            "shares": plot_panel(partial(_bars, found, "shares")),
            "maps": maps_panel([_beside_models(found, n) for n in indices]),
        }
    caveat = style.VERDICTS[found.verdict] * (found.verdict != "reliable")
    return laid_out(offered, panels, path, caveat)


def _bars(found: Identification, kind: str, ax: Axes) -> Axes:
    names = found.ranking[:_MOST_CANDIDATES]
    order, places = list(map(found.names.index, names)), -np.arange(len(names))
    if kind == "scores":
        ax.barh(places, found.scores[order], color=style.BONDS)
        ax.set_xlabel("Score alone, over the best")
    else:
        ax.barh(places, found.weights[order], xerr=found.uncertainties[order], color=style.NEGATIVE)
        ax.set_xlabel("Share of the signal")
    ax.set_yticks(places, list(map(style.printable, names)), parse_math=False)
    return ax


def _beside_models(found: Identification, index: int) -> Column:
    own = found.maps[index]
    models = list(found.models.items())[:_MODELS]
    maps = {f"{name} alone": beside_model(own, model[index])[1] for name, model in models}
    return f"{own.kinetic_energy:.4g} eV", {"Data": as_measured(own)} | maps
