"""Matplotlib figures of maps, orbitals and results."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colorbar import Colorbar
from matplotlib.colors import Colormap, LinearSegmentedColormap
from matplotlib.figure import Figure

from orbitomo.base.checks import number, one_of
from orbitomo.errors import InputError
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.orbital import Orbital
from orbitomo.report import style
from orbitomo.report.views import brightest, heaviest_slice, measured_window
from orbitomo.result import Result

MAPS_IN_A_ROW = 4
MAP_SIZE = (3.4, 2.8)  # inches, colour bar included
SLICE_SIZE = (6.4, 4.0)  # inches


def plot_map(one: MomentumMap, ax: Axes | None = None) -> Axes:
    """Draw a map with kx to the right and ky upwards. Unmeasured pixels are grey."""
    ax = ax or new_figure().add_subplot()
    colour_bar(ax, draw_map(ax, one, brightest(one.intensity)), "Intensity")
    set_title(ax, one.name, f"{one.kinetic_energy:.4g} eV")
    return ax


def draw_map(ax: Axes, one: MomentumMap, peak: float, *, is_signed: bool = False) -> QuadMesh:
    """The pixels and the axes' labels. The colours run to `peak`, and if signed from −`peak`."""
    is_signed = is_signed or one.is_difference
    along_x, along_y = measured_window(one.intensity)
    ax.set(xlabel="$k_x$ (Å$^{-1}$)", ylabel="$k_y$ (Å$^{-1}$)", aspect="equal")
    return ax.pcolormesh(
        one.kx[along_x],
        one.ky[along_y],
        one.intensity[along_x, along_y].T,
        shading="nearest",
        cmap=_colour_map(style.SIGNED_COLOURS if is_signed else style.INTENSITY_COLOURS),
        vmin=-peak if is_signed else 0,
        vmax=peak,
        rasterized=True,
    )


def plot_maps(maps: MomentumMaps, axes: Sequence[Axes] | None = None) -> list[Axes]:
    """Draw each map on its own axes, and return those that were used."""
    given = map_grid(new_figure(), len(maps)) if axes is None else np.ravel(np.array(axes))
    if len(given) < len(maps):
        raise InputError(f"There are {len(maps)} maps, but {len(given)} axes. Give one for each.")
    return [plot_map(one, ax) for one, ax in zip(maps, given, strict=False)]


def map_grid(figure: Figure, count: int) -> list[Axes]:
    """Size `figure` for `count` maps, and give it axes for them."""
    columns = min(count, max(MAPS_IN_A_ROW, math.isqrt(count)))
    rows = math.ceil(count / columns)
    figure.set_size_inches(columns * MAP_SIZE[0], rows * MAP_SIZE[1])
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def plot_orbital(
    orbital: Orbital, ax: Axes | None = None, *, axis: str = "z", at: float | None = None
) -> Axes:
    """Draw the slice across `axis` that is nearest to `at` Å, with the atoms projected onto it."""
    across = "xyz".index(one_of(axis, "axis", ("x", "y", "z")))
    index = _slice_index(orbital, across, at)
    right, up = (other for other in range(3) if other != across)
    peak = float(np.abs(orbital.values).max()) or 1.0
    ax = ax or new_figure(SLICE_SIZE).add_subplot()
    mesh = ax.pcolormesh(
        orbital.axes[right],
        orbital.axes[up],
        orbital.values.take(index, across).T,
        shading="nearest",
        cmap=_colour_map(style.SIGNED_COLOURS),
        vmin=-peak,
        vmax=peak,
        rasterized=True,
    )
    if orbital.atoms:
        positions = np.array([atom[1:] for atom in orbital.atoms])
        ax.scatter(positions[:, right], positions[:, up], s=5, c="black", linewidths=0)
    ax.set(xlabel=f"${'xyz'[right]}$ (Å)", ylabel=f"${'xyz'[up]}$ (Å)", aspect="equal")
    set_title(ax, orbital.title, f"{'xyz'[across]} = {orbital.axes[across][index]:z.2f} Å")
    colour_bar(ax, mesh, "$\\psi$")
    return ax


def plot_result(
    result: Result, ax: Axes | None = None, *, axis: str = "z", at: float | None = None
) -> Axes:
    """Draw a slice of the orbital, titled with the verdict."""
    title = style.short_verdict(result.verdict, result.diagnostics.in_plane_only)
    return plot_orbital(replace(result.orbital, title=title), ax, axis=axis, at=at)


def _slice_index(orbital: Orbital, across: int, at: float | None) -> int:
    if at is None:
        return heaviest_slice(orbital.values, across)
    positions = orbital.axes[across]
    distance = np.abs(positions - number(at, "The position of the slice"))
    if distance.min() > positions[1] - positions[0]:
        raise InputError(
            f"There is no slice at {'xyz'[across]} = {at:g} Å. "
            f"Choose one from {positions[0]:.3g} to {positions[-1]:.3g} Å."
        )
    return int(distance.argmin())


def new_figure(size: tuple[float, float] | None = None) -> Figure:
    # Importing pyplot is left to those who bring no axes: it keeps a global list of figures.
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="compressed")


def set_title(ax: Axes, *lines: str) -> None:
    """They may be the user's words, in which a dollar sign means nothing."""
    text = "\n".join(style.printable(line) for line in lines if line)
    ax.set_title(text, fontsize="medium", parse_math=False, usetex=False)


def _colour_map(colours: Sequence[str]) -> Colormap:
    # An odd number of levels puts one on zero.
    levels = LinearSegmentedColormap.from_list("orbitomo", colours, N=255)
    return levels.with_extremes(bad=style.UNMEASURED)


def colour_bar(ax: Axes, mesh: QuadMesh, label: str) -> Colorbar:
    """To the right of `ax`."""
    # An inset follows the axes' height, and leaves the layout of the caller's figure alone.
    return ax.figure.colorbar(mesh, cax=ax.inset_axes((1.03, 0.0, 0.04, 1.0)), label=label)
