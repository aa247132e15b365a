"""Large scans with their slices merged, so that one pass over the files serves the whole fit.

Such scans have hundreds of slices across a line. Sums of neighbours hold all that a fit can use.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitomo.io import limits
from orbitomo.spectra import Held, Scan, Spectra

# What all merged scans may hold together: 256 MB in single precision.
_VALUES = 2**26
_LEAST_SLICES, _MOST_SLICES = 48, 128
# A line must be this many merged slices wide. They then widen it by less than 1%.
SLICES_IN_A_WIDTH = 6


def condensed(spectra: Spectra) -> Spectra:
    """The sum of their steps, in memory. Themselves if they are small, or would get too coarse."""
    sizes = [len(scan.sources) * math.prod(scan.shape) for scan in spectra]
    room = min(_VALUES // sum(math.prod(scan.shape[1:]) for scan in spectra), _MOST_SLICES)
    runs = [math.ceil(scan.shape[0] / max(room, 1)) for scan in spectra]
    if sum(sizes) <= limits.VALUES_HELD or (room < _LEAST_SLICES and max(runs) > 1):
        return spectra
    steps = (f"Summed each {max(runs)} neighbouring slices.",) * (max(runs) > 1)
    return Spectra(map(_merged, spectra, runs), (*spectra.history, *steps))


def in_memory(spectra: Spectra) -> Spectra:
    """The sum of their steps, to be read many times."""
    return Spectra((_merged(scan, 1) for scan in spectra), spectra.history)


def _merged(scan: Scan, run: int) -> Scan:
    """Each `run` slices become one. The few that are left over, at the top, are dropped."""
    count = scan.shape[0] // run
    totals: list[NDArray[np.float32]] = []
    for piece in scan.pieces():
        arrays = [one for one in (piece.intensity, piece.variance) if one is not None]
        totals += [np.zeros((count, *scan.shape[1:]), np.float32) for _ in arrays[len(totals) :]]
        targets = piece.slices // run
        starts = np.flatnonzero(np.diff(targets, prepend=-1))
        for total, values in zip(totals, arrays, strict=False):
            for target, part in zip(targets[starts], np.split(values, starts[1:]), strict=True):
                if target < count:
                    _add_slices(total[target, piece.kx, piece.ky], part)
    energies = scan.kinetic_energy[: count * run].reshape(count, run).mean(axis=1)
    return replace(scan, kinetic_energy=energies, sources=(Held(*totals),), stored_energy=None)


def _add_slices(total: NDArray[np.float32], values: NDArray[Any]) -> None:
    """A product with ones is the fastest sum, wherever the energy is among the file's axes."""
    turns = tuple(slice(None, None, -1 if step < 0 else 1) for step in values.strides)
    values = values[turns].astype(np.result_type(values.dtype, np.float32), copy=False)
    with np.errstate(invalid="ignore", over="ignore"):
        total[turns[1:]] += np.moveaxis(values, 0, -1) @ np.ones(len(values), values.dtype)
