"""Maps in text and CSV files: a matrix, with or without its axes, or one line for each pixel."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from orbitomo.checks import Floats, one_of
from orbitomo.errors import InputError
from orbitomo.io.formats.delimited import MISSING, Table, parse_table
from orbitomo.io.stack import Axis, Stack, bare_axes, labels

# A list of pixels may leave out what was not measured, but points on no grid leave out far more.
_LEAST_FILLING = 0.1


def table_stack(text: str, wanted: str | None) -> Stack:
    """The map in a table. `wanted` names the column of intensities, if there are several."""
    table = parse_table(text)
    columns = _named_columns(table)
    if columns:
        return _from_columns(table, columns, wanted)
    if _has_axes(table):
        rows, across = _corner_labels(table.corner or "")
        height, width = table.numbers[1:, 1:].shape
        axes = (
            Axis(rows[0], height, table.numbers[1:, 0], rows[1]),
            Axis(across[0], width, table.numbers[0, 1:], across[1]),
        )
        return Stack(axes, table.numbers[1:, 1:].__getitem__)
    if table.corner:
        raise InputError(
            f"The first cell is {table.corner!r}, but the first row and column are no axes: "
            "their values are not all numbers in order."
        )
    if table.has_doubtful_rim:
        raise InputError(
            "The matrix has empty rows or columns, which may be padding or unmeasured pixels. "
            "Write NaN for what was not measured, or give the matrix its axes."
        )
    return Stack(bare_axes(table.numbers.shape), table.numbers.__getitem__)


def _named_columns(table: Table) -> list[tuple[str, str]]:
    """`(name, unit)` of each column of a list of pixels; empty for a matrix."""
    height, width = table.numbers.shape
    headers = [cells for cells in table.titles if len(cells) == width]
    for position, cells in reversed(list(enumerate(headers))):
        columns = [labels.split_label(cell) for cell in cells]
        columns = [(name or unit, unit) for name, unit in columns]
        if sum(labels.role_of(*column) is not None for column in columns) >= 2:
            # Origin and others put the units in a row of their own.
            units = headers[position + 1] if position + 1 < len(headers) else [""] * width
            units = ["" if unit.lower() in MISSING else unit.strip("()[]") for unit in units]
            return [
                (name, unit or below) for (name, unit), below in zip(columns, units, strict=True)
            ]
    if width != 3 or height < 4 or len(np.unique(table.numbers[:, 0])) == height:
        return []
    if headers:
        # Titles that we do not know could name the columns in any order.
        names = [labels.split_label(cell) for cell in headers[-1]]
        if any(labels.role_of(*name) or name[0].lower() in ("x", "y") for name in names):
            return names
    return [("kx", ""), ("ky", ""), ("intensity", "")]


def _from_columns(table: Table, columns: list[tuple[str, str]], wanted: str | None) -> Stack:
    numbers = table.numbers
    along = [n for n, c in enumerate(columns) if labels.role_of(*c) or c[0].lower() in ("x", "y")]
    if len(along) < 2:
        along = [0, 1]
    others = {name: n for n, (name, _) in enumerate(columns) if n not in along and name}
    intensity = numbers[:, others[_intensity_column(list(others), wanted)]]
    if not (placed := np.isfinite(numbers[:, along]).all(axis=1)).all():
        raise InputError(
            f"Line {table.lines[placed.argmin()]} lacks a coordinate. Each pixel needs a number "
            "for each axis."
        )
    grids = [_grid(numbers[:, n]) for n in along]
    shape = tuple(len(values) for values, _ in grids)
    if _LEAST_FILLING * math.prod(shape) > len(numbers):
        raise InputError(
            f"The {len(numbers):,} points do not lie on a rectangular grid: their coordinates take "
            f"{' × '.join(map(str, shape))} different values. Bin them onto a grid first."
        )
    pixels = np.ravel_multi_index([indices for _, indices in grids], shape)
    if len(np.unique(pixels)) < len(pixels):
        raise InputError(
            "Some pixels are listed more than once. Keep one map in the file, or add a column "
            "named energy."
        )
    values = np.full(shape, np.nan)
    values.flat[pixels] = intensity
    axes = tuple(
        Axis(columns[n][0], len(grid), grid, columns[n][1])
        for n, (grid, _) in zip(along, grids, strict=True)
    )
    return Stack(axes, values.__getitem__)


def _intensity_column(names: list[str], wanted: str | None) -> str:
    if not names:
        raise InputError("The table has coordinates, but no named column of intensities.")
    if wanted is not None:
        return one_of(wanted, "`dataset`", names)
    likely = [name for name in names if name.lower() in ("intensity", "counts")] or names
    if len(likely) > 1:
        raise InputError(f"Say with `dataset` which column is the intensity: {', '.join(likely)}.")
    return likely[0]


def _grid(coordinates: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """The distinct values, to round-off, and the index of each coordinate among them."""
    distinct, index = np.unique(coordinates, return_inverse=True)
    with np.errstate(over="ignore"):
        is_new = np.append(True, np.diff(distinct) > 1e-7 * np.abs(distinct).max())
    return distinct[is_new], (np.cumsum(is_new) - 1)[index]


def _has_axes(table: Table) -> bool:
    """Whether the first row and column are axes. A number in the corner needs even steps."""
    if min(table.numbers.shape) < (3 if table.corner is not None else 4):
        return False
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(table.numbers[0, 1:]), np.diff(table.numbers[1:, 0])
        ordered = all((step > 0).all() or (step < 0).all() for step in steps)
        even = all(np.allclose(step, step.mean(), rtol=0.2, atol=0) for step in steps)
    return ordered and (even or table.corner is not None)


def _corner_labels(corner: str) -> tuple[tuple[str, str], tuple[str, str]]:
    r"""The rows' and the columns' `(name, unit)`, from "ky\kx (1/Å)" or from the rows' name."""
    parts = re.split(r"\s*[\\/]\s*(?=k|theta|slit|tilt|polar|azim)", corner, maxsplit=1, flags=re.I)
    name, unit = labels.split_label(parts[0])
    if len(parts) == 2:
        other, other_unit = labels.split_label(parts[1])
        return (name, unit or other_unit), (other, other_unit or unit)
    role = labels.role_of(name)
    partners = {one: other for plane in labels.PLANES for one, other in (plane, plane[::-1])}
    return ((name, unit), (partners[role], unit)) if role in partners else (("", unit), ("", unit))
