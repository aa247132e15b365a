"""What Jupyter shows for maps, an orbital and a result: a still picture and a few facts."""

from matplotlib.figure import Figure

from orbitomo.maps import MomentumMaps
from orbitomo.orbital import Orbital
from orbitomo.report import facts, style
from orbitomo.report.own_axes import in_own_axes
from orbitomo.report.pictures import as_address
from orbitomo.report.plots import map_grid, plot_maps, plot_orbital
from orbitomo.report.templates import fill
from orbitomo.result import Result

MOST_MAPS = 8
SLICES_SIZE = (10.0, 3.2)  # inches
DOTS_PER_INCH = 90


def maps_html(maps: MomentumMaps) -> str:
    """The first few maps, and how they were prepared."""
    shown = maps[:MOST_MAPS]
    figure = Figure(layout="compressed")
    plot_maps(shown, map_grid(figure, len(shown)))
    cut = [f"The first {len(shown)} maps are shown."] if len(shown) < len(maps) else []
    return _cell(repr(maps).strip("<>"), [*cut, *maps.history], figure, [])


def orbital_html(orbital: Orbital) -> str:
    """The orbital from above and from the side."""
    return _cell(repr(orbital).strip("<>"), [], _slices(orbital), [])


def result_html(result: Result) -> str:
    """The verdict, its reasons, the orbital and the figures behind the verdict."""
    table = [*facts.findings(result), *facts.key_figures(result)]
    caveats = [style.IN_PLANE_ONLY] if result.diagnostics.in_plane_only else []
    heading = ": ".join(filter(None, (style.VERDICTS[result.verdict], facts.sample_name(result))))
    notes = [*caveats, *result.reasons, style.ERROR_E]
    return _cell(heading, notes, _slices(*in_own_axes(result).orbitals), table)


def _slices(*orbitals: Orbital) -> Figure:
    # Not one of pyplot's, which Jupyter would show a second time.
    figure = Figure((SLICES_SIZE[0], SLICES_SIZE[1] * len(orbitals)), layout="compressed")
    for orbital, row in zip(
        orbitals, figure.subplots(len(orbitals), 2, squeeze=False), strict=True
    ):
        for ax, axis in zip(row, "zy", strict=True):
            plot_orbital(orbital, ax, axis=axis)
    return figure


def _cell(heading: str, notes: list[str], figure: Figure, table: list[facts.Fact]) -> str:
    picture = as_address(figure, DOTS_PER_INCH, facecolor="white")
    return fill("cell.html", heading=heading, notes=notes, picture=picture, table=table)
