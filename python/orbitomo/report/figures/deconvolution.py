"""The panels of a deconvolution: curves against energy, maps, and the course along a series."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from orbitomo.base.checks import Floats
from orbitomo.identification import Deconvolution, Evolution
from orbitomo.report.deconvolution_tables import energy_name
from orbitomo.report.figures.grid import maps_panel
from orbitomo.report.figures.layout import MOST_MAPS, Panel, checked_energies, plot_panel
from orbitomo.report.plots import new_figure
from orbitomo.report.style import BACKGROUND, STATE_COLOURS, printable


def panels_of(found: Deconvolution, energies: Sequence[float] | None) -> dict[str, Panel]:
    panels = {
        "pdos": plot_panel(partial(_plot_pdos, found)),
        "weights": plot_panel(partial(plot_weights, found, on_axis=True)),
    }
    if along := found.along:
        panels["populations"] = plot_panel(partial(_plot_populations, found, along))
        panels["energies"] = plot_panel(partial(_plot_energies, found, along))
    if found.slices:
        chosen = peak_energies(found) if energies is None else checked_energies(energies).tolist()
        each = (found.maps_at(energy) for energy in chosen)
        panels["maps"] = maps_panel(
            [
                (f"{found.on_axis(maps[0].kinetic_energy):.2f} eV", {m.name: m for m in maps})
                for maps in each
            ]
        )
    return panels


def shown(found: Deconvolution) -> dict[int, str]:
    """The strongest candidates that were found, and their colours."""
    strongest = np.argsort(-found.shares)[: len(STATE_COLOURS)]
    present = sorted(int(n) for n in strongest if found.shares[n] > 0)
    return dict(zip(present, STATE_COLOURS, strict=False))


def peak_energies(found: Deconvolution) -> list[float]:
    """Those of the few strongest peaks on the axis, from left to right; or of the fullest slice."""
    peaks = found.peaks[np.argsort(-found.shares)]
    peaks = peaks[np.isfinite(peaks)][:MOST_MAPS]
    places = np.sort(peaks) if peaks.size else [found.energies[found.weights.sum(axis=0).argmax()]]
    return [float(found.on_axis(place)) for place in places]


def plot_weights(found: Deconvolution, ax: Axes | None = None, *, on_axis: bool = False) -> Axes:
    """Each candidate's electrons against kinetic energy, or `on_axis` against binding energy."""
    ax = ax or new_figure().add_subplot()
    x = _energy_axis(found, ax) if on_axis else found.energies
    if not on_axis:
        ax.set_xlabel("Kinetic energy in the first scan (eV)")
    lines = _curves(found, ax, x, found.weights, found.uncertainties)
    (lines["Background"],) = ax.plot(x, found.background, "--", color=BACKGROUND)
    ax.set_ylabel("Electrons in a slice")
    ax.ticklabel_format(axis="y", scilimits=(-2, 3))
    return _with_legend(ax, lines)


def _plot_pdos(found: Deconvolution, ax: Axes) -> Axes:
    lines = _curves(found, ax, _energy_axis(found, ax), found.pdos, found.pdos_uncertainties)
    ax.set_ylabel("PDOS (eV$^{-1}$)")
    return _with_legend(ax, lines)


def _plot_populations(found: Deconvolution, along: Evolution, ax: Axes) -> Axes:
    """Each relative to its largest, since an excited state has a hundredth of the electrons."""
    tops = np.nanmax(np.abs(along.populations), axis=0, initial=1e-300)
    ax.set_ylabel("Electrons, relative")
    return _points(
        found, along, ax, along.populations / tops, along.population_uncertainties / tops
    )


def _plot_energies(found: Deconvolution, along: Evolution, ax: Axes) -> Axes:
    ax.set_ylabel(f"{energy_name(found)} (eV)")
    ax.yaxis.set_inverted(bool(found.reference))
    energies = found.on_axis(along.peak_energies)
    return _points(found, along, ax, energies, along.peak_energy_uncertainties)


def _energy_axis(found: Deconvolution, ax: Axes) -> Floats:
    words = {"Fermi level": "$E_\\mathrm{F}$", "vacuum level": "the vacuum level"}
    below = f" below {words[found.reference]}" if found.reference in words else ""
    ax.set_xlabel(f"{energy_name(found)}{below} (eV)")
    ax.xaxis.set_inverted(bool(found.reference))
    return found.on_axis(found.energies)


def _curves(
    found: Deconvolution, ax: Axes, x: Floats, values: Floats, spreads: Floats
) -> dict[str, Artist]:
    """With a band of one standard deviation."""
    lines: dict[str, Artist] = {}
    for n, colour in shown(found).items():
        low, high = values[n] - spreads[n], values[n] + spreads[n]
        ax.fill_between(x, low, high, color=colour, alpha=0.25, lw=0)
        (lines[found.names[n]],) = ax.plot(x, values[n], color=colour)
    return lines


def _points(
    found: Deconvolution, along: Evolution, ax: Axes, values: Floats, errors: Floats
) -> Axes:
    x, lines = along.steps.values, {}
    for n, colour in shown(found).items():
        drawn = ax.errorbar(x, values[:, n], errors[:, n], fmt="o-", ms=3, lw=0.7, color=colour)
        lines[found.names[n]] = drawn.lines[0]
    ax.set_xlabel(printable(along.steps.label), parse_math=False)
    # Both panels show all steps, also those without a peak.
    ax.update_datalim(np.column_stack([x, x]), updatey=False)
    ax.autoscale_view()
    return _with_legend(ax, lines)


def _with_legend(ax: Axes, lines: Mapping[str, Artist]) -> Axes:
    legend = ax.legend(lines.values(), [""] * len(lines), frameon=False, fontsize="small")
    # These are the user's words, in which neither a dollar sign nor an underscore means anything.
    for text, name in zip(legend.get_texts(), lines, strict=True):
        text.set(text=printable(name), parse_math=False)
    return ax
