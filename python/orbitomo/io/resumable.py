"""A folder that a long run fills part by part, beside a file of the run's settings."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from orbitomo.errors import InputError
from orbitomo.io.outputs import check_outputs, numbered, signed, together, write_file
from orbitomo.io.replace import tidy

_OR_ELSE = "Or choose another folder, or begin again with --force (in Python, force=True)."


class Resumable:
    """Nothing is written before the first part shows that the settings work."""

    def __init__(self, file: Path, maker: str, parts: Sequence[str]) -> None:
        """`parts` are the patterns of their names."""
        self.path, self._file, self._maker = file.parent, file, maker
        tidy(self.path)
        self._earlier = numbered(self.path, *parts)
        for folder in {part.parent for part in self._earlier}:
            tidy(folder)
        self._settings: dict[str, Any] = {}
        self._waiting: dict[object, Callable[[], None]] = {}
        self.is_anew = False
        """Whether an earlier run is replaced. It stays until this one is whole."""

    def resume(self, version: int, settings: dict[str, Any]) -> None:
        """Refuse a folder that was begun with other settings."""
        self._settings = {"format_version": version, **settings}
        if os.path.lexists(self._file):
            _check_settings(self._file, version, settings)
        elif self._earlier:
            raise InputError(
                f"{self.path}: holds {self._earlier[0].relative_to(self.path)}, but no "
                f"{self._file.name}, so its settings are unknown. Restore that file. {_OR_ELSE}"
            )

    def begin_again(self, version: int, settings: dict[str, Any]) -> None:
        self._settings = {"format_version": version, **settings}
        self.is_anew = bool(self._earlier) or os.path.lexists(self._file)

    def check(self, outputs: Iterable[Path]) -> None:
        """Refuse now what could not be written later."""
        with signed(self._maker):
            check_outputs([self._file, *outputs] if self._lacks_settings() else outputs)

    def add(self, key: object, write: Callable[[], None]) -> None:
        """Have a finished part written."""
        if self.is_anew:
            self._waiting[key] = write
            return
        with signed(self._maker):
            self._write_settings()
            write()

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """Around the writing of what sums up the parts."""
        with signed(self._maker), together(self.path, self._earlier if self.is_anew else ()):
            self._write_settings()
            for write in self._waiting.values():
                write()
            yield

    def _lacks_settings(self) -> bool:
        return self.is_anew or not os.path.lexists(self._file)

    def _write_settings(self) -> None:
        if self._lacks_settings():
            write_file(self._file, json.dumps(self._settings, indent=2).encode() + b"\n")


def _check_settings(path: Path, format_version: int, settings: dict[str, Any]) -> None:
    try:
        stored = json.loads(path.read_bytes() if path.is_file() else b"")
        version = stored["format_version"]
        before = {key: stored[key] for key in settings} if version == format_version else {}
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as cause:
        raise InputError(
            f"{path}: is damaged, so the settings of the finished parts are unknown. Restore "
            f"it, or copy it from a new folder begun with the same settings. {_OR_ELSE}"
        ) from cause
    if version != format_version:
        raise InputError(
            f"{path}: has the format version {version!r}, but this orbitomo reads "
            f"{format_version}. Update orbitomo, or choose another folder."
        )
    differences = [
        f"{key} was {json.dumps(before[key])} and is now {json.dumps(value)}"
        for key, value in settings.items()
        if before[key] != value
    ]
    if differences:
        raise InputError(
            f"{path.parent}: was begun with other settings: {'; '.join(differences)}. "
            f"Resume with those settings. {_OR_ELSE}"
        )
