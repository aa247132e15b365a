"""The page to look at a scan: one file that needs no network, and holds every slice, merged."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
from plotly.offline import get_plotlyjs

from orbitomo.base.units import momentum
from orbitomo.io.outputs import write_file
from orbitomo.report import style
from orbitomo.report.packing import packed_images
from orbitomo.report.templates import fill
from orbitomo.separate.alignment import nominal_offsets
from orbitomo.separate.cells import in_cells
from orbitomo.spectra import Spectra

# Of the page's 15 MB, plotly takes 5. A pixel takes 4/3 bytes, and what goes with an image or an
# axis about as much as this many pixels.
PIXELS, _FOR_AN_IMAGE, _FOR_AN_AXIS_VALUE = 6_500_000, 20, 8
# Pixels along each axis, slices and steps: the most, and the sizes that are worth about as much.
_MOST, _ALIKE = (200, 400, 400), (48, 40, 20)


@dataclass(frozen=True)
class Context:
    """What the page needs to write the flags of a cut."""

    inputs: str
    """The files and the flags that were given, quoted for a shell."""
    select: str | None
    """The name of the stepped axis, likewise."""
    centre: Sequence[tuple[float, float]]
    """For all scans, or for each."""
    no_horizon: str | None = None
    """Why the kinetic energies are not known."""


def write_scan_page(spectra: Spectra, context: Context, path: str | PathLike[str]) -> None:
    merged = _merging(spectra)
    values = spectra.steps.values if spectra.steps else np.zeros(1)
    groups = [values[n : n + merged[2]][[0, -1]].tolist() for n in range(0, len(values), merged[2])]
    offsets = nominal_offsets(spectra)
    if offsets is None or context.no_horizon:
        offsets = np.array([one.blank.kinetic_energy for one in spectra])
    drawings = {
        "scans": [
            _scan(spectra, n, groups, merged)
            | {"offset": offsets[n], "centre": context.centre[n % len(context.centre)]}
            for n in range(len(spectra))
        ],
        "steps": groups,
        "axis": spectra.steps and {"name": spectra.steps.name, "unit": spectra.steps.unit},
        "inputs": style.printable(context.inputs),
        "select": context.select,
        "momentum": None if context.no_horizon else momentum(1.0),
        "colours": style.INTENSITY_COLOURS,
    }
    page = fill(
        "scan.html",
        spectra=spectra,
        context=context,
        merged=merged,
        steps=len(groups),
        drawings=drawings,
        plotly=get_plotlyjs(),
    )
    write_file(path, page.encode())


def _merging(spectra: Spectra) -> list[int]:
    """How many pixels along each axis, slices and steps become one."""
    steps = len(spectra.steps.values) if spectra.steps else 1
    shapes = np.array([one.shape for one in spectra])
    whole = np.array([shapes[:, 1:].max(), shapes[:, 0].max(), steps])
    merged = np.ceil(whole / _MOST).astype(int)
    while True:
        slices, rows, columns = np.ceil(shapes / merged[[1, 0, 0]]).T
        images = slices * math.ceil(steps / merged[2])
        axes = _FOR_AN_AXIS_VALUE * (4 * slices + rows + columns)
        left = np.ceil(whole / merged)
        if (images * (rows * columns + _FOR_AN_IMAGE) + axes).sum() <= PIXELS or (left == 1).all():
            return [int(one) for one in merged]
        merged[np.argmax((left > 1) * left / _ALIKE)] += 1


def _scan(
    spectra: Spectra, index: int, groups: Sequence[Sequence[float]], merged: Sequence[int]
) -> dict[str, Any]:
    alone = spectra[index : index + 1]
    scan = alone[0]
    starts = np.arange(0, scan.shape[0], merged[1])
    images, totals = [], []
    for first, last in groups:
        cells = in_cells(
            (alone.at(first, last) if spectra.steps else alone)[0], merged[0], merged[0]
        )
        measured = np.add.reduceat(cells.coverage, starts) > 0
        sums = np.add.reduceat(np.nan_to_num(cells.filled), starts)
        images.append(np.where(measured, sums, np.nan).astype(np.float32))
        means = np.add.reduceat(cells.sums.sum(axis=(1, 2)), starts) / np.diff(
            starts, append=scan.shape[0]
        )
        totals.append([float(f"{one:.5g}") for one in means])
    stored = scan.kinetic_energy if scan.stored_energy is None else scan.stored_energy
    ends = np.column_stack([starts, np.append(starts[1:], scan.shape[0]) - 1])
    return {
        "label": style.printable(spectra.label(index)),
        "photon": scan.photon_energy,
        "kinetic": scan.kinetic_energy[ends].mean(axis=1).round(5).tolist(),
        "stored": stored[ends].round(6).tolist(),
        "step": float(np.diff(np.unique(stored)).min()),
        "inAngles": scan.blank.kinetic_energy if scan.in_angles else None,
        "spectra": totals,
        "images": packed_images(np.concatenate(images), cells.kx, cells.ky),
    }
