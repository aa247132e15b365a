"""A finished series, from its folder."""

import csv
import re
from os import PathLike
from pathlib import Path

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.dynamics import Series, Track
from orbitomo.errors import InputError
from orbitomo.io.stored.result import RESULT_FILE, load_result
from orbitomo.report.series import POPULATIONS_FILE, window_folder
from orbitomo.series.folder import SETTINGS_FILE, stored_settings
from orbitomo.series.following import change
from orbitomo.series.windows import ends_of, response, windows_of
from orbitomo.spectra import Steps


def load_series(folder: str | PathLike[str]) -> Series:
    """What `reconstruct_series` wrote. The folder keeps neither `separation` nor `before`."""
    path = Path(folder)
    if not (settings := stored_settings(path)):
        raise InputError(f"{path}: holds no readable {SETTINGS_FILE}. Name a series' folder.")
    try:
        steps, table = _table(path / POPULATIONS_FILE)
        zero = settings["time_zero"]
        ranges = windows_of(steps, zero, settings["window"])
        responses = [response(steps, zero, *own[:2]) for own in table]
    except (OSError, ValueError, LookupError, TypeError, csv.Error) as cause:
        raise InputError(
            f"{path}: is not finished, or its {POPULATIONS_FILE} is damaged. Run the command that "
            "made it again, which keeps the finished windows."
        ) from cause
    tracks = []
    for state, (population, noise, energies, errors) in enumerate(table):
        files = (path / window_folder(state, n) / RESULT_FILE for n in range(len(ranges)))
        results = tuple(load_result(file) if file.exists() else None for file in files)
        lead = min(filter(None, results), key=lambda r: r.diagnostics.noise_misfit, default=None)
        changes = np.array(
            [change(r.orbital, lead.orbital) if r and lead else np.nan for r in results]
        )
        gains, decay = responses[state]
        tracks.append(
            Track(population, noise, np.nan, gains, decay, results, changes, energies, errors)
        )
    return Series(steps, zero, ends_of(steps, ranges), None, tuple(tracks))


def _table(file: Path) -> tuple[Steps, Floats]:
    """And `[state, 4, step]`: population and energy, each followed by its uncertainty."""
    with file.open(encoding="utf-8-sig", newline="") as lines:
        (label, *heading), *rows = csv.reader(lines)
    values, *columns = np.array([[float(cell or "nan") for cell in row] for row in rows]).T
    states = sum(name.startswith("state") for name in heading)
    # Version 1 has no energies.
    table = np.full((2, states, 2, len(values)), np.nan)
    table.reshape(-1, len(values))[: len(columns)] = columns
    if not (states and np.isfinite(table[0] + values).all()):
        raise ValueError("a population is missing")
    named = re.fullmatch(r"(.*) \((.*)\)", label)
    name, unit = named.groups() if named else (label, "")
    return Steps(name, values, unit), np.concatenate(table, axis=1)
