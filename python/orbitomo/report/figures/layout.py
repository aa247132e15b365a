"""Laying out panels on a journal's page, and writing the file."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from io import BytesIO
from os import PathLike
from pathlib import Path
from string import ascii_lowercase
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from orbitomo.base.checks import Floats, one_of, real_array
from orbitomo.errors import InputError
from orbitomo.io.outputs import FIGURE_SUFFIXES, write_file
from orbitomo.report.views import evenly_chosen

MOST_MAPS = 4  # side by side; more would be too small to read
_COLUMN, _TITLE = 3.5, 0.25  # in inches. A journal has two columns
_PLOT = 2.2  # the height of a plot, in inches
_DOTS_PER_INCH = 300
_SAME_ENERGY = 0.5  # eV
# Journals ask for text that stays text, in TrueType.
_SETTINGS: dict[Any, Any] = {
    "font.size": 7.5,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.0,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
}


class Panel(NamedTuple):
    draw: Callable[[SubFigure], Iterable[Axes]]
    """Gives the axes that get a letter."""
    height: float
    """In inches."""
    is_wide: bool = False
    """Whether it takes both columns."""


def plot_panel(plot: Callable[[Axes], Axes]) -> Panel:
    """One column wide, with one pair of axes."""
    return Panel(lambda part: [plot(part.subplots())], _PLOT)


def laid_out(
    offered: Mapping[str, Panel],
    names: Sequence[str] | None,
    path: str | PathLike[str] | None,
    caveat: str,
) -> Figure:
    """The panels of these `names`, or all. It travels alone, and so carries any `caveat` along."""
    if path is not None and Path(path).suffix.casefold() not in FIGURE_SUFFIXES:
        raise InputError(f"{path}: the name gives no format. End it in .pdf, .svg or .png.")
    rows = _rows([offered[name] for name in chosen_panels(list(offered), names)])
    heights = [max(panel.height for panel in row) for row in rows]
    columns = max(len(row) + row[0].is_wide for row in rows)
    with matplotlib.rc_context(_SETTINGS):
        figure = Figure((columns * _COLUMN, sum(heights) + _TITLE), layout="constrained")
        grid, lettered = figure.add_gridspec(len(rows), columns, height_ratios=heights), []
        for n, row in enumerate(rows):
            for place, panel in enumerate(row):
                cells = grid[n, :] if panel.is_wide else grid[n, place]
                lettered += list(panel.draw(figure.add_subfigure(cells)))
        for ax, letter in zip(lettered, ascii_lowercase * (len(lettered) > 1), strict=False):
            ax.annotate(
                letter, (0, 1), (-24, 5), "axes fraction", "offset points", weight="bold", size=9
            )
        if caveat:
            figure.suptitle(caveat, size="medium")
        if path is None:
            # Drawing makes the ticks, which it must do while the settings hold.
            figure.draw_without_rendering()
        else:
            content = BytesIO()
            figure.savefig(content, format=Path(path).suffix[1:].lower(), dpi=_DOTS_PER_INCH)
            write_file(path, content.getvalue())
    return figure


def chosen_panels(offered: Sequence[str], names: Sequence[str] | None) -> list[str]:
    """Each once, in the order given. One name may hold several, as in "top,side"."""
    if names is None:
        return list(offered)
    given = names if isinstance(names, list | tuple) else [names]
    words = [word for name in given for word in str(name).replace(",", " ").split()]
    if not words:
        raise InputError(f"Name at least one of the panels {', '.join(offered)}.")
    return list(dict.fromkeys(one_of(word, "panel", offered) for word in words))


def checked_energies(energies: Sequence[float]) -> Floats:
    wanted = real_array(energies, "The list of energies", 1)
    if not 1 <= len(wanted) <= MOST_MAPS:
        raise InputError(f"The figure has room for 1 to {MOST_MAPS} maps, not {len(wanted)}.")
    return wanted


def chosen_maps(measured: Sequence[float], energies: Sequence[float] | None) -> list[int]:
    """Those of the `measured` kinetic energies that are asked for, or a few evenly spread."""
    if energies is None:
        return evenly_chosen(np.argsort(measured).tolist(), MOST_MAPS)
    gaps = np.abs(np.subtract.outer(checked_energies(energies), measured))
    for energy, own in zip(energies, gaps, strict=True):
        if not own.min() <= _SAME_ENERGY:
            raise InputError(
                f"There is no map at a kinetic energy of {energy:g} eV. "
                f"Choose among {', '.join(f'{one:.4g}' for one in measured)}."
            )
    return [int(own.argmin()) for own in gaps]


def _rows(panels: Sequence[Panel]) -> list[list[Panel]]:
    rows: list[list[Panel]] = []
    for panel in panels:
        if rows and len(rows[-1]) == 1 and not (panel.is_wide or rows[-1][0].is_wide):
            rows[-1].append(panel)
        else:
            rows.append([panel])
    return rows
