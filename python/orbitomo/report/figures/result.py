"""The figure of a result: the orbital in 3D, in slices and along a line, and the maps."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from os import PathLike
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from scipy.ndimage import map_coordinates

from orbitomo.base.checks import Floats, number
from orbitomo.errors import InputError
from orbitomo.grids.fourier import step_of
from orbitomo.orbital import Orbital
from orbitomo.report import style
from orbitomo.report.drawings import for_drawing
from orbitomo.report.figures.layout import Panel, chosen_maps, laid_out
from orbitomo.report.isosurface import isosurface
from orbitomo.report.own_axes import in_own_axes
from orbitomo.report.plots import colour_bar, draw_map, plot_orbital
from orbitomo.report.views import beside_model, brightest, heaviest_slice
from orbitomo.result import Result

_ROW, _MAP_ROW = 1.75, 1.5  # heights in inches
_VOXEL, _VOXELS, _RAYS = 0.12, 2_000_000, 900  # Å at the finest; at most; along the longer side
_PSI = "$\\psi$ (Å$^{-3/2}$)"
_LEGEND: dict[str, Any] = {
    "frameon": False,
    "loc": "upper center",
    "borderaxespad": 0,
    "fontsize": "small",
}


def paper_figure(
    result: Result,
    path: str | PathLike[str] | None,
    level: float,
    energies: Sequence[float] | None,
    panels: Sequence[str] | None,
) -> Figure:
    """See `Result.figure`."""
    if not 0 < number(level, "The level") < 1:
        raise InputError(
            f"The level is a part of the orbital's peak, such as 0.15, and cannot be {level:g}."
        )
    indices = chosen_maps([one.kinetic_energy for one in result.maps], energies)
    result, count = in_own_axes(result), len(result.orbitals)

    @cache
    def drawn(rank: int) -> Orbital:
        return for_drawing(result.orbitals[rank], _VOXELS, _VOXEL)

    def surfaces(part: SubFigure) -> Iterator[Axes]:
        for rank, (ax,) in enumerate(part.subplots(count, squeeze=False)):
            one = drawn(rank)
            ax.imshow(isosurface(one.values, one.axes, level, _RAYS, one.atoms))
            ax.set_axis_off()
            name = f"Orbital {rank + 1}: " * (count > 1)
            ax.set_title(f"{name}$|\\psi|$ = {level:.0%} of its peak", size="medium")
            yield ax

    def slices(part: SubFigure, axis: str, count: int) -> Iterator[Axes]:
        for rank, (ax,) in enumerate(part.subplots(count, squeeze=False)):
            yield _slice(ax, drawn(rank), axis)

    offered = {
        "orbital": Panel(surfaces, _ROW * count),
        "top": Panel(partial(slices, axis="z", count=count), _ROW * count),
        "cut": Panel(lambda part: [_orbital_cut(part.subplots(), result, drawn(0))], _ROW),
        "side": Panel(partial(slices, axis="y", count=1), _ROW),
        "maps": Panel(
            lambda part: _map_panels(part, result, indices),
            _MAP_ROW * min(1.3 * len(indices), 3.1),
            is_wide=True,
        ),
    }
    in_plane_only = result.diagnostics.in_plane_only
    has_caveat = result.verdict != "reliable" or in_plane_only
    return laid_out(
        offered, panels, path, style.short_verdict(result.verdict, in_plane_only) * has_caveat
    )


def _slice(ax: Axes, orbital: Orbital, axis: str) -> Axes:
    plot_orbital(orbital, ax, axis=axis)
    # The last line gives the slice's place. The orbital's own title is left to the caption.
    ax.title.set_text(ax.get_title().splitlines()[-1].replace("-", "−"))
    ax.child_axes[0].set_ylabel(_PSI)
    return ax


def _orbital_cut(ax: Axes, result: Result, drawn: Orbital) -> Axes:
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
    return ax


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
