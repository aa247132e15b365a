"""Maps in text and CSV files: a matrix, with or without its axes, or one line for each pixel."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats, one_of
from orbitomo.errors import InputError
from orbitomo.io.formats.delimited import MISSING, Table, parse_table
from orbitomo.io.stack import Axis, Stack, bare_axes, labels, listed_axis

# A list of pixels may leave out what was not measured, but points on no grid leave out far more.
_LEAST_FILLING = 0.1


def table_stack(text: str, wanted: str | None) -> Stack:
    """The map in a table. `wanted` names the column of intensities, if there are several."""
    table = parse_table(labels.unescaped(text))
    columns = _named_columns(table)
    if columns:
        return _from_columns(table, columns, wanted)
    if _has_axes(table):
        rows, across = _corner_labels(table.corner or _first_title(table))
        unit = _unit_above(table, 0)
        axes = (
            listed_axis(rows[0], table.numbers[1:, 0], rows[1] or unit),
            listed_axis(across[0], table.numbers[0, 1:], across[1] or unit),
        )
        return Stack(axes, table.numbers[1:, 1:].__getitem__)
    _check_gaps_in_axes(table)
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
    return _with_one_axis(table.numbers)


def _with_one_axis(numbers: Floats) -> Stack:
    """A matrix whose first column alone, or first row alone, may be an axis."""
    height, width = numbers.shape
    if _starts_with_axis(numbers):
        axes = listed_axis("", numbers[:, 0]), Axis("", width - 1)
        return Stack(axes, numbers[:, 1:].__getitem__)
    if _starts_with_axis(numbers.T):
        return Stack((Axis("", height - 1), listed_axis("", numbers[0])), numbers[1:].__getitem__)
    return Stack(bare_axes(numbers.shape), numbers.__getitem__)


def _starts_with_axis(numbers: Floats) -> bool:
    """Whether the first column runs in order, and does not continue the pixels beside it."""
    if min(numbers.shape) < 4 or not _is_ordered(numbers[:, 0]):
        return False
    first, second, third = numbers.T[:3]
    with np.errstate(invalid="ignore", over="ignore"):
        apart = bool(np.nansum(np.abs(first - second)) > 5 * np.nansum(np.abs(second - third)))
    signs = _is_even(first), apart, not _is_ordered(second)
    # A few noisy pixels may run in even steps by chance.
    return sum(signs) >= 2 if len(first) > 7 else signs[0] and (apart or first.min() < 0)


def _is_ordered(values: Floats) -> bool:
    with np.errstate(invalid="ignore", over="ignore"):
        return bool((np.diff(values) > 0).all() or (np.diff(values) < 0).all())


def _is_even(values: Floats) -> bool:
    with np.errstate(invalid="ignore", over="ignore"):
        return np.allclose(np.diff(values), np.diff(values).mean(), rtol=0.2, atol=0)


def _check_gaps_in_axes(table: Table) -> None:
    """Refuse a first row and column that would be axes but for an empty cell."""
    if min(table.numbers.shape) < 4:
        return
    edges = table.numbers[0, 1:], table.numbers[1:, 0]
    for edge in edges:
        at = np.flatnonzero(~np.isnan(edge))
        if len(at) < max(len(edge) // 2, 2) or not _is_ordered(edge[at]):
            return
        filled = np.interp(np.arange(at[0], at[-1] + 1), at, edge[at])
        if not table.corner and (len(at) < 3 or not _is_even(filled)):
            return
    across, down = (np.flatnonzero(np.isnan(edge)) + 1 for edge in edges)
    if len(across) or len(down):
        row, cell = (0, across[0] + 1) if len(across) else (down[0], 1)
        raise InputError(
            f"The first {'column' if row else 'row'} is an axis, but has an empty cell: "
            f"cell {cell} of line {table.lines[row]}. Fill in its value."
        )


def _named_columns(table: Table) -> list[tuple[str, str]]:
    """`(name, unit)` of each column of a list of pixels; empty for a matrix."""
    height, width = table.numbers.shape
    headers = [cells for cells in table.titles if len(cells) == width]
    for position, cells in reversed(list(enumerate(headers))):
        columns = [labels.split_label(cell) for cell in cells]
        columns = [(name or unit, unit) for name, unit in columns]
        if sum(labels.role_of(*column) is not None for column in columns) >= 2:
            below = headers[position + 1] if position + 1 < len(headers) else [""] * width
            below = ["" if unit.lower() in MISSING else unit.strip("()[]") for unit in below]
            return [
                (name, unit or _unit_above(table, n) or below[n])
                for n, (name, unit) in enumerate(columns)
            ]
    if width != 3 or height < 4 or len(np.unique(table.numbers[:, 0])) == height:
        return []
    if headers:
        # Titles that we do not know could name the columns in any order.
        names = [labels.split_label(cell) for cell in headers[-1]]
        if any(labels.role_of(*name) or name[0].lower() in ("x", "y") for name in names):
            return [(name, unit or _unit_above(table, n)) for n, (name, unit) in enumerate(names)]
    return [("kx", _unit_above(table, 0)), ("ky", _unit_above(table, 1)), ("intensity", "")]


def _unit_above(table: Table, column: int) -> str:
    """Origin and others put the units in a row of their own, among names and comments."""
    rows = ([cell.strip("()[]") for cell in row] for row in table.titles if column < len(row))
    cells = (row[column] for row in rows if row[0].lower() in MISSING or labels.is_unit(row[0]))
    return next(filter(labels.is_unit, cells), "")


def _first_title(table: Table) -> str:
    """The title of a matrix's first column, if it names an axis of the map."""
    cells = (row[0] for row in table.titles if len(row) == table.numbers.shape[1])
    named = (one for one in cells if labels.role_of(*labels.split_label(one)) in labels.IN_PLANE)
    return next(named, "")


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
        listed_axis(columns[n][0], grid, columns[n][1])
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
    edges = table.numbers[0, 1:], table.numbers[1:, 0]
    return all(map(_is_ordered, edges)) and (table.corner is not None or all(map(_is_even, edges)))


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
