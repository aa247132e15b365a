"""The picture of a separation: each scan's spectrum with the parts of its fit."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from orbitomo.report.pictures import as_address
from orbitomo.report.plots import map_grid, set_title
from orbitomo.report.style import BACKGROUND, STATE_COLOURS
from orbitomo.report.views import evenly_chosen
from orbitomo.separate.separation import Curves

_INK = "#1c2430"
_MOST_SCANS = 12


def fit_picture(curves: Sequence[Curves]) -> str:
    """Each scan's spectrum with the parts of its fit, as an image for a page."""
    shown = evenly_chosen(curves, _MOST_SCANS)
    figure = Figure(layout="constrained")
    axes = map_grid(figure, len(shown))
    if len(shown) == 1:
        figure.set_size_inches(7, 3.8)
    for ax, one in zip(axes, shown, strict=True):
        energies = one.kinetic_energy
        ax.plot(energies, one.measured, ".", color=_INK, markersize=4, label="Measured", zorder=3)
        ax.plot(energies, one.peaks.sum(axis=0) + one.background, color=_INK, lw=1, label="Fit")
        ax.plot(energies, one.background, "--", color=BACKGROUND, label="Background")
        for n, peak in enumerate(one.peaks):
            ax.fill_between(
                energies, peak, color=STATE_COLOURS[n], alpha=0.5, label=f"State {n + 1}"
            )
        set_title(ax, one.name)
        ax.set(xlabel="Kinetic energy (eV)", ylabel="Electrons in a slice")
        ax.ticklabel_format(axis="y", scilimits=(-2, 3))
    entries = axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=6, frameon=False)
    return as_address(figure)
