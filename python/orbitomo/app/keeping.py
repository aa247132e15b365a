"""What the workbench writes: the experiment file, and a folder of results, figures and tables."""

import base64
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from orbitomo.app.analysis import Analysis
from orbitomo.app.fits import Fits
from orbitomo.errors import InputError
from orbitomo.experiment.keys import VIEW
from orbitomo.experiment.paths import name_from
from orbitomo.experiment.template import write_experiment
from orbitomo.io.outputs import copy_file, together, write_file
from orbitomo.report.tables import write_csv
from orbitomo.report.views import beside_model
from orbitomo.result import Result

_HEADINGS = {
    "map": ("kx", "ky", "counts"),
    "theory": ("kx", "ky", "intensity"),
    "cut": ("distance", "kinetic_energy", "counts"),
    "spectrum": ("kinetic_energy", "whole_map", "region"),
}
_FIGURES, _IDENTIFICATION = ("figure.pdf", "figure.png"), ("candidates.html", "candidates.csv")
_OF_VIEWS = [f"{view}.{suffix}" for view in _HEADINGS for suffix in ("png", "csv")]
_BESIDE_RESULT = (*_FIGURES, "fit.csv", *_IDENTIFICATION, *_OF_VIEWS)


def plain_name(text: str) -> str:
    """The name of a file, which leads into no other folder."""
    name = text.strip()
    if not name.strip(".") or not name.isprintable() or any(one in name for one in "/\\:"):
        raise InputError(f"{text!r} cannot be the name of a file. Write one without /, \\ or :.")
    return name


def save(analysis: Analysis, path: Path, uploads: Path) -> None:
    """Files that were uploaded go into a folder beside it."""

    def name_of(file: Path) -> str:
        if file.is_relative_to(uploads):
            copy_file(file, copy := path.with_name(f"{path.stem}_files") / file.name)
            file = copy
        return name_from(path.parent, file)

    with together(path.parent):
        write_experiment(path, analysis.document(name_of) | {VIEW: analysis.view(name_of)})


def export(fits: Fits, views: Mapping[str, Any], folder: Path) -> None:
    """`views` has the picture and the rows of each that the page shows."""
    from orbitomo.report.folder import ALL_FILES, write_folder  # Its pictures take long to load.

    result, found = fits.result, fits.identification
    if not (result or found or views):
        raise InputError("There is nothing to export yet. Add a file, or choose a molecule.")
    with together(folder, [folder / name for name in (*ALL_FILES, *_BESIDE_RESULT)]):
        for view in filter(views.__contains__, _HEADINGS):
            write_file(folder / f"{view}.png", base64.b64decode(views[view]["picture"]))
            write_csv(folder / f"{view}.csv", [_HEADINGS[view], *views[view]["rows"]])
        if found:
            for name in _IDENTIFICATION:
                found.save(folder / name)
        if result:
            write_folder(result, folder)
            write_csv(folder / "fit.csv", _rows(result))
            for name in _FIGURES:
                result.figure(folder / name)


def _rows(result: Result) -> Iterator[tuple[str | float, ...]]:
    yield "kinetic_energy", "kx", "ky", "data", "model", "residual"
    for pair in zip(result.maps, result.model, strict=True):
        data, model = beside_model(*pair)
        for i, j in np.argwhere(np.isfinite(data.intensity)).tolist():
            seen, modelled = data.intensity[i, j], model.intensity[i, j]
            yield data.kinetic_energy, data.kx[i], data.ky[j], seen, modelled, seen - modelled
