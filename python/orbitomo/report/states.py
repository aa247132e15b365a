"""The page that leads to the result of each state of some spectra."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from orbitomo.io.outputs import write_file
from orbitomo.report.pictures import as_address
from orbitomo.report.spectra import fit_picture
from orbitomo.report.templates import fill
from orbitomo.result import Result
from orbitomo.separate.separation import Separation

INDEX_FILE = "index.html"


def state_folder(state: int) -> str:
    """States count from 1, by rising kinetic energy."""
    return f"state_{state + 1}"


def write_index(separation: Separation, results: Sequence[Result], folder: Path) -> None:
    states = [
        {"result": result, "folder": state_folder(n), "picture": _picture(result)}
        for n, result in enumerate(results)
    ]
    write_page(folder, "states.html", separation, states=states)


def write_page(folder: Path, template: str, separation: Separation, **values: object) -> None:
    """A folder's index, from a template that extends `separation.html`."""
    page = fill(template, separation=separation, fit=fit_picture(separation.curves), **values)
    write_file(folder / INDEX_FILE, page.encode())


def _picture(result: Result) -> str:
    figure = Figure((5.6, 3.2), layout="compressed")
    result.orbital.plot(figure.add_subplot())
    return as_address(figure)
