"""The figure of a series: populations and energies against the steps, and the orbitals."""

from collections.abc import Iterator, Sequence
from functools import partial
from os import PathLike

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from orbitomo.dynamics import Series
from orbitomo.report import style
from orbitomo.report.drawings import for_drawing
from orbitomo.report.figures.layout import MOST_MAPS, Panel, laid_out, plot_panel
from orbitomo.report.own_axes import in_own_axes
from orbitomo.report.plots import plot_orbital
from orbitomo.report.series_plots import plot_energies, plot_populations
from orbitomo.report.views import evenly_chosen

_ROW = 1.55  # inches
_VOXELS, _VOXEL = 500_000, 0.15  # at most; in Å at the finest


def series_figure(
    series: Series, path: str | PathLike[str] | None, panels: Sequence[str] | None
) -> Figure:
    """As `Result.figure`, with the panels "populations", "energies" and "orbitals"."""

    def populations(ax: Axes) -> Axes:
        plot_populations(series, ax).legend(frameon=False, fontsize="small")
        ax.ticklabel_format(axis="y", scilimits=(-2, 3))
        return ax

    offered = {"populations": plot_panel(populations)}
    if np.isfinite(series.peak_energies).any():
        offered["energies"] = plot_panel(partial(plot_energies, series))
    if states := [n for n, track in enumerate(series.states) if any(track.results)]:
        offered["orbitals"] = Panel(partial(_orbitals, series, states), _ROW * len(states), True)
    return laid_out(offered, panels, path, "")


def _orbitals(series: Series, states: Sequence[int], part: SubFigure) -> Iterator[Axes]:
    """A row for each state, with the slices of a few windows. Each carries its own caveat."""
    grid = part.add_gridspec(len(states), min(MOST_MAPS, len(series.windows)))
    for row, state in enumerate(states):
        found = [(n, one) for n, one in enumerate(series.states[state].results) if one]
        for column, (window, result) in enumerate(evenly_chosen(found, MOST_MAPS)):
            ax = part.add_subplot(grid[row, column])
            plot_orbital(for_drawing(in_own_axes(result).orbital, _VOXELS, _VOXEL), ax)
            # All are normalised, and only their signs and shapes matter.
            ax.child_axes[0].remove()
            ends = " to ".join(dict.fromkeys(f"{end:.3g}" for end in series.windows[window]))
            title = f"State {state + 1}, {ends} {series.steps.unit}".strip()
            title += f"\n{style.VERDICTS[result.verdict]}" * (result.verdict != "reliable")
            ax.title.set_text(style.printable(title))
            if column:
                ax.set_ylabel("")
            else:
                yield ax
