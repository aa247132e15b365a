"""A scan or a map, merged until a browser can hold it. `assets/overview.js` cuts through it."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats
from orbitomo.base.units import momentum
from orbitomo.maps import MomentumMap
from orbitomo.report import style
from orbitomo.report.views import as_measured, binned
from orbitomo.separate.cells import merged_pixels
from orbitomo.separate.time_zero import checked_time_zero
from orbitomo.spectra import Scan, Spectra

# What goes with an image, and with a value of an axis, takes as much room as this many pixels.
_FOR_AN_IMAGE, _FOR_AN_AXIS_VALUE = 20, 8
# Pixels along each axis, slices and steps: the most, and the sizes that are worth about as much.
_MOST, _ALIKE = (256, 512, 400), (48, 40, 20)
# At first the window holds the slices around the highest one that have this part of its electrons.
_PEAK_TOP = 0.75

Singles = NDArray[np.float32]


class Merging(NamedTuple):
    """How many of each become one. Pixels are counted along one axis."""

    pixels: int
    slices: int
    steps: int

    @classmethod
    def for_room(cls, spectra: Spectra, values: int) -> "Merging":
        """The finest that leaves at most this many."""
        steps = len(spectra.steps.values) if spectra.steps else 1
        shapes = np.array([one.shape for one in spectra])
        whole = np.array([shapes[:, 1:].max(), shapes[:, 0].max(), steps])
        merged = np.ceil(whole / _MOST).astype(int)
        while True:
            slices, rows, columns = np.ceil(shapes / merged[[1, 0, 0]]).T
            images = slices * math.ceil(steps / merged[2])
            axes = _FOR_AN_AXIS_VALUE * (4 * slices + rows + columns)
            left = np.ceil(whole / merged)
            size = (images * (rows * columns + _FOR_AN_IMAGE) + axes).sum()
            if size <= values or (left == 1).all():
                return cls(*merged.tolist())
            merged[np.argmax((left > 1) * left / _ALIKE)] += 1


class Overview(NamedTuple):
    facts: dict[str, Any]
    """Its axes and its name, as the script reads them."""
    values: Singles
    """`[step, slice, kx, ky]`: the mean of the pixels, slices and steps that each stands for."""


def scan_overview(spectra: Spectra, index: int, merging: Merging) -> Overview:
    scan, steps = spectra[index], spectra.steps
    kx, ky = (_means(axis, merging.pixels) for axis in (scan.kx, scan.ky))
    kinetic = _means(scan.kinetic_energy, merging.slices)
    groups = list(_groups(steps.values if steps else np.zeros(1), merging.steps))
    values = np.zeros((len(groups), len(kinetic), len(kx), len(ky)), np.float32)
    for own, group in zip(values, groups, strict=True):
        _fill(own, spectra.at(group[0], group[-1])[index] if steps else scan, merging)
    spectrum = np.array([[_mean(image) for image in own] for own in values])
    stored = scan.kinetic_energy if scan.stored_energy is None else scan.stored_energy
    facts = _facts(scan.blank, spectra.label(index), kx, ky) | {
        "kinetic": kinetic.round(6).tolist(),
        "slices": [_ends(own) for own in _groups(stored, merging.slices)],
        "spacing": scan.step,
        "steps": list(map(_ends, groups)),
        "inAngles": scan.blank.kinetic_energy if scan.in_angles else None,
        "spectra": [[float(f"{one:.6g}") for one in own] for own in spectrum],
        "window": _around_peak(kinetic, spectrum.sum(axis=0), scan.step * merging.slices),
        "merging": merging,
    }
    if steps:
        name, unit = map(style.printable, (steps.name, steps.unit))
        facts["axis"] = {"name": name, "unit": unit, "zero": checked_time_zero(steps, None)}
    return Overview(facts, values)


def map_overview(one: MomentumMap, label: str) -> Overview:
    """A scan of one slice, as the detector saw it."""
    image, (kx, ky) = binned(as_measured(one).intensity, (one.kx, one.ky), _MOST[0])
    energy = one.kinetic_energy
    facts = {"kinetic": [energy], "slices": [[energy, energy, 1]], "window": [energy, energy]}
    return Overview(_facts(one, label, kx, ky) | facts, image[None, None].astype(np.float32))


def _facts(one: MomentumMap, label: str, kx: Floats, ky: Floats) -> dict[str, Any]:
    return {
        "label": style.printable(label),
        "photon": one.photon_energy,
        "x": kx.round(5).tolist(),
        "y": ky.round(5).tolist(),
        "momentum": momentum(1.0),
        "steps": [[0, 0, 1]],
        "isSigned": one.is_difference,
    }


def _fill(means: Singles, scan: Scan, merging: Merging) -> None:
    """Add the pieces to these zeros, and divide by how many values each entry got."""
    of_x, of_y = (np.arange(size) // merging.pixels for size in scan.shape[1:])
    missing: Singles | None = None
    for piece in scan.pieces():
        x, y = of_x[piece.kx], of_y[piece.ky]
        cells = slice(x[0], x[-1] + 1), slice(y[0], y[-1] + 1)
        sums, gaps = piece.intensity, None
        if not np.isfinite(sums.sum(dtype=np.float32)):
            gaps = ~np.isfinite(sums)
            sums = np.where(gaps, 0, sums)
            missing = np.zeros_like(means) if missing is None else missing
        for totals, parts in ((means, sums), (missing, gaps)):
            if totals is not None and parts is not None:
                merged = merged_pixels(parts, x, y) if merging.pixels > 1 else parts
                for own, image in zip(piece.slices // merging.slices, merged, strict=True):
                    totals[own][cells] += image
    in_cell = len(scan.sources) * np.outer(np.bincount(of_x), np.bincount(of_y))
    for n, slices in enumerate(_groups(scan.kinetic_energy, merging.slices)):
        counts = len(slices) * in_cell - (0 if missing is None else missing[n])
        means[n] /= np.where(counts > 0, counts, np.nan).astype(np.float32)


def _groups(axis: Floats, size: int) -> Iterator[Floats]:
    return (axis[start : start + size] for start in range(0, len(axis), size))


def _means(axis: Floats, size: int) -> Floats:
    return np.array([own.mean() for own in _groups(axis, size)])


def _ends(group: Floats) -> tuple[float, float, int]:
    return float(group[0]), float(group[-1]), len(group)


def _mean(image: Singles) -> float:
    known = np.isfinite(image)
    return float(image.sum(where=known)) / max(int(np.count_nonzero(known)), 1)


def _around_peak(kinetic: Floats, spectrum: Floats, spacing: float) -> list[float]:
    top = int(spectrum.argmax())
    low = np.flatnonzero(np.pad(spectrum <= _PEAK_TOP * spectrum[top], 1, constant_values=True)) - 1
    first, last = low[low < top].max() + 1, low[low > top].min() - 1
    return [round(kinetic[first] - spacing / 2, 5), round(kinetic[last] + spacing / 2, 5)]
