"""A panel of maps in rows and columns."""

from collections.abc import Iterator, Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from orbitomo.maps import MomentumMap
from orbitomo.report import style
from orbitomo.report.figures.layout import Panel
from orbitomo.report.plots import colour_bar, draw_map, set_title
from orbitomo.report.views import brightest

_ROW = 1.55  # inches
RESIDUAL = "Residual"

Column = tuple[str, Mapping[str, MomentumMap]]  # a title, and the maps by their names


def maps_panel(columns: Sequence[Column]) -> Panel:
    """Each column's maps are relative to the peak of its first. One or two become rows."""
    in_columns, count = len(columns) > 2, len(columns[0][1])

    def draw(part: SubFigure) -> Iterator[Axes]:
        shape = (count, len(columns)) if in_columns else (len(columns), count)
        grid = part.subplots(*shape, squeeze=False)
        for n, ((title, maps), axes) in enumerate(
            zip(columns, grid.T if in_columns else grid, strict=True)
        ):
            peak = brightest(next(iter(maps.values())).intensity)
            for ax, (name, one) in zip(axes, maps.items(), strict=True):
                is_signed = name == RESIDUAL or one.is_difference
                top = style.RESIDUAL_RANGE if name == RESIDUAL else 1
                mesh = draw_map(ax, one, top * peak, is_signed=is_signed)
                set_title(ax, name if in_columns and ax is not axes[0] else f"{name}, {title}")
                if ax.get_subplotspec().is_last_col() or not in_columns:
                    ticks = [-top, 0, top][not is_signed :]
                    labels = [f"{tick:g}".replace("-", "−") for tick in ticks]
                    colour_bar(ax, mesh, "").set_ticks([peak * t for t in ticks], labels=labels)
                if not ax.get_subplotspec().is_last_row():
                    ax.set_xlabel("")
                if not ax.get_subplotspec().is_first_col():
                    ax.set_ylabel("")
            if n == 0:
                yield axes[0]

    return Panel(draw, _ROW * (count if in_columns else 1.2 * len(columns)), is_wide=True)
