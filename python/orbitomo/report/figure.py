"""One figure for a paper: the orbital in 3D, in slices and along a line, and the maps."""

from collections.abc import Iterator, Sequence
from io import BytesIO
from os import PathLike
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from scipy.ndimage import map_coordinates

from orbitomo.base.checks import Floats, number, real_array
from orbitomo.errors import InputError
from orbitomo.grids.fourier import step_of
from orbitomo.io.atomic import atomic_path
from orbitomo.orbital import Orbital
from orbitomo.report import style
from orbitomo.report.drawings import for_drawing, spread_indices
from orbitomo.report.isosurface import isosurface
from orbitomo.report.plots import colour_bar, draw_map, plot_orbital
from orbitomo.report.views import beside_model, brightest, heaviest_slice
from orbitomo.result import Result

_FORMATS = ("pdf", "svg", "png")
_WIDTH = 7.0  # inches: both columns of a journal
_ROW, _MAP_ROW, _TITLE = 1.75, 1.5, 0.25  # heights in inches
_DOTS_PER_INCH = 300
_MOST_MAPS = 4  # side by side; more would be too small to read
_SAME_ENERGY = 0.5  # eV
_VOXEL, _VOXELS, _RAYS = 0.12, 2_000_000, 900  # Å at the finest; at most; along the longer side
_PSI = "$\\psi$ (Å$^{-3/2}$)"
_LEGEND: dict[str, Any] = {
    "frameon": False,
    "loc": "upper center",
    "borderaxespad": 0,
    "fontsize": "small",
}
# Journals ask for text that stays text, in TrueType.
_SETTINGS: dict[Any, Any] = {
    "font.size": 7.5,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.0,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
}


def paper_figure(
    result: Result, path: str | PathLike[str] | None, level: float, energies: Sequence[float] | None
) -> Figure:
    """See `Result.figure`."""
    kind = None if path is None else _format_of(Path(path))
    if not 0 < number(level, "The level") < 1:
        raise InputError(
            f"The level is a part of the orbital's peak, such as 0.15, and cannot be {level:g}."
        )
    indices = _chosen_maps(result, energies)
    heights = _ROW * (len(result.orbitals) + 1), _MAP_ROW * min(1.3 * len(indices), 3.1)
    with matplotlib.rc_context(_SETTINGS):
        figure = Figure((_WIDTH, sum(heights) + _TITLE), layout="constrained")
        above, below = figure.subfigures(2, squeeze=False, height_ratios=heights)[:, 0]
        panels = [*_orbital_panels(above, result, level), *_map_panels(below, result, indices)]
        for ax, letter in zip(panels, ascii_lowercase, strict=False):
            ax.annotate(
                letter, (0, 1), (-24, 5), "axes fraction", "offset points", weight="bold", size=9
            )
        _warn(figure, result)
        if path is None:
            # Drawing makes the ticks, which it must do while the settings hold.
            figure.draw_without_rendering()
        else:
            content = BytesIO()
            figure.savefig(content, format=kind, dpi=_DOTS_PER_INCH)
            with atomic_path(path) as scratch:
                scratch.write_bytes(content.getvalue())
    return figure


def _format_of(path: Path) -> str:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InputError(f"{path}: the name gives no format. End it in .pdf, .svg or .png.")
    return kind


def _chosen_maps(result: Result, energies: Sequence[float] | None) -> list[int]:
    measured = np.array([one.kinetic_energy for one in result.maps])
    if energies is None:
        return [int(np.argsort(measured)[n]) for n in spread_indices(len(measured), _MOST_MAPS)]
    wanted = real_array(energies, "The list of energies", 1)
    if not 1 <= len(wanted) <= _MOST_MAPS:
        raise InputError(f"The figure has room for 1 to {_MOST_MAPS} maps, not {len(wanted)}.")
    for energy in wanted:
        if not np.abs(measured - energy).min() <= _SAME_ENERGY:
            raise InputError(
                f"There is no map at a kinetic energy of {energy:g} eV. "
                f"Choose among {', '.join(f'{one:.4g}' for one in measured)}."
            )
    return [int(np.abs(measured - energy).argmin()) for energy in wanted]


def _warn(figure: Figure, result: Result) -> None:
    """A figure travels without its report, so it carries any doubt along."""
    if result.verdict != "reliable" or result.diagnostics.in_plane_only:
        figure.suptitle(
            style.short_verdict(result.verdict, result.diagnostics.in_plane_only), size="medium"
        )


def _orbital_panels(figure: SubFigure, result: Result, level: float) -> Iterator[Axes]:
    """A row for each orbital, and one with a line cut and a side view of the strongest."""
    grid = figure.subplots(len(result.orbitals) + 1, 2, squeeze=False)
    drawn = [for_drawing(one, _VOXELS, _VOXEL) for one in result.orbitals]
    for rank, (orbital, (solid, flat)) in enumerate(zip(drawn, grid, strict=False)):
        solid.imshow(isosurface(orbital.values, orbital.axes, level, _RAYS, orbital.atoms))
        solid.set_axis_off()
        name = f"Orbital {rank + 1}: " if result.weaker_orbitals else ""
        solid.set_title(f"{name}$|\\psi|$ = {level:.0%} of its peak", size="medium")
        _slice(flat, orbital, "z")
        yield from (solid, flat)
    _orbital_cut(grid[-1, 0], result, drawn[0])
    _slice(grid[-1, 1], drawn[0], "y")
    yield from grid[-1]


def _slice(ax: Axes, orbital: Orbital, axis: str) -> None:
    plot_orbital(orbital, ax, axis=axis)
    # The last line gives the slice's place. The orbital's own title is left to the caption.
    ax.title.set_text(ax.get_title().splitlines()[-1].replace("-", "−"))
    ax.child_axes[0].set_ylabel(_PSI)


def _orbital_cut(ax: Axes, result: Result, drawn: Orbital) -> None:
    """Along the line where the two slices meet, with the uncertainty and the calculated orbital."""
    x, y, z = drawn.x, *(drawn.axes[n][heaviest_slice(drawn.values, n)] for n in (1, 2))
    places = zip(np.broadcast_arrays(x, y, z), result.orbital.axes, strict=True)
    voxels = [(place - axis[0]) / step_of(axis) for place, axis in places]

    def on_line(volume: Floats) -> Floats:
        line: Floats = map_coordinates(volume, voxels, mode="nearest")
        return line

    values = on_line(result.orbital.values)
    ax.axhline(0, color=style.BONDS, linewidth=0.4)
    ax.plot(x, values, color=style.NEGATIVE, label="Reconstructed")
    if result.uncertainty is not None:
        spread = on_line(result.uncertainty)
        ax.fill_between(x, values - spread, values + spread, color=style.NEGATIVE, alpha=0.3, lw=0)
    if result.theory is not None:
        theory = on_line(result.theory.values)
        ax.plot(x, theory, "--", color=style.POSITIVE, label="Calculated")
        ax.margins(y=0.22)
        ax.legend(ncols=2, **_LEGEND)
    ax.set(xlabel="$x$ (Å)", ylabel=_PSI)
    ax.set_title(f"y = {y:z.2f} Å, z = {z:z.2f} Å".replace("-", "−"), size="medium")


def _map_panels(figure: SubFigure, result: Result, indices: Sequence[int]) -> Iterator[Axes]:
    """For each map the data, the model and a cut through both: as a column, or for few a row."""
    count, in_columns = len(indices), len(indices) > 2
    if in_columns:
        columns = figure.subplots(3, count, height_ratios=(1, 1, 0.7)).T
    else:
        columns = figure.subplots(count, 3, squeeze=False)
    for place, (index, (upper, lower, cut)) in enumerate(zip(indices, columns, strict=True)):
        data, model = beside_model(result.maps[index], result.model[index])
        peak = brightest(data.intensity)
        row = int(np.nan_to_num(model.intensity).sum(axis=0).argmax())
        label, dashes = ("CDAD", "black") if data.is_difference else ("Intensity", "white")
        is_last = all(
            result.maps[n].is_difference != data.is_difference for n in indices[place + 1 :]
        )
        for ax, one, name in ((upper, data, "Data"), (lower, model, "Model")):
            mesh = draw_map(ax, one, peak)
            ax.axhline(data.ky[row], color=dashes, linewidth=0.5, linestyle=(0, (4, 4)))
            ax.set_title(f"{name}, {one.kinetic_energy:.4g} eV", size="medium")
            if is_last or not in_columns:
                ticks = {-peak: "−1"} if data.is_difference else {}
                ticks |= {0: "0", peak: "1"}
                colour_bar(ax, mesh, label).set_ticks(list(ticks), labels=list(ticks.values()))
        cut.plot(data.kx, data.intensity[:, row] / peak, ".", color="black", ms=1.5, label="Data")
        cut.plot(data.kx, model.intensity[:, row] / peak, color=style.POSITIVE, label="Model")
        cut.set(xlabel=upper.get_xlabel(), ylabel=label, xlim=upper.get_xlim())
        cut.set_title(f"$k_y = {data.ky[row]:z.2f}$ Å$^{{-1}}$", size="medium")
        # The legend needs room above the curves.
        cut.set_ylim(min(cut.get_ylim()[0], 0), max(cut.get_ylim()[1], 1.1) + 0.2)
        if in_columns:
            upper.tick_params(labelbottom=False)
            for ax in (upper, lower):
                ax.set_xlabel("")
        if in_columns and place > 0:
            for ax in (upper, lower, cut):
                ax.set_ylabel("")
        if place == 0:
            cut.legend(ncols=2, handlelength=1, handletextpad=0.3, columnspacing=0.8, **_LEGEND)
            yield from (upper, lower, cut)
