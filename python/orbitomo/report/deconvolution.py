"""The page of a deconvolution, which needs no network, and the files beside it."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from plotly.offline import get_plotlyjs

from orbitomo.identification import Deconvolution, Slices
from orbitomo.io.outputs import together, write_file
from orbitomo.io.stored.deconvolution import write_deconvolution
from orbitomo.report import deconvolution_tables as tables
from orbitomo.report import style
from orbitomo.report.figures.deconvolution import peak_energies, shown
from orbitomo.report.packing import packed_images
from orbitomo.report.pictures import as_address
from orbitomo.report.tables import write_csv
from orbitomo.report.templates import fill
from orbitomo.report.views import binned, evenly_chosen, measured_window

_PIXELS, _LONGEST_SIDE = 5_000_000, 100  # of all images together, and of one
_MOST_SCANS, _MOST_SLICES = 12, 100
_DOTS_PER_INCH = 200


def save_deconvolution(found: Deconvolution, path: Path) -> None:
    """A page with its files, or only the weights or the stored file."""
    if not (files := tables.files_beside(path)):
        files = {"weights" if path.suffix.casefold() == ".csv" else "stored": path}
    parts = {
        "weights": tables.weights_table(found),
        "peaks": tables.peaks_table(found),
        "maps": tables.maps_table(found, peak_energies(found)),
    }
    if found.along:
        parts["steps"] = tables.steps_table(found, found.along)
    written = {part: files[part] for part in (*parts, "stored") if part in files}
    with together():
        for part, file in written.items():
            if part in parts:
                write_csv(file, parts[part])
            else:
                write_deconvolution(found, file)
        if path not in files.values():
            write_file(path, _page(found, written).encode())


def _page(found: Deconvolution, files: dict[str, Path]) -> str:
    scans = evenly_chosen(found.slices, _MOST_SCANS)
    images = 3 * sum(min(len(one.energies), _MOST_SLICES) for one in scans)
    side = min(_LONGEST_SIDE, math.isqrt(_PIXELS // max(images, 1)))
    drawings = {
        "label": f"{tables.energy_name(found)} (eV)",
        "isBinding": bool(found.reference),
        "energies": found.on_axis(found.energies).tolist(),
        "start": peak_energies(found)[0],
        "curves": [
            {
                "name": style.printable(found.names[n]),
                "colour": colour,
                "pdos": np.nan_to_num(found.pdos[n]).tolist(),
                "spread": np.nan_to_num(found.pdos_uncertainties[n]).tolist(),
            }
            for n, colour in shown(found).items()
        ],
        "scans": [_scan(found, one, side) for one in scans],
        "colours": style.COLOURS,
        "residualRange": style.RESIDUAL_RANGE,
    }

    def picture(*panels: str) -> str:
        return as_address(found.figure(panels=panels), _DOTS_PER_INCH)

    return fill(
        "deconvolution.html",
        found=found,
        tables=tables,
        files={part: file.name for part, file in files.items()},
        scans=[one.name for one in scans],
        weights=picture("weights"),
        course=found.along and picture("populations", "energies"),
        drawings=drawings,
        plotly=get_plotlyjs(),
    )


def _scan(found: Deconvolution, own: Slices, side: int) -> dict[str, Any]:
    _, x, y = measured_window(own.data)
    axes = own.energies, own.kx[x], own.ky[y]
    packed = {}
    for name, images in (("data", own.data), ("model", own.model), ("rest", own.data - own.model)):
        merged, (energies, kx, ky) = binned(images[:, x, y], axes, (_MOST_SLICES, side, side))
        packed[name] = packed_images(merged, kx, ky)
    return packed | {"energies": found.on_axis(energies).tolist()}
