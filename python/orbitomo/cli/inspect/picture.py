"""The picture of `inspect`: orbitals and atoms, and the maps or else the sums over each stack."""

from collections.abc import Sequence
from io import BytesIO
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.io.contents import AtomsView, Contents
from orbitomo.io.outputs import write_file
from orbitomo.io.stack import Axis
from orbitomo.io.stack.projections import Projection
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.orbital import Orbital
from orbitomo.report.plots import map_grid
from orbitomo.report.style import ATOM_COLOURS, OTHER_ATOMS, printable

_MOST_PANELS = 64
_DOTS_PER_INCH = 150

Panel = tuple[str, Projection | Orbital | AtomsView | MomentumMap]


def save_picture(path: Path, files: Sequence[Contents], maps: MomentumMaps | None) -> None:
    """Draw the panels side by side; of very many, an even selection."""
    panels: list[Panel] = [
        (Path(one.path).name, view)
        for one in files
        for view in one.views
        if maps is None or not isinstance(view, Projection)
    ]
    panels += [("", one) for one in maps or ()]
    if not panels:
        raise InputError("There is nothing to draw. For a very large stack, give --energy.")
    panels = panels[:: -(-len(panels) // _MOST_PANELS)]
    figure = Figure(layout="constrained")
    for ax, (name, view) in zip(map_grid(figure, len(panels)), panels, strict=True):
        if isinstance(view, Projection):
            _draw_projection(ax, name, view)
        elif isinstance(view, AtomsView):
            _draw_atoms(ax, name, view)
        else:
            view.plot(ax)
    content = BytesIO()
    figure.savefig(content, format=path.suffix[1:].lower(), dpi=_DOTS_PER_INCH)
    write_file(path, content.getvalue())


def _draw_projection(ax: Axes, name: str, view: Projection) -> None:
    positions, labels = map(list, zip(*map(_scale, view.axes), strict=True))
    values = np.ma.masked_invalid(view.values)
    if len(view.axes) == 1:
        ax.plot(positions[0], values, marker=".")
        labels.append("Sum")
    else:
        ax.pcolormesh(*positions, values.T, shading="nearest", rasterized=True)
        ax.set_aspect("equal" if view.axes[0].unit == view.axes[1].unit != "" else "auto")
    # These are a file's own words, in which a dollar sign is no formula.
    ax.set_xlabel(printable(labels[0]), parse_math=False)
    ax.set_ylabel(printable(labels[1]), parse_math=False)
    ax.set_title(printable(name), fontsize="medium", y=1.06, parse_math=False)


def _draw_atoms(ax: Axes, name: str, view: AtomsView) -> None:
    """From above or from the front, the nearer atoms over the farther."""
    for atom in sorted(view.atoms, key=lambda one: one.z if view.up == "y" else -one.y):
        radius = 0.3 if atom.number == 1 else 0.55
        colour = ATOM_COLOURS.get(atom.number, OTHER_ATOMS)
        ax.add_patch(Circle((atom.x, getattr(atom, view.up)), radius, fc=colour, ec="k", lw=0.3))
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    ax.set(xlabel="x (Å)", ylabel=f"{view.up} (Å)")
    ax.set_title(printable(name), fontsize="medium", parse_math=False)


def _scale(axis: Axis) -> tuple[Floats, str]:
    """The positions along an axis and its label; its indices, if it has no values in order."""
    if axis.values is not None and np.isfinite(axis.values).all():
        steps = np.diff(axis.values)
        if (steps > 0).all() or (steps < 0).all():
            return axis.values, f"{axis.name} ({axis.unit})" if axis.unit else axis.name
    return np.arange(axis.size, dtype=np.float64), f"{axis.name} (index)".strip()
