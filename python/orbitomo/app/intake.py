"""Files that join an analysis: from the command line, from a watched folder, or from the page."""

import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from orbitomo.app.analysis import Analysis
from orbitomo.app.entries import Entry
from orbitomo.app.folder import WatchedFolder
from orbitomo.errors import InputError
from orbitomo.io.formats import identify
from orbitomo.io.stack.options import FOR_EACH_MAP

# The values that the browser gets of one file, and of all. Each takes four bytes on either side.
_ROOM_OF_ONE, _ROOM_OF_ALL = 24_000_000, 2**26
_PAUSE = 0.25  # seconds between two looks at the folder


class Intake:
    """Reads the files in its own thread, so that the page never waits for a large one."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.molecules: dict[str, Path] = {}
        """The files of molecules that the page may choose, by their names."""
        self.version = 0
        """Rises with each change that the page must hear of."""
        self._folder = analysis.folder and WatchedFolder(analysis.folder)
        self._stamps: dict[Path, object] = {}
        self._wake, self._has_ended = threading.Event(), False
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> "Intake":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._has_ended = True
        self._wake.set()

    def add(self, file: Path) -> str:
        """Returns what it holds. One that cannot be read joins too, with its message."""
        holds = "stack"
        with suppress(InputError):
            holds = identify(file).holds
        if holds == "molecule":
            self.molecules[file.name] = file
        elif holds != "experiment":
            # Beside their scans, a result's maps would count twice.
            is_used = holds != "result" or self._folder is None
            self.analysis.entries.append(Entry([file], dict(self.analysis.usual), is_used))
        self._changed()
        return holds

    def calibrate(self, entry: Entry, options: Mapping[str, Any]) -> None:
        """What is not one map's own also serves the files that failed, and those to come."""
        analysis, own = self.analysis, (*FOR_EACH_MAP, "width", "select")
        analysis.usual = {key: value for key, value in options.items() if key not in own}
        entry.options, entry.room = dict(options), 0
        for other in analysis.entries:
            if other.error and other is not entry:
                other.options, other.room = analysis.usual | other.options, 0
        self._changed()

    def _changed(self) -> None:
        self.version += 1
        self._wake.set()

    def _run(self) -> None:
        while not self._has_ended:
            self._wake.clear()
            if self._folder:
                self._watch(self._folder)
            entries = self.analysis.entries
            # It halves in steps, so that few of the files that join have all others read again.
            room = min(_ROOM_OF_ONE, _ROOM_OF_ALL >> max(len(entries) - 1, 0).bit_length())
            waiting = (one for one in entries if not one.is_being_written and _lacks(one, room))
            if entry := min(waiting, key=lambda one: one.room, default=None):
                others = (one for one in self.analysis.fitted if one.is_scan and one is not entry)
                entry.read(room, next(others, None))
                self.version += 1
            else:
                self._wake.wait(_PAUSE)

    def _watch(self, folder: WatchedFolder) -> None:
        analysis, stamps = self.analysis, folder.files()
        entries = {file: one for one in analysis.entries for file in one.files}
        for file in self._stamps.keys() - stamps.keys():
            self.molecules.pop(file.name, None)
            analysis.entries = [one for one in analysis.entries if file not in one.files]
            self._changed()
        for file, stamp in stamps.items():
            if stamp == self._stamps.get(file):
                continue
            if file in entries:
                entries[file].is_being_written, entries[file].room = stamp is None, 0
                self._changed()
            elif stamp is not None:
                self.add(file)
        self._stamps = dict(stamps)


def _lacks(entry: Entry, room: int) -> bool:
    """Whether it is yet to be read, or holds more than its share of the memory."""
    held = sum(one.overview.values.size for one in entry.shown)
    return not entry.room or (entry.room > room and held > room)
