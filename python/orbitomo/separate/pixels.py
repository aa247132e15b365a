"""Each state's electrons in each pixel of a scan, by weighted least squares.

The lines and the weights are the same for all pixels, so a state's map is one weighted sum of the
slices, and all maps are one matrix product. Where the energy scale bends, the sum's weights
depend on the pixel's shift, but a few sets of weights span them all.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats, Indices, Mask
from orbitomo.base.units import kinetic_energy
from orbitomo.maps import MomentumMap
from orbitomo.separate.background import pooled
from orbitomo.separate.lines import Lines
from orbitomo.separate.misfit import amplitudes
from orbitomo.separate.survey import Survey
from orbitomo.spectra import Piece, Scan

_SHIFTS, _PIXELS_IN_A_BAND = 65, 8192
# What the few sets of weights may miss: of those for the maps, and for their variances.
_TOLERANCES = (2e-3, 2e-2)
# Pixels that lack some slices are solved one by one, up to this many values in all.
_RAGGED_VALUES = 2**19
# Such a pixel is left out if a state's noise in it is more than this many times the usual.
_MOST_NOISE = 3.0

Singles = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Sums:
    """The weighted sums of one scan's slices, as `[sum, peak, kx, ky]`."""

    electrons: Singles
    """With the background left in, and with it fitted in each pixel."""
    variances: Singles
    """Of those two, and of their difference."""
    gains: Singles | None
    """Of those two. None if the noise is not that of counts."""


def added(sums: Sequence[Sums], others: Sequence[Sums], factor: float = 1.0) -> list[Sums]:
    """For each scan, its sums plus `factor` times the others."""
    return [
        Sums(a.electrons + factor * b.electrons, a.variances + factor**2 * b.variances, a.gains)
        for a, b in zip(sums, others, strict=True)
    ]


@dataclass(frozen=True, eq=False)
class PixelUnmixing:
    """How to take one scan apart. With its `moves`, it serves for any step of a series."""

    lines: Lines
    index: int
    survey: Survey
    shifts: Floats
    """`[kx, ky]`: what each pixel's energies have too much."""
    peaks: Sequence[int]
    """Those whose maps are wanted."""
    noise: float
    """A value's variance over that of as many electrons."""
    moves: Floats | None = None
    """Of the lines, as `Lines.columns` takes them."""

    def sums(self, scan: Scan) -> Sums:
        """One pass over the scan."""
        nodes = np.unique(np.linspace(self.shifts.min(), self.shifts.max(), _SHIFTS))
        weights, gains = self._estimators(scan, nodes, self.survey.live[None])
        spans = _Span(weights, _TOLERANCES[0]), _Span(_squares(weights), _TOLERANCES[1])
        rows, first = np.concatenate([span.rows for span in spans]), len(spans[0].rows)
        totals = np.zeros((len(rows), *scan.shape[1:]), np.float32)
        x, y = np.nonzero(self.survey.ragged)
        every = math.ceil(len(x) * scan.shape[0] / _RAGGED_VALUES) or 1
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
            i, j = x - (piece.kx.start or 0), y - (piece.ky.start or 0)
            (inside,) = np.nonzero((i >= 0) & (i < here.shape[1]) & (j >= 0) & (j < here.shape[2]))
            own = slice(None), i[inside], j[inside]
            ragged[:, slices[:, None], inside] += [values[own], variance[own]]

        electrons, variances = (
            _at_pixels(span.parts, nodes, self.shifts, total)
            for span, total in zip(spans, np.split(totals, [first]), strict=True)
        )
        at_pixels = _at_pixels(gains[..., None], nodes, self.shifts, np.ones_like(totals[:1]))
        electrons[..., self.survey.ragged] = np.nan
        if len(x):
            each, variances[..., x, y], gain = self._one_by_one(scan, x, y, ragged)
            electrons[..., x, y] = np.where(
                gain[1] < _MOST_NOISE**2 * at_pixels[1][:, x, y], each, np.nan
            )
            at_pixels[..., x, y] = gain
        np.copyto(electrons, np.nan, where=~np.isfinite(electrons).all(axis=0))
        return Sums(electrons, variances, at_pixels if counted else None)

    def maps(self, scan: Scan, sums: Sums) -> list[MomentumMap]:
        """In electrons, with their noise, each at its peak's energy."""
        maps, ragged = [], self.survey.ragged
        for n, peak in enumerate(self.peaks):
            whole, alone = sums.electrons[:, n].astype(float)
            own, noise = whole - alone, self.noise * sums.variances[2, n].astype(float)
            under, kept = pooled(np.where(ragged, np.nan, own), noise)
            under[ragged], kept[ragged] = own[ragged], 1
            missing = np.isnan(whole)
            under[missing] = kept[missing] = np.nan
            move = 0.0 if self.moves is None else float(self.moves[peak])
            one = scan.as_map(
                whole - under,
                self.lines.outline(peak)[0] + self.lines.offsets[self.index] + move,
                variance=np.maximum(_between(sums.variances[:2, n], kept), 0),
                gain=None if sums.gains is None else _between(sums.gains[:, n], kept),
                subtracted=under,
            )
            maps.append(one)
        return maps

    def _live(self, piece: Piece) -> tuple[Indices, NDArray[Any], NDArray[Any]]:
        """Its live slices, their values and their variance, ready for a matrix product."""
        live, values = self.survey.live[piece.slices], piece.intensity
        kept = slice(None) if live.all() else live
        values = values[kept].astype(np.result_type(values.dtype, np.float32), copy=False)
        values = np.ascontiguousarray(values) if min(values.strides) < 0 else values
        variance = np.abs(values) if self.survey.signed else values
        variance = variance if piece.variance is None else piece.variance[kept].astype(float)
        return piece.slices[kept], values, variance

    def _estimators(self, scan: Scan, shifts: Floats, measured: Mask) -> tuple[Floats, Floats]:
        """The weights of the sums, `[shift, sum, peak, energy]`, and their gains."""
        columns = self.lines.columns(scan.kinetic_energy - shifts[:, None], self.index, self.moves)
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
        self, scan: Scan, x: Indices, y: Indices, ragged: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The fields of `Sums` for these pixels, from their `[2, energy, pixel]`."""
        measured = np.isfinite(ragged[0].T) & self.survey.live
        if self.survey.padded:
            least = kinetic_energy(1.0) * (scan.kx[x] ** 2 + scan.ky[y] ** 2)
            # The slice in which the horizon passes is only partly filled.
            filled = (ragged[0].T != 0) | ~self.survey.live
            filled[:, 1:] &= filled[:, :-1]
            measured &= filled | (scan.kinetic_energy >= least[:, None] + scan.step / 2)
        # Many pixels have the same shift and lack the same slices.
        shifts = self.shifts[x, y]
        kinds = np.hstack([np.packbits(measured, axis=1), shifts[:, None].view(np.uint8)])
        _, firsts, kind = np.unique(
            np.ascontiguousarray(kinds).view(f"V{kinds.shape[1]}").ravel(),
            return_index=True,
            return_inverse=True,
        )
        weights, gains = self._estimators(scan, shifts[firsts], measured[firsts])
        values, variance = np.where(measured, ragged.mT, 0)
        return (
            np.einsum("pske,pe->skp", weights[kind], values),
            np.einsum("pske,pe->skp", _squares(weights)[kind], variance),
            gains[kind].transpose(1, 2, 0),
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


def _add_product(totals: Singles, rows: Floats, values: NDArray[Any]) -> None:
    """Add `rows[row, slice]` times `values[slice, kx, ky]`, in bands that stay in the cache."""
    weights, (slices, height, width) = rows.astype(values.dtype), values.shape
    band = max(_PIXELS_IN_A_BAND // width, 1)
    with np.errstate(invalid="ignore", over="ignore"):
        for start in range(0, height if slices else 0, band):
            part = slice(start, start + band)
            product = weights @ values[:, part].reshape(slices, -1)
            totals[:, part] += product.reshape(len(rows), -1, width)


def _between(pair: Singles, part: Floats) -> Floats:
    """That part of the way from the first to the second."""
    mixed: Floats = (1 - part) * pair[0] + part * pair[1]
    return mixed


def _squares(weights: Floats) -> Floats:
    """The weights that give `Sums.variances`."""
    return np.concatenate([weights, np.diff(weights, axis=1)], axis=1) ** 2


def _at_pixels(parts: Floats, nodes: Floats, shifts: Floats, totals: Singles) -> Singles:
    """`[sum, peak, kx, ky]`, from `[node, sum, peak, row]` and the total of each row."""
    with np.errstate(invalid="ignore"):
        if len(nodes) == 1:
            return np.tensordot(parts[0].astype(np.float32), totals, 1)
        found = np.zeros((*parts.shape[1:3], *shifts.shape), np.float32)
        for which, peak, row in np.ndindex(parts.shape[1:]):
            found[which, peak] += np.interp(shifts, nodes, parts[:, which, peak, row]) * totals[row]
    return found
