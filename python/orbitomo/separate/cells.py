"""A scan with its pixels merged into cells, made in one pass over its pieces."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats, Indices
from orbitomo.spectra import Scan


@dataclass(frozen=True, eq=False)
class Cells:
    """The arrays are `[energy, kx, ky]`."""

    sums: Floats
    variance: Floats | None
    coverage: Floats
    """The measured share of a whole cell's pixels."""
    kx: Floats
    ky: Floats
    gaps: Floats
    """For each of the scan's own pixels, how many slices miss it."""

    @property
    def filled(self) -> Floats:
        """The sums that whole cells would have; NaN where nothing was measured."""
        filled: Floats = self.sums / np.where(self.coverage > 0, self.coverage, np.nan)
        return filled


def in_cells(scan: Scan, across: int, along: int) -> Cells:
    """Cells of `across` × `along` pixels in kx and ky. The last ones may have fewer."""
    slices, rows, columns = scan.shape
    of_x, of_y = np.arange(rows) // across, np.arange(columns) // along
    sums, missing = np.zeros((2, slices, of_x[-1] + 1, of_y[-1] + 1))
    variance, gaps, passes = None, np.zeros((rows, columns)), np.zeros(slices)
    for piece in scan.pieces():
        x, y, values = of_x[piece.kx], of_y[piece.ky], piece.intensity
        where = piece.slices, slice(x[0], x[-1] + 1), slice(y[0], y[-1] + 1)
        passes[piece.slices] += values[0].size / gaps.size
        merged, finite = merged_pixels(values, x, y), None
        if not np.isfinite(merged).all():
            finite = np.isfinite(values)
            merged = merged_pixels(np.where(finite, values, 0), x, y)
            # Mostly all slices lack the same pixels, and one then stands for all.
            lacking = ~(finite[:1] if (finite == finite[0]).all() else finite)
            missing[where] += merged_pixels(lacking, x, y)
            gaps[piece.kx, piece.ky] += len(values) // len(lacking) * lacking.sum(axis=0)
        sums[where] += merged
        if piece.variance is not None:
            variance = np.zeros_like(sums) if variance is None else variance
            own = piece.variance if finite is None else np.where(finite, piece.variance, 0)
            variance[where] += merged_pixels(np.nan_to_num(own), x, y)
    sizes, repeats = (np.bincount(of_x), np.bincount(of_y)), round(passes[0])
    coverage = (np.outer(*sizes) - missing / repeats) / (across * along)
    kx, ky = np.bincount(of_x, scan.kx) / sizes[0], np.bincount(of_y, scan.ky) / sizes[1]
    return Cells(sums, variance, coverage, kx, ky, gaps / repeats)


def merged_pixels(values: NDArray[Any], x: Indices, y: Indices) -> Floats:
    """Sums over the runs of equal `x` and `y`."""
    rows, columns = (np.flatnonzero(np.diff(cell, prepend=-1)) for cell in (x, y))
    kind = np.result_type(values.dtype, np.float32)
    # Adding whole rows runs at the speed of memory, which `reduceat` does not.
    with np.errstate(invalid="ignore", over="ignore"):
        bands = [band.sum(axis=1, dtype=kind) for band in np.split(values, rows[1:], axis=1)]
        merged: Floats = np.add.reduceat(np.stack(bands, axis=1), columns, axis=2, dtype=float)
    return merged
