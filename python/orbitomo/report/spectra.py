"""Pictures of spectra: the fit of a separation, and each candidate's weight against energy."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orbitomo.identification import Deconvolution
from orbitomo.io.atomic import atomic_path
from orbitomo.report.drawings import spread_indices
from orbitomo.report.pictures import as_address as as_address
from orbitomo.report.plots import map_grid, new_figure
from orbitomo.report.style import printable
from orbitomo.report.tables import write_csv
from orbitomo.report.templates import fill
from orbitomo.separate.separation import Curves

# Okabe and Ito's colours, which survive all common colour blindness.
STATE_COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#7a5195",
    "#999933",
)
_BACKGROUND, _INK = "#8a93a0", "#1c2430"
_MOST_SCANS = 12
# A candidate with a smaller share of the signal is in the table, and not in the plot.
_LEAST_SHOWN = 0.01


def fit_picture(curves: Sequence[Curves]) -> str:
    """Each scan's spectrum with the parts of its fit, as an image for a page."""
    shown = [curves[n] for n in spread_indices(len(curves), _MOST_SCANS)]
    figure = Figure(layout="constrained")
    axes = map_grid(figure, len(shown))
    if len(shown) == 1:
        figure.set_size_inches(7, 3.8)
    for ax, one in zip(axes, shown, strict=True):
        energies = one.kinetic_energy
        ax.plot(energies, one.measured, ".", color=_INK, markersize=4, label="Measured", zorder=3)
        ax.plot(energies, one.peaks.sum(axis=0) + one.background, color=_INK, lw=1, label="Fit")
        ax.plot(energies, one.background, "--", color=_BACKGROUND, label="Background")
        for n, peak in enumerate(one.peaks):
            ax.fill_between(
                energies, peak, color=STATE_COLOURS[n], alpha=0.5, label=f"State {n + 1}"
            )
        ax.set_title(printable(one.name), fontsize="medium", parse_math=False)
        ax.set(xlabel="Kinetic energy (eV)", ylabel="Electrons in a slice")
        ax.ticklabel_format(axis="y", scilimits=(-2, 3))
    entries = axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=6, frameon=False)
    return as_address(figure)


def plot_weights(found: Deconvolution, ax: Axes | None = None) -> Axes:
    """Draw each candidate's electrons against energy, with a band of one standard deviation."""
    ax = ax or new_figure().add_subplot()
    shares, lines = found.shares, []
    strongest = np.argsort(-shares)[: len(STATE_COLOURS)]
    shown = sorted(n for n in strongest if shares[n] >= _LEAST_SHOWN)
    for n, colour in zip(shown, STATE_COLOURS, strict=False):
        own, spread = found.weights[n], found.uncertainties[n]
        ax.fill_between(found.energies, own - spread, own + spread, color=colour, alpha=0.25, lw=0)
        lines += ax.plot(found.energies, own, color=colour)
    lines += ax.plot(found.energies, found.background, "--", color=_BACKGROUND)
    names = [printable(found.names[n]) for n in shown]
    legend = ax.legend(
        lines, [""] * len(lines), frameon=False, loc="upper left", bbox_to_anchor=(1, 1)
    )
    # These are the user's words, in which neither a dollar sign nor an underscore means anything.
    for text, name in zip(legend.get_texts(), [*names, "Background"], strict=True):
        text.set(text=name, parse_math=False)
    ax.set(xlabel="Kinetic energy in the first scan (eV)", ylabel="Electrons in a slice")
    return ax


def table_beside(page: str | PathLike[str]) -> Path:
    """Where the page of a deconvolution has its table."""
    return Path(page).with_suffix(".csv")


def write_weights(found: Deconvolution, page: str | PathLike[str]) -> None:
    """The page, and the table beside it."""
    table = table_beside(page)
    heading = ["kinetic_energy", *found.names, "background"]
    heading += [f"uncertainty of {name}" for name in found.names]
    columns = np.vstack([found.energies, found.weights, found.background, found.uncertainties])
    write_csv(table, [heading, *columns.T.tolist()])
    if table == Path(page):
        return
    figure = Figure((10, 4.4), layout="constrained")
    plot_weights(found, figure.add_subplot())
    html = fill("deconvolution.html", found=found, picture=as_address(figure), table=table.name)
    with atomic_path(page) as scratch:
        scratch.write_bytes(html.encode())
