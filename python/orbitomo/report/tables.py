"""Tables, in which a user's text stays text."""

import csv
import math
from collections.abc import Iterable, Sequence
from io import StringIO
from os import PathLike

from orbitomo.io.outputs import write_file
from orbitomo.report.style import printable

_FORMULA_SIGNS = tuple("=+-@＝＋－＠")


def write_csv(path: str | PathLike[str], rows: Iterable[Sequence[str | float | None]]) -> None:
    text = StringIO(newline="")
    csv.writer(text).writerows(map(cell, row) for row in rows)
    write_file(path, text.getvalue().encode())


def cell(value: str | float | None) -> str | float:
    """A number to six digits, or text that no spreadsheet runs as a formula."""
    if isinstance(value, str):
        text = printable(" ".join(value.split()))
        # Where the semicolon separates, it begins a cell too.
        parts = text.split(";")
        return ";".join(f"'{p}" if p.lstrip(' "').startswith(_FORMULA_SIGNS) else p for p in parts)
    if value is None or math.isnan(value):
        return ""
    return int(value) if value == int(value) else float(f"{value:.6g}")


def with_error(value: float, error: float) -> str:
    return f"{value:.3f} ± {max(error, 0.001):.3f}"
