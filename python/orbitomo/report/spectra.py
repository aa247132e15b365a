"""The picture of a separation: each scan's spectrum with the parts of its fit."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from orbitomo.report.drawings import spread_indices
from orbitomo.report.pictures import as_address as as_address
from orbitomo.report.plots import map_grid
from orbitomo.report.style import printable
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
BACKGROUND, _INK = "#8a93a0", "#1c2430"
_MOST_SCANS = 12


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
        ax.plot(energies, one.background, "--", color=BACKGROUND, label="Background")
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
