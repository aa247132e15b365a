"""The folder of a series: its settings, and a result for each finished window of each state."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from orbitomo.errors import InputError
from orbitomo.io.atomic import unwritable
from orbitomo.io.stored.result import RESULT_FILE, load_result, write_result
from orbitomo.maps import MomentumMaps
from orbitomo.report.folder import CUBE_FILE, FILES
from orbitomo.report.series import POPULATIONS_FILE, window_folder
from orbitomo.report.states import INDEX_FILE
from orbitomo.result import Result
from orbitomo.study.folder import claim

# Version 1 has no energies, and holds its lines still. A folder is finished as it was begun.
FORMAT_VERSION = 2
SETTINGS_FILE = "series.json"
# Maps that differ by less than this part of their peak are the same, but for round-off.
_SAME = 1e-3


class Folder:
    """A new folder, or one that was begun with the same settings. `force` begins again."""

    def __init__(self, path: Path, settings: Mapping[str, Any], *, force: bool) -> None:
        self.path = path
        self._settings = json.loads(json.dumps(settings, default=_as_json))
        self._stale = force and os.path.lexists(path / SETTINGS_FILE)
        is_first = not force and stored_settings(path).get("format_version") == 1
        self.version = 1 if is_first else FORMAT_VERSION
        # Nothing is written or removed before the first result shows that the settings work.
        if not self._stale:
            claim(path, "series", self.version, self._settings, write=False)

    def load(self, state: int, window: int, maps: MomentumMaps) -> Result | None:
        """The result for these maps, if it is finished."""
        file = self.path / window_folder(state, window) / RESULT_FILE
        if self._stale or not file.exists():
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

    def open(self) -> None:
        """Make it this series' own."""
        if self._stale:
            self._clear()
        claim(self.path, "series", self.version, self._settings)

    def save(self, state: int, window: int, result: Result) -> None:
        self.open()
        folder = self.path / window_folder(state, window)
        # The result marks the window as finished, so it goes first and comes last.
        with suppress(OSError):
            (folder / RESULT_FILE).unlink()
        result.orbital.save(folder / CUBE_FILE)
        write_result(result, folder / RESULT_FILE)

    def _clear(self) -> None:
        own = [file for name in FILES for file in self.path.glob(f"state_*/window_*/{name}")]
        own += [self.path / name for name in (POPULATIONS_FILE, INDEX_FILE)]
        try:
            for file in own:
                file.unlink(missing_ok=True)
        except OSError as cause:
            raise unwritable(self.path, cause) from cause
        for folder in [*self.path.glob("state_*/window_*"), *self.path.glob("state_*")]:
            with suppress(OSError):
                folder.rmdir()
        claim(self.path, "series", self.version, self._settings, anew=True)
        self._stale = False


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
