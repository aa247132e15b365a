"""A study's table: one row for each start, or for each case of `fit`."""

from collections.abc import Sequence
from pathlib import Path

from orbitomo.report.tables import write_csv
from orbitomo.study.outcome import FinishedStudy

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


def write_table(study: FinishedStudy, path: Path) -> None:
    """Write it as CSV, without the columns that the method leaves empty."""
    columns = [name for name in _OF_A_START if study.pooled(name).size]
    rows: list[Sequence[str | float | None]] = [["orbital", *_OF_A_CASE, "start", *columns]]
    for case, outcome in study.outcomes.items():
        shared = [study.truth.orbital.title, *(getattr(case, one) for one in _OF_A_CASE)]
        starts = zip(*(getattr(outcome, name).tolist() for name in columns), strict=True)
        rows += [(*shared, index, *values) for index, values in enumerate(starts)]
    write_csv(path, rows)
