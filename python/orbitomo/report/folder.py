"""The folder of a result: `result.h5`, `orbital.cube` and `report.html`."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from orbitomo.io.marks import makers_of
from orbitomo.io.outputs import check_outputs, signed, together, write_file
from orbitomo.io.stored.result import RESULT_FILE, load_result, result_file, write_result
from orbitomo.report.page import render_page
from orbitomo.result import MOST_ORBITALS, Result
from orbitomo.solver.runs import SETS

CUBE_FILE = "orbital.cube"
REPORT_FILE = "report.html"
_CUBES = (CUBE_FILE, *(f"orbital_{rank}.cube" for rank in range(2, MOST_ORBITALS + 1)))
_SHADOWS = {name: f"shadow_{name}.cube" for name in SETS}
ALL_FILES = (RESULT_FILE, REPORT_FILE, *_CUBES, *_SHADOWS.values())


def result_files(folder: Path, orbitals: int = 1, shadows: Sequence[str] = ()) -> list[Path]:
    """Those that `write_folder` writes."""
    names = (RESULT_FILE, REPORT_FILE, *_CUBES[: max(orbitals, 1)])
    return [folder / name for name in (*names, *(_SHADOWS[one] for one in shadows))]


def write_folder(result: Result, folder: Path, shadows: Sequence[str] | None = None) -> None:
    """Write its files. They replace an earlier result together, or not at all.

    Earlier shadows stay unless `shadows` lists those that are wanted.
    """
    with together(folder, [folder / name for name in (_CUBES if shadows is None else ALL_FILES)]):
        write_result(result, folder / RESULT_FILE)
        write_file(folder / REPORT_FILE, render_page(result, _name_of(folder)))
        for orbital, name in zip(result.orbitals, _CUBES, strict=False):
            orbital.save(folder / name)
        for name in shadows or ():
            result.shadow(name).save(folder / _SHADOWS[name])


def save_result(result: Result, folder: str | PathLike[str], *, force: bool) -> None:
    """See `Result.save`."""
    with signed("python", force=force):
        check_outputs(result_files(Path(folder), len(result.orbitals)))
        write_folder(result, Path(folder))


def remake_report(source: str | PathLike[str]) -> Path:
    """Write the page of a saved result beside it, and return where it is."""
    file = result_file(source)
    result = load_result(file)
    # A result that was given another name must not take the page of the folder's own.
    is_own = file.name == RESULT_FILE
    page = file.parent / (REPORT_FILE if is_own else f"{file.stem}.html")
    # The folder's own page is part of its result, and so names the same maker.
    with signed(next(iter(makers_of(file) if is_own else ()), "report")):
        check_outputs([page])
        write_file(page, render_page(result, _name_of(file.parent) if is_own else file.stem))
    return page


def _name_of(folder: Path) -> str:
    """Also of ".". The user has often named the folder for the sample."""
    return folder.absolute().name
