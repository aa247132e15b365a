"""The folder of a series: its settings, and a result for each finished window of each state."""

import json
import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from orbitomo.errors import InputError
from orbitomo.io.outputs import may_replace
from orbitomo.io.resumable import Resumable
from orbitomo.io.stored.result import RESULT_FILE, load_result, write_result
from orbitomo.maps import MomentumMaps
from orbitomo.report.folder import CUBE_FILE, REPORT_FILE
from orbitomo.report.series import POPULATIONS_FILE, window_folder
from orbitomo.report.states import INDEX_FILE
from orbitomo.result import Result

# Version 1 has no energies, holds its lines still and keeps hot pixels. A folder is finished as it
# was begun.
FORMAT_VERSION = 2
SETTINGS_FILE = "series.json"
# Maps that differ by less than this part of their peak are the same, but for round-off.
_SAME = 1e-3
_PARTS = [f"state_#/window_#/{name}" for name in (RESULT_FILE, CUBE_FILE, REPORT_FILE)]

_log = logging.getLogger(__name__)


class SeriesFolder(Resumable):
    """A new folder, or one that was begun with the same settings. `force` begins again."""

    def __init__(self, path: Path, settings: Mapping[str, Any], *, force: bool) -> None:
        super().__init__(path / SETTINGS_FILE, "reconstruct", _PARTS)
        is_first = not force and stored_settings(path).get("format_version") == 1
        self.version = 1 if is_first else FORMAT_VERSION
        stored = json.loads(json.dumps(settings, default=_as_json))
        (self.begin_again if force else self.resume)(self.version, stored)
        self.check([path / POPULATIONS_FILE, path / INDEX_FILE])

    def load(self, state: int, window: int, maps: MomentumMaps) -> Result | None:
        """The result for these maps, if it is finished."""
        _, file = self._files(state, window)
        if self.is_anew or not os.path.lexists(file):
            return None
        try:
            result = load_result(file)
        except InputError as error:
            raise InputError(f"{error} Delete this file to have its window done again.") from error
        if not _are_same(result.maps, maps):
            raise InputError(
                f"{self.path}: was begun with other data. Choose another folder, or begin again "
                "with --force (in Python, force=True)."
            )
        return result

    def check_windows(self, keys: Iterable[tuple[int, int]]) -> None:
        self.check(file for key in keys for file in self._files(*key))

    def save(self, state: int, window: int, result: Result) -> None:
        cube, stored = self._files(state, window)

        def write() -> None:
            if os.path.lexists(stored) and not (may_replace(cube) and may_replace(stored)):
                _log.warning("%s is not this command's own, and keeps its sign.", stored.parent)
                return
            # The result marks the window as finished, so it comes last.
            result.orbital.save(cube)
            write_result(result, stored)

        self.add((state, window), write)

    def _files(self, state: int, window: int) -> tuple[Path, Path]:
        folder = self.path / window_folder(state, window)
        return folder / CUBE_FILE, folder / RESULT_FILE


def stored_settings(path: Path) -> dict[str, Any]:
    """Those of a series' folder; none if they cannot be read."""
    try:
        return dict(json.loads((path / SETTINGS_FILE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _as_json(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else repr(value)


def _are_same(stored: MomentumMaps, maps: MomentumMaps) -> bool:
    return len(stored) == len(maps) and all(
        a.intensity.shape == b.intensity.shape
        and a.light == b.light
        and np.allclose(
            [*a.kx, *a.ky, a.kinetic_energy], [*b.kx, *b.ky, b.kinetic_energy], atol=1e-3
        )
        and np.allclose(a.intensity, b.intensity, 0, _SAME * np.nanmax(np.abs(b.intensity)), True)
        for a, b in zip(stored, maps, strict=True)
    )
