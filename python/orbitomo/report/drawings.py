"""The numbers that the page's script draws, reduced to fit one small file.

No text passes through here, so none reaches plotly, which would read markup in it.
"""

import base64
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.grids.fourier import resample, step_of
from orbitomo.maps import MomentumMap
from orbitomo.orbital import Orbital
from orbitomo.report import style
from orbitomo.report.momentum import momentum_cuts
from orbitomo.report.views import (
    beside_model,
    binned,
    bounding_box,
    brightest,
    evenly_chosen,
    heaviest_slice,
    measured_window,
)
from orbitomo.result import Result, Search

# Of the page's 8 MB, plotly takes 4.8. A packed value takes 8/3 bytes, so these take 2.3.
VOXELS = 340_000  # of all orbitals together
UNCERTAINTY_VOXELS = 60_000
PIXELS = 230_000  # of all maps together, each drawn as measured and as modelled

LONGEST_SIDE = 160  # pixels; a map is drawn about that large
FINEST_VOXEL = 0.2  # Å; smooth to the eye
FAINTEST = 0.02  # of the orbital's peak; the rim below it is cut off
MOST_CURVES = 8
CURVE_POINTS = 300
_FULL_SCALE = 32767  # of int16, whose one value below -32767 stands for NaN

Drawing = dict[str, Any]


def drawings(result: Result, orbitals: Sequence[Orbital], maps: Sequence[int]) -> Drawing:
    """All that is drawn of `result`, with these orbitals and the maps of these indices."""
    radii = [result.maps[index].radius for index in maps]
    return orbitals_and_maps(orbitals, [(result.maps[n], result.model[n]) for n in maps]) | {
        "uncertainty": _uncertainty(result),
        "momentum": [
            {**_field(cut.values, cut.axes), "across": cut.across, "at": cut.at, "part": cut.part}
            for cut in momentum_cuts(result.orbital, max(radii))
        ],
        "radii": radii,
        "search": _search(result.search),
    }


def orbitals_and_maps(
    orbitals: Sequence[Orbital],
    pairs: Sequence[tuple[MomentumMap, MomentumMap]],
    voxels: int = VOXELS,
) -> Drawing:
    """For the orbitals in 3D, and for each map beside its model."""
    side = min(LONGEST_SIDE, math.isqrt(PIXELS // max(len(pairs), 1)))
    drawn = [for_drawing(orbital, voxels // len(orbitals)) for orbital in orbitals]
    return {
        "colours": style.COLOURS,
        "orbitals": [
            {
                **_field(one.values, one.axes),
                "atoms": [[float(entry) for entry in atom] for atom in one.atoms],
                "slices": [heaviest_slice(one.values, axis) for axis in range(3)],
            }
            for one in drawn
        ],
        "maps": [_map_pair(*pair, side) for pair in pairs],
        "residualRange": style.RESIDUAL_RANGE,
    }


def visible_box(orbital: Orbital) -> tuple[slice, ...]:
    """The voxels outside of which the orbital is too faint to see."""
    magnitude = np.abs(orbital.values)
    return bounding_box(magnitude >= FAINTEST * magnitude.max(), margin=2)


def for_drawing(orbital: Orbital, voxels: int, finest: float = FINEST_VOXEL) -> Orbital:
    """Its visible part, on cubes of `finest` Å or less, unless that makes more than `voxels`."""
    box = visible_box(orbital)
    x, y, z = (axis[part] for axis, part in zip(orbital.axes, box, strict=True))
    sizes = [float(axis[-1] - axis[0]) for axis in (x, y, z)]
    step = min(finest, *map(step_of, orbital.axes))
    while math.prod(size / step + 2 for size in sizes) > voxels:
        step *= 1.02
    return resample(replace(orbital, values=orbital.values[box], x=x, y=y, z=z), step)


def _uncertainty(result: Result) -> Drawing | None:
    if result.uncertainty is None:
        return None
    orbital, box = result.orbital, visible_box(result.orbital)
    share = result.uncertainty[box] / (np.abs(orbital.values).max() or 1.0)
    axes = [axis[part] for axis, part in zip(orbital.axes, box, strict=True)]
    side = max(share.shape)
    while math.prod(min(size, side) for size in share.shape) > UNCERTAINTY_VOXELS:
        side -= 1
    return _field(*binned(share, axes, side))


def _map_pair(measured: MomentumMap, model: MomentumMap, side: int) -> Drawing:
    window = measured_window(measured.intensity)
    axes = measured.kx[window[0]], measured.ky[window[1]]
    pair = [binned(one.intensity[window], axes, side) for one in beside_model(measured, model)]
    peak = brightest(pair[0][0])
    # One hot pixel must not use up the range of the packed values.
    first, second = (_field(np.clip(values / peak, -8, 8), axes) for values, axes in pair)
    energy, is_signed = measured.kinetic_energy, measured.is_difference
    return {"measured": first, "model": second, "energy": energy, "isSigned": is_signed}


def _search(search: Search) -> Drawing:
    scores = np.sort(search.scores[np.isfinite(search.scores)])
    return {
        "scores": _curve(scores),
        "convergence": [_curve(changes) for changes in search.convergence[:MOST_CURVES]],
    }


def _curve(values: Floats) -> Drawing:
    # The head is kept whole: it holds the few best starts, or the first steps.
    head = range(min(len(values), CURVE_POINTS))
    kept = [
        i
        for i in sorted({*head, *evenly_chosen(range(len(values)), CURVE_POINTS)})
        if np.isfinite(values[i])
    ]
    return {"x": [index + 1 for index in kept], "y": [float(f"{values[i]:.6g}") for i in kept]}


def _field(values: Floats, axes: Sequence[Floats]) -> Drawing:
    """Values on a grid, as 16-bit fractions of their peak in base64."""
    known = np.isfinite(values)
    peak = float(np.abs(values[known]).max(initial=0)) or 1.0
    packed = np.where(known, np.rint(values / peak * _FULL_SCALE), -_FULL_SCALE - 1).astype("<i2")
    return {
        "axes": [np.round(axis, 4).tolist() for axis in axes],
        "peak": peak,
        "packed": base64.b64encode(packed.tobytes()).decode("ascii"),
    }
