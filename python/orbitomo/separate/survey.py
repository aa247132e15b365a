"""What the search for line shapes sees of a scan: a few hundred spectra, with white noise."""

import math
from dataclasses import dataclass

import numpy as np

from orbitomo.base.checks import Floats, Mask
from orbitomo.base.units import momentum
from orbitomo.errors import InputError
from orbitomo.separate.cells import Cells, in_cells
from orbitomo.spectra import Scan

# Cells along each axis: a few for each lobe of a map.
_CELLS, _MOST_SLICES = 20, 128
# No slice weighs more than one that has this part of the brightest's electrons; and likewise no
# cell, against the mean. In the dark, a few stray electrons would decide.
_DARKEST_SLICE, _DARKEST_CELL = 3e-3, 0.05


@dataclass(frozen=True, eq=False)
class Survey:
    energies: Floats
    """Of the slices, of which several may be merged."""
    sums: Floats
    """`[energy, cell]`."""
    slice_weights: Floats
    cell_weights: Floats
    """The factors that give the sums noise of one size."""
    places: Floats
    """`[cell, 2]`: kx and ky."""
    whole: Mask
    """Which of the scan's cells these are."""
    profile: Floats
    """The spectrum of all cells, in the scan's own slices."""
    live: Mask
    """The scan's slices that were measured at all."""
    ragged: Mask
    """Its pixels that lack some of those."""
    padded: bool
    """Whether pixels beyond the horizon of a slice hold zeros."""
    signed: bool
    """Whether there are negative values, which are then no counts."""

    @property
    def whitened(self) -> Floats:
        return self.slice_weights[:, None] * self.sums * self.cell_weights

    def of_part(self, scan: Scan) -> tuple[Floats, Floats]:
        """One step of the scan, `whitened`; and the variance of that, if it holds counts."""
        sums, noise = _spectra(_cells(scan), self.live, self.whole)
        weights = self.slice_weights[:, None] * self.cell_weights
        return weights * _merged(sums), weights**2 * _merged(noise)


def surveyed(scan: Scan, name: str) -> Survey:
    """One pass over the scan that messages call `name`."""
    cells = _cells(scan)
    live = cells.coverage.sum(axis=(1, 2)) > 0
    if not (cells.sums > 0).any():
        raise InputError(f"{name}: holds no electrons: all is zero, negative or NaN. Leave it out.")
    whole, rim, padded = _whole_cells(scan, cells, live)
    own, noise = _spectra(cells, live, whole)
    energies = scan.kinetic_energy[live]
    profile = np.interp(scan.kinetic_energy, energies, own.sum(axis=1))

    energies, own, noise = map(_merged, (energies, own, noise))
    brightness = noise.sum(axis=0)
    brightness += _DARKEST_CELL * brightness.mean() + 1e-300
    spectrum = (noise / brightness).mean(axis=1)
    spectrum = np.maximum(spectrum, _DARKEST_SLICE * spectrum.max() + 1e-300)
    places = np.stack(np.meshgrid(cells.kx, cells.ky, indexing="ij"), axis=-1)[whole]
    gaps = cells.gaps - (~live).sum()
    ragged = (gaps > 1e-9) & (gaps < live.sum() - 1e-9) | (rim & padded)
    signed = bool((cells.sums[live] < 0).any())
    weights = spectrum**-0.5, brightness**-0.5
    return Survey(energies, own, *weights, places, whole, profile, live, ragged, padded, signed)


def _cells(scan: Scan) -> Cells:
    return in_cells(scan, *(math.ceil(size / _CELLS) for size in scan.shape[1:]))


def _spectra(cells: Cells, live: Mask, whole: Mask) -> tuple[Floats, Floats]:
    """`[energy, cell]`, as if each cell had the same pixels in all slices; and the variance."""
    coverage = cells.coverage[live]
    own = (cells.sums[live] / np.maximum(coverage, 1e-9) * coverage.max(axis=0))[:, whole]
    return own, np.abs(own) if cells.variance is None else cells.variance[live][:, whole]


def _merged(slices: Floats) -> Floats:
    run = math.ceil(len(slices) / _MOST_SLICES)
    runs = slices[: len(slices) // run * run].reshape(-1, run, *slices.shape[1:])
    means: Floats = runs.mean(axis=1)
    return means


def _whole_cells(scan: Scan, cells: Cells, live: Mask) -> tuple[Mask, Mask, bool]:
    """The cells with an undistorted spectrum, the pixels that the horizon passes, and `padded`."""
    coverage, sums = cells.coverage[live], cells.sums[live]
    lit = np.abs(sums).sum(axis=0) > 0
    whole = lit & (coverage.min(axis=0) > 0.9 * coverage.max(axis=0))
    # The horizon grows with the energy, so a cell at the rim has a step in its spectrum.
    inner, outer = (momentum(energy) for energy in scan.kinetic_energy[[0, -1]])
    parallel = np.hypot.outer(scan.kx, scan.ky)
    rim = (parallel > inner) & (parallel <= outer) & (not scan.in_angles)
    distance = np.hypot.outer(cells.kx, cells.ky)
    reach = math.hypot(np.ptp(scan.kx) / len(cells.kx), np.ptp(scan.ky) / len(cells.ky)) / 2
    beyond = (distance - reach > inner) & (coverage[0] > 0)
    padded = bool(rim.any() and not sums[0][beyond].any())
    clear = (distance + reach < inner) | (distance - reach > outer)
    if padded and np.isfinite(cells.filled[0][beyond]).any() and (whole & clear).any():
        whole &= clear
    return whole if whole.any() else lit, rim, padded
