"""A study's table: one row for each start, or for each case of `fit`."""

import csv
import math
from pathlib import Path

from orbitomo.io.atomic import atomic_path
from orbitomo.report.style import printable
from orbitomo.study.outcome import Evidence

_OF_A_CASE = (
    "method",
    "shells",
    "counts",
    "alpha",
    "sample",
    "sparsity",
    "lowest_energy",
    "radius",
)
_OF_A_START = ("error", "error_to_best", "gap", "iterations", "converged", "rate", "verdict")
_FORMULA_SIGNS = tuple("=+-@＝＋－＠")


def write_table(evidence: Evidence, path: Path) -> None:
    """Write it as CSV, without the columns that the method leaves empty."""
    columns = [name for name in _OF_A_START if evidence.pooled(name).size]
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["orbital", *_OF_A_CASE, "start", *columns])
        for case, outcome in evidence.outcomes.items():
            shared = [evidence.truth.orbital.title, *(getattr(case, one) for one in _OF_A_CASE)]
            starts = zip(*(getattr(outcome, name).tolist() for name in columns), strict=True)
            for index, values in enumerate(starts):
                writer.writerow(map(cell, (*shared, index, *values)))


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
