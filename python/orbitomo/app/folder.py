"""Which files of a watched folder are completely written."""

import os
import time
from contextlib import suppress
from pathlib import Path

from orbitomo.io.formats.scienta_archive import unpacked_files

# In seconds. A file that has not changed for so long counts as written.
QUIET = 2.0
# What lies beside scans and is none, or is yet to get its name.
_PASSED_OVER = """
    .html .pdf .png .jpg .jpeg .svg .md .log .py .ipynb .json .toml .part .partial .tmp .crdownload
"""

_Stamp = tuple[tuple[int, int], ...]


class WatchedFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        # For each file: its sizes and times, and since when it has had them.
        self._seen: dict[Path, tuple[_Stamp, float]] = {}
        self._is_first_look = True

    def files(self) -> dict[Path, _Stamp | None]:
        """Each with what changes when it is written anew; None while it is being written."""
        now, seen = time.time(), {}
        for file in self._listed():
            parts = unpacked_files(file) or [file]
            if parts[0] != file:
                continue  # The first file of an unpacked archive stands for all.
            with suppress(OSError):  # It has just gone.
                found = [one.stat() for one in parts]
                stamp = tuple((one.st_size, one.st_mtime_ns) for one in found)
                # Later on a file's own time does not count: a copy may keep that of its original.
                since = min(now, max(one.st_mtime for one in found)) if self._is_first_look else now
                earlier = self._seen.get(file)
                seen[file] = earlier if earlier and earlier[0] == stamp else (stamp, since)
        self._seen, self._is_first_look = seen, False
        return {file: own if now - since >= QUIET else None for file, (own, since) in seen.items()}

    def _listed(self) -> list[Path]:
        """If a network drive is away for a moment, what was there before."""
        try:
            names = sorted(os.listdir(self.path))  # noqa: PTH208
        except OSError:
            return list(self._seen)
        paths = (self.path / name for name in names if not name.startswith((".", "~")))
        return [
            one
            for one in paths
            if one.suffix.casefold() not in _PASSED_OVER.split() and one.is_file()
        ]
