"""The populations and the energies of a series, on matplotlib's axes."""

from matplotlib.axes import Axes

from orbitomo.base.checks import Floats
from orbitomo.dynamics import Series
from orbitomo.report.style import STATE_COLOURS, printable


def plot_populations(series: Series, ax: Axes) -> Axes:
    """Each state's electrons against the steps, with its fitted decay."""
    for n, track in enumerate(series.states):
        _points(ax, series, n, track.population, track.uncertainty)
        if track.decay:
            ax.plot(series.steps.values, track.decay.curve, color=STATE_COLOURS[n], linewidth=1)
    ax.set_ylabel("Electrons" + ", less those before" * (series.time_zero is not None))
    return ax


def plot_energies(series: Series, ax: Axes) -> Axes:
    """Each state's kinetic energy in the first scan against the steps, where it is present."""
    for n, energies in enumerate(series.peak_energies.T):
        _points(ax, series, n, energies, series.peak_energy_uncertainties[:, n])
    ax.set_ylabel("Kinetic energy (eV)")
    return ax


def _points(ax: Axes, series: Series, state: int, values: Floats, errors: Floats) -> None:
    colour, label = STATE_COLOURS[state], f"State {state + 1}"
    ax.errorbar(series.steps.values, values, errors, fmt="o", ms=3, lw=1, color=colour, label=label)
    ax.set_xlabel(printable(series.steps.label), parse_math=False)
