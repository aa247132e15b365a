"""The paper's plots of errors, gaps and iterations."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orbitomo.report.style import NEGATIVE, POSITIVE
from orbitomo.study.findings import HARMFUL_ALPHA
from orbitomo.study.outcome import SUCCESS, FinishedStudy, Statistic

ERROR, ERROR_TO_BEST = "$E$", r"$\tilde E$"
CHANGE = r"Change $\|\psi^n - \psi^{n-1}\| \,/\, \|b\|$"
_PANEL_SIZE = (4.2, 3.4)  # inches
_ALPHA = r"Calibration error $\alpha$"
# Okabe and Ito's colours, which survive colour blindness, and a marker for each.
_BY_SHELLS = {
    4: ("#d55e00", "o"),
    7: ("#e69f00", "s"),
    13: ("#009e73", "^"),
    26: ("#56b4e9", "D"),
    56: ("#0d2f57", "v"),
}


def convergence(figure: Figure, study: FinishedStudy) -> None:
    radii = study.values("radius")
    for ax, radius in zip(_row_of_panels(figure, len(radii)), radii, strict=True):
        outcome = study.where(radius=radius)[0]
        for curve in outcome.curves():
            ax.semilogy(np.arange(len(curve)) + 1, curve, color=NEGATIVE, lw=0.6, alpha=0.5)
        kind = f"local starts, within {radius:g}" if radius else "global starts"
        ax.set(xlabel="Iteration", ylabel=CHANGE, title=f"{len(outcome.gap)} {kind}")
        if outcome.converged.any():
            ax.set_xlim(0, 1.1 * outcome.iterations[outcome.converged].max())


def sparsity(figure: Figure, study: FinishedStudy) -> None:
    errors, iterations = _row_of_panels(figure, 2)
    _errors(errors, study, "sparsity", study.sparsities())
    _band(iterations, study, "sparsity", study.sparsities(), "iterations", NEGATIVE, "")
    errors.set(xlabel="Sparsity $s$")
    iterations.set(xlabel="Sparsity $s$", ylabel="Iterations", ylim=_from_zero(iterations))


def shells(figure: Figure, study: FinishedStudy) -> None:
    errors, gaps = _row_of_panels(figure, 2)
    _errors(errors, study, "shells", study.values("shells"))
    _shell_axis(errors, study)
    _gap_against_error(gaps, study, 0.0)


def calibration(figure: Figure, study: FinishedStudy) -> None:
    errors, gaps, success = _row_of_panels(figure, 3)
    alphas = study.values("alpha")
    for m in study.values("shells"):
        _line(errors, m, alphas, study.across("alpha", "error_to_best", shells=m))
        shares = study.across("alpha", "succeeded", shells=m)
        _line(success, m, alphas, [100 * share for share in shares])
    errors.set(xlabel=_ALPHA, ylabel=f"Mean {ERROR_TO_BEST}", ylim=_from_zero(errors))
    success.set(xlabel=_ALPHA, ylabel=rf"Starts with {ERROR_TO_BEST} $\leq$ {SUCCESS} (%)")
    success.legend(fontsize="small")
    _gap_against_error(gaps, study, HARMFUL_ALPHA)


def shells_by_fit(figure: Figure, study: FinishedStudy) -> None:
    (ax,) = _row_of_panels(figure, 1)
    ax.plot(study.values("shells"), study.across("shells", "error"), "o-", color=NEGATIVE)
    ax.set(ylabel=ERROR, ylim=_from_zero(ax))
    _shell_axis(ax, study)


def calibration_by_fit(figure: Figure, study: FinishedStudy) -> None:
    kinds: dict[str, Statistic] = {"Median": np.median, "Largest": np.max}
    for ax, (word, reduce) in zip(_row_of_panels(figure, 2), kinds.items(), strict=True):
        for m in study.values("shells"):
            errors = study.across("alpha", "error", reduce, shells=m)
            _line(ax, m, study.values("alpha"), errors)
        ax.set(xlabel=_ALPHA, ylabel=f"{word} {ERROR}", ylim=_from_zero(ax))
        ax.legend(fontsize="small")


def _row_of_panels(figure: Figure, count: int) -> list[Axes]:
    """Size `figure` for `count` panels side by side, and give it axes for them."""
    figure.set_size_inches(count * _PANEL_SIZE[0], _PANEL_SIZE[1])
    return [figure.add_subplot(1, count, place + 1) for place in range(count)]


def _errors(ax: Axes, study: FinishedStudy, name: str, x: Sequence[int]) -> None:
    kinds = ("error", NEGATIVE, ERROR), ("error_to_best", POSITIVE, ERROR_TO_BEST)
    for column, colour, symbol in kinds:
        _band(ax, study, name, x, column, colour, f"mean {symbol}")
        ax.plot(x, study.across(name, column, np.min), "v--", c=colour, label=f"least {symbol}")
    ax.set(ylabel="Error", ylim=_from_zero(ax))
    ax.legend(ncols=2, fontsize="small", loc="upper right")


def _band(
    ax: Axes,
    study: FinishedStudy,
    name: str,
    x: Sequence[int],
    column: str,
    colour: str,
    label: str,
) -> None:
    """The mean over the starts, and one standard deviation to either side."""
    mean, spread = np.array(study.across(name, column)), study.across(name, column, np.std)
    ax.fill_between(x, mean - spread, mean + spread, color=colour, alpha=0.2, linewidth=0)
    ax.plot(x, mean, "o-", color=colour, label=label)


def _gap_against_error(ax: Axes, study: FinishedStudy, alpha: float) -> None:
    for m in study.values("shells"):
        colour, marker = _BY_SHELLS[m]
        gaps, errors = (study.pooled(c, shells=m, alpha=alpha) for c in ("gap", "error_to_best"))
        ax.plot(gaps, errors, marker, color=colour, ms=3, mew=0, label=f"$m$ = {m}")
    ax.axhline(SUCCESS, color="grey", linewidth=0.8, linestyle=":")
    ax.set(xlabel="Gap", ylabel=ERROR_TO_BEST, title=rf"$\alpha$ = {alpha:g}" if alpha else "")
    ax.legend(fontsize="small", markerscale=2)


def _line(ax: Axes, m: int, x: Sequence[float], y: Sequence[float]) -> None:
    colour, marker = _BY_SHELLS[m]
    ax.plot(x, y, color=colour, marker=marker, markersize=4, label=f"$m$ = {m}")


def _shell_axis(ax: Axes, study: FinishedStudy) -> None:
    ax.set(xscale="log", xlabel="Shells $m$")
    ax.set_xticks(study.values("shells"), map(str, study.values("shells")))
    ax.set_xticks([], minor=True)


def _from_zero(ax: Axes) -> tuple[float, float]:
    """Limits with room for a legend above the data."""
    return 0, 1.2 * ax.get_ylim()[1]
