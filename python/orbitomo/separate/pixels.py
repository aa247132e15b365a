"""Each state's electrons in each pixel of a scan, by weighted least squares.

The lines and the weights are the same for all pixels, so a state's map is one weighted sum of the
slices, and all maps are one matrix product. Where the energy scale bends, the sum's weights
depend on the pixel's shift, but a few sets of weights span them all.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitomo.checks import Floats
from orbitomo.maps import MomentumMap
from orbitomo.separate.background import pooled
from orbitomo.separate.lines import Lines
from orbitomo.separate.misfit import amplitudes
from orbitomo.separate.survey import Survey
from orbitomo.spectra import Piece, Scan
from orbitomo.units import kinetic_energy

_SHIFTS, _PIXELS_IN_A_BAND = 65, 8192
# What the few sets of weights may miss: of those for the maps, and for their variances.
_TOLERANCES = (2e-3, 2e-2)
# Pixels that lack some slices are solved one by one, up to this many values in all.
_RAGGED_VALUES = 2**19
# Such a pixel is left out if a state's noise in it is more than this many times the usual.
_MOST_NOISE = 3.0


@dataclass(frozen=True, eq=False)
class Sums:
    """The weighted sums of one scan's slices, as `[sum, peak, kx, ky]`."""

    electrons: Floats
    """With the background left in, and with it fitted in each pixel."""
    variances: Floats
    """Of those two, and of their difference."""
    gains: Floats | None
    """Of those two. None if the noise is not that of counts."""

    def plus(self, other: "Sums", factor: float = 1.0) -> "Sums":
        electrons = self.electrons + factor * other.electrons
        return Sums(electrons, self.variances + factor**2 * other.variances, self.gains)


@dataclass(frozen=True, eq=False)
class Unmixing:
    """How to take one scan apart. It serves for every step of a series."""

    lines: Lines
    index: int
    survey: Survey
    shifts: Floats
    """`[kx, ky]`: what each pixel's energies have too much."""
    peaks: Sequence[int]
    """Those whose maps are wanted."""
    noise: float
    """A value's variance over that of as many electrons."""

    def sums(self, scan: Scan) -> Sums:
        """One pass over the scan."""
        nodes = np.unique(np.linspace(self.shifts.min(), self.shifts.max(), _SHIFTS))
        weights, gains = self._estimators(scan, nodes, self.survey.live[None])
        spans = _Span(weights, _TOLERANCES[0]), _Span(_squares(weights), _TOLERANCES[1])
        rows, first = np.concatenate([span.rows for span in spans]), len(spans[0].rows)
        totals = np.zeros((len(rows), *scan.shape[1:]), np.float32)
        x, y = np.nonzero(self.survey.ragged)
        every = -(-len(x) * scan.shape[0] // _RAGGED_VALUES) or 1
        x, y = x[::every], y[::every]
        ragged, counted = np.zeros((2, scan.shape[0], len(x))), not self.survey.signed
        for piece in scan.pieces():
            counted &= piece.variance is None
            slices, values, variance = self._live(piece)
            here = totals[:, piece.kx, piece.ky]
            if variance is values:
                _add_product(here, rows[:, slices], values)
            else:
                _add_product(here[:first], rows[:first, slices], values)
                _add_product(here[first:], rows[first:, slices], variance)
            along_x, along_y = range(scan.shape[1])[piece.kx], range(scan.shape[2])[piece.ky]
            (inside,) = np.nonzero(np.isin(x, along_x) & np.isin(y, along_y))
            own = slice(None), x[inside] - along_x.start, y[inside] - along_y.start
            ragged[:, slices[:, None], inside] += [values[own], variance[own]]

        electrons, variances = (
            _at_pixels(span.parts, nodes, self.shifts, total.astype(float))
            for span, total in zip(spans, np.split(totals, [first]), strict=True)
        )
        gains = _at_pixels(gains[..., None], nodes, self.shifts, np.ones((1, 1, 1)))
        electrons[..., self.survey.ragged] = np.nan
        if len(x):
            each, variances[..., x, y], gain = self._one_by_one(scan, x, y, ragged)
            electrons[..., x, y] = np.where(
                gain[1] < _MOST_NOISE**2 * gains[1][:, x, y], each, np.nan
            )
            gains[..., x, y] = gain
        electrons[:, ~np.isfinite(electrons).all(axis=0)] = np.nan
        return Sums(electrons, variances, gains if counted else None)

    def maps(self, scan: Scan, sums: Sums) -> list[MomentumMap]:
        """In electrons, with their noise, each at its peak's energy."""
        maps, ragged = [], self.survey.ragged
        for n, peak in enumerate(self.peaks):
            whole, alone = sums.electrons[:, n]
            under = np.where(ragged, np.nan, whole - alone)
            under, kept = pooled(under, self.noise * sums.variances[2, n])
            under, kept = np.where(ragged, whole - alone, under), np.where(ragged, 1, kept)
            shares = np.where(np.isnan(whole), np.nan, [1 - kept, kept])
            one = scan.as_map(
                whole - under,
                self.lines.outline(peak)[0] + self.lines.offsets[self.index],
                variance=np.maximum((shares * sums.variances[:2, n]).sum(axis=0), 0),
                gain=None if sums.gains is None else (shares * sums.gains[:, n]).sum(axis=0),
                subtracted=np.where(np.isnan(whole), np.nan, under),
            )
            maps.append(one)
        return maps

    def _live(self, piece: Piece) -> tuple[NDArray[np.intp], NDArray[Any], NDArray[Any]]:
        """Its live slices, their values and their variance, ready for a matrix product."""
        live, values = self.survey.live[piece.slices], piece.intensity
        kept = slice(None) if live.all() else live
        values = values[kept].astype(np.result_type(values.dtype, np.float32), copy=False)
        values = np.ascontiguousarray(values) if min(values.strides) < 0 else values
        variance = np.abs(values) if self.survey.signed else values
        variance = variance if piece.variance is None else piece.variance[kept].astype(float)
        return piece.slices[kept], values, variance

    def _estimators(
        self, scan: Scan, shifts: Floats, measured: NDArray[np.bool_]
    ) -> tuple[Floats, Floats]:
        """The weights of the sums, `[shift, sum, peak, energy]`, and their gains."""
        columns = self.lines.columns(scan.kinetic_energy - shifts[:, None], self.index)
        weights = np.interp(scan.kinetic_energy, self.survey.energies, self.survey.slice_weights)
        weights = (weights * measured)[..., None]
        fitted = (columns * weights)[..., : len(self.lines.places)], columns * weights
        inverse = np.stack(
            [(amplitudes(one, None) * weights.mT)[:, self.peaks] for one in fitted], 1
        )
        # A peak's electrons are those that it has within the scan, at normal emission.
        areas = self.lines.columns(scan.kinetic_energy, self.index)[:, self.peaks].sum(axis=0)
        own = columns.mT[:, None, self.peaks]
        gains = areas * (inverse**2 * own).sum(axis=3)
        # With its slices gone, a peak is no longer recovered.
        recovered = (inverse * own).sum(axis=3) > 0.9
        return areas[:, None] * inverse, np.where(recovered, gains, np.nan)

    def _one_by_one(
        self, scan: Scan, x: NDArray[np.intp], y: NDArray[np.intp], ragged: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The fields of `Sums` for these pixels, from their `[2, energy, pixel]`."""
        measured = np.isfinite(ragged[0].T) & self.survey.live
        if self.survey.padded:
            least = kinetic_energy(1.0) * (scan.kx[x] ** 2 + scan.ky[y] ** 2)
            measured &= (ragged[0].T != 0) | (scan.kinetic_energy >= least[:, None])
        weights, gains = self._estimators(scan, self.shifts[x, y], measured)
        values, variance = np.where(measured, ragged.mT, 0)
        return (
            np.einsum("pske,pe->skp", weights, values),
            np.einsum("pske,pe->skp", _squares(weights), variance),
            gains.transpose(1, 2, 0),
        )


class _Span:
    """A few `rows` over the energies, of which each of `[shift, …, energy]` is a sum."""

    def __init__(self, family: Floats, tolerance: float) -> None:
        sizes = np.linalg.norm(family, axis=-1, keepdims=True) + 1e-300
        unit = (family / sizes).reshape(-1, family.shape[-1])
        _, strengths, rows = np.linalg.svd(unit, full_matrices=False)
        least = tolerance * np.sqrt(len(family)) if len(family) > 1 else 1e-9
        self.rows = rows[strengths > least]
        self.parts = family @ self.rows.T


def _add_product(totals: NDArray[np.float32], rows: Floats, values: NDArray[Any]) -> None:
    """Add `rows[row, slice]` times `values[slice, kx, ky]`, in bands that stay in the cache."""
    weights, (slices, height, width) = rows.astype(values.dtype), values.shape
    band = max(_PIXELS_IN_A_BAND // width, 1)
    with np.errstate(invalid="ignore", over="ignore"):
        for start in range(0, height if slices else 0, band):
            part = slice(start, start + band)
            product = weights @ values[:, part].reshape(slices, -1)
            totals[:, part] += product.reshape(len(rows), -1, width)


def _squares(weights: Floats) -> Floats:
    """The weights that give `Sums.variances`."""
    return np.concatenate([weights, np.diff(weights, axis=1)], axis=1) ** 2


def _at_pixels(parts: Floats, nodes: Floats, shifts: Floats, totals: Floats) -> Floats:
    """`[sum, peak, kx, ky]`, from `[node, sum, peak, row]` and the total of each row."""
    found = np.zeros((*parts.shape[1:3], *shifts.shape))
    with np.errstate(invalid="ignore"):
        if len(nodes) == 1:
            found += np.tensordot(parts[0], totals, 1)
            return found
        for which, peak, row in np.ndindex(parts.shape[1:]):
            found[which, peak] += np.interp(shifts, nodes, parts[:, which, peak, row]) * totals[row]
    return found
