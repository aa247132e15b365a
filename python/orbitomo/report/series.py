"""The page and the table of a series."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from plotly.offline import get_plotlyjs

from orbitomo.base.checks import Floats
from orbitomo.dynamics import Series
from orbitomo.grids.fourier import resample
from orbitomo.report import style
from orbitomo.report.drawings import FINEST_VOXEL
from orbitomo.report.own_axes import in_own_axes
from orbitomo.report.packing import packed_images
from orbitomo.report.states import state_folder, write_page
from orbitomo.report.tables import write_csv
from orbitomo.report.views import binned, heaviest_slice, measured_window
from orbitomo.result import Result
from orbitomo.separate.separation import Separation

POPULATIONS_FILE = "populations.csv"
_PIXELS, _LONGEST_SIDE = 5_000_000, 120  # of all images together, and of one


def window_folder(state: int, window: int) -> str:
    return f"{state_folder(state)}/window_{window + 1:02}"


def write_series(series: Series, separation: Separation, folder: Path) -> None:
    name, values, unit = series.steps
    label, numbers = series.steps.label, range(1, len(series.states) + 1)
    names = [*(f"state {n}" for n in numbers), *(f"energy of state {n} (eV)" for n in numbers)]
    heading = [label, *(part for one in names for part in (one, f"uncertainty of {one}"))]
    pairs = [(one.population, one.uncertainty) for one in series.states]
    pairs += zip(series.peak_energies.T, series.peak_energy_uncertainties.T, strict=True)
    columns = np.concatenate(pairs)
    write_csv(folder / POPULATIONS_FILE, [heading, *np.array([values, *columns]).T.tolist()])

    images = 2 * len(series.states) * len(series.windows)
    side = min(_LONGEST_SIDE, math.isqrt(_PIXELS // images))
    drawings = {
        "axis": {"name": name, "unit": unit, "label": label, "values": values.tolist()},
        "windows": series.windows,
        "relative": series.time_zero is not None,
        "colours": style.COLOURS,
        "states": [_track(series, n, side) for n in range(len(series.states))],
    }
    values_of_page = {"drawings": drawings, "plotly": get_plotlyjs(), "table": POPULATIONS_FILE}
    write_page(folder, "series.html", separation, series=series, **values_of_page)


def _track(series: Series, state: int, side: int) -> dict[str, Any]:
    track = series.states[state]
    found = [one for one in track.results if one is not None]
    # The same photon energy and the same height in every window, so that only real changes show.
    shown = int(np.argmax([np.isfinite(m.intensity).sum() for m in found[0].maps])) if found else 0
    first = in_own_axes(found[0]).orbital if found else None
    height = float(first.z[heaviest_slice(first.values, 2)]) if first else 0.0
    return {
        "colour": style.STATE_COLOURS[state],
        "population": track.population.tolist(),
        "uncertainty": track.uncertainty.tolist(),
        "energies": _or_null(series.peak_energies[:, state]),
        "energy_uncertainties": _or_null(series.peak_energy_uncertainties[:, state]),
        "curve": track.decay and track.decay.curve.tolist(),
        "windows": [
            result
            and _window(result, shown, height, side)
            | {"folder": window_folder(state, n), "change": float(track.changes[n])}
            for n, result in enumerate(track.results)
        ],
    }


def _or_null(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _window(result: Result, shown: int, height: float, side: int) -> dict[str, Any]:
    own = in_own_axes(result).orbital
    orbital, one = resample(own, FINEST_VOXEL), result.maps[shown]
    layer = orbital.values[..., np.abs(orbital.z - height).argmin()]
    x, y = measured_window(one.intensity)
    pictures = {
        "orbital": binned(layer, orbital.axes[:2], side),
        "map": binned(one.intensity[x, y], (one.kx[x], one.ky[y]), side),
    }
    return {
        "verdict": result.verdict,
        "title": style.VERDICTS[result.verdict],
        "name": result.level or result.huckel_name,
        "reasons": [style.printable(reason) for reason in result.reasons],
        "energy": one.kinetic_energy,
        "height": height,
        "atoms": [[atom.x, atom.y] for atom in own.atoms],
        **{name: packed_images(image[None], *axes) for name, (image, axes) in pictures.items()},
    }
