"""Replacing several files of a folder as one.

The slow part, writing, goes to files without a name where the system has them, so that a kill
leaves nothing. They get their names in a hidden folder, the stage.

A rename moves one file, so a kill between two renames would leave files of two different runs.
Instead each name briefly becomes a link that leads, through one pointer, to its old file:

    result.h5 → .orbitomo-….saving/current/result.h5        current → old, and then → new

One rename turns the pointer, and the new files then take the place of the links. At every
instant the names give all the old files or all the new ones.

Where there are no links (FAT, and Windows for most users), the first file decides: the others
step aside before it is replaced, so that they may be missing, but never belong to another run.
Either way, the next save finishes or undoes what a killed one left.
"""

import glob
import os
import platform
import shutil
import signal
import sys
import time
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import BinaryIO

if sys.platform != "win32":
    import fcntl

_STAGE = ".orbitomo-{}.saving"
_MACHINE = f"{zlib.crc32(os.fsencode(platform.node())):08x}"
_LONGEST_SAVE = 600  # seconds. An older stage is abandoned, whoever made it
_MOST_NAMELESS = 64  # each is an open file, of which a process may have few
_STOPS = [one for one in signal.Signals if one.name in ("SIGINT", "SIGTERM", "SIGHUP")]


def replace_files(
    folder: Path, files: Mapping[Path, bytes | None], check: Callable[[], object]
) -> None:
    """Give each name below `folder` its content, or remove it for None. The first has content.

    `check` may still refuse, once no other save is in the way.
    """
    contents = {name: content for name, content in files.items() if content is not None}
    existing, (first, *others) = nearest_existing(folder), files
    with ExitStack() as held:
        nameless = {
            name: _nameless(existing, content, held)
            for name, content in islice(contents.items(), _MOST_NAMELESS)
        }
        held.callback(_remove_empty, folder, existing)
        folder.mkdir(parents=True, exist_ok=True)
        tidy(folder)
        held.enter_context(_one_at_a_time(folder))
        check()
        if not others and _give_name(nameless[first], folder / first):
            return
        stage = held.enter_context(_stage(folder))
        for name, content in contents.items():
            (new := stage / "new" / name).parent.mkdir(parents=True, exist_ok=True)
            if not _give_name(nameless.get(name), new):
                with new.open("wb") as file:
                    _write(file, content)
        _switch(stage, [one for one in files if one in contents or os.path.lexists(folder / one)])


def tidy(folder: Path) -> None:
    """Finish or undo the saves to `folder` that were killed."""
    for name in glob.glob(_STAGE.format("*"), root_dir=folder):  # noqa: PTH207
        with _one_at_a_time(folder) as is_locked, suppress(OSError):
            # The lock of a folder says nothing of other machines.
            is_free = is_locked and _MACHINE in name
            if is_free or time.time() - (folder / name).stat().st_mtime > _LONGEST_SAVE:
                _settle(folder / name)


def try_to_make(path: Path) -> None:
    """Only writing tells whether a folder takes these names. Leaves nothing behind."""
    existing = nearest_existing(path.parent)
    with _one_at_a_time(existing), _stage(existing) as stage:
        (stage / "new" / path.relative_to(existing)).mkdir(parents=True)


def nearest_existing(path: Path) -> Path:
    """With nothing to start from, as on a drive that is not there, this is the root."""
    paths = (path, *path.parents)
    return next(filter(os.path.lexists, paths), paths[-1])


def _nameless(folder: Path, content: bytes, held: ExitStack) -> BinaryIO | None:
    try:
        handle = os.open(folder, os.O_WRONLY | getattr(os, "O_TMPFILE"), 0o666)  # noqa: B009
    except (AttributeError, OSError):
        return None
    file = held.enter_context(os.fdopen(handle, "wb"))
    _write(file, content)
    return file


def _write(file: BinaryIO, content: bytes) -> None:
    file.write(content)
    file.flush()
    os.fsync(file.fileno())


def _give_name(file: BinaryIO | None, path: Path) -> bool:
    """Whether that worked. It never replaces a file."""
    with suppress(OSError):
        if file:
            # Python follows the link only if it is given a folder, which the system then ignores.
            os.link(f"/proc/self/fd/{file.fileno()}", path, src_dir_fd=file.fileno())
            return True
    return False


@contextmanager
def _stage(folder: Path) -> Iterator[Path]:
    """While there is one, Ctrl-C and a request to end wait."""
    # Not with tempfile, which on Windows retries a refusal almost without end.
    stage = folder / _STAGE.format(_MACHINE + os.urandom(4).hex())
    caught: list[int] = []

    def deliver() -> None:
        if caught:
            signal.raise_signal(caught[0])

    with ExitStack() as held:
        held.callback(deliver)
        with suppress(ValueError):  # Only the main thread handles signals.
            for stop in _STOPS:
                if (handler := signal.getsignal(stop)) not in (None, signal.SIG_IGN):
                    signal.signal(stop, lambda number, _: caught.append(number))
                    held.callback(signal.signal, stop, handler)
        stage.mkdir()
        held.callback(_settle, stage)
        yield stage


def _switch(stage: Path, names: Sequence[Path]) -> None:
    folder, old, (first, *others) = stage.parent, stage / "old", names
    for name in names:
        for root in (old, folder):
            (root / name).parent.mkdir(parents=True, exist_ok=True)
    if others and _prepare_links(stage, names):
        for number, name in enumerate(names):
            (stage / str(number)).replace(folder / name)
        (stage / "next").replace(stage / "current")
        return
    (stage / "first").write_bytes(os.fsencode(first))
    for name in others:
        if os.path.lexists(folder / name):
            (old / name).unlink(missing_ok=True)
            (folder / name).replace(old / name)
    (stage / "new" / first).replace(folder / first)


def _prepare_links(stage: Path, names: Sequence[Path]) -> bool:
    try:
        (stage / "current").symlink_to("old", target_is_directory=True)
        (stage / "next").symlink_to("new", target_is_directory=True)
        for number, name in enumerate(names):
            file = stage.parent / name
            way = os.path.relpath(stage.resolve() / "current" / name, file.parent.resolve())
            (stage / str(number)).symlink_to(way)
            if file.exists():
                (stage / "old" / name).hardlink_to(file.resolve())
        # Windows cannot rename onto a link to a folder, even where it lets us make one.
        (stage / "spare").symlink_to("old", target_is_directory=True)
        (stage / "spare").replace(stage / "current")
    except OSError:
        return False
    return True


def _settle(stage: Path) -> None:
    """Put the new files in place if the switch was made, else the old ones, and remove `stage`."""
    folder, old, new, first = stage.parent, stage / "old", stage / "new", stage / "first"
    if old.exists():
        pointer = stage / "current"
        switched = (pointer.is_symlink() and pointer.readlink().name == "new") or (
            first.exists() and not (new / os.fsdecode(first.read_bytes())).exists()
        )
        kept = new if switched else old
        for name in {file.relative_to(own) for own in (old, new) for file in _files_in(own)}:
            file = folder / name
            is_link = file.is_symlink() and stage.name in file.readlink().parts
            # A file that someone has put there since a kill stays.
            if (is_link or not os.path.lexists(file)) and os.path.lexists(kept / name):
                file.parent.mkdir(parents=True, exist_ok=True)
                (kept / name).replace(file)
            elif is_link:
                file.unlink()
            _remove_empty(file.parent, folder)
        # One rename marks the stage as settled, however far its removal gets.
        old.replace(stage / "settled")
    shutil.rmtree(stage, ignore_errors=True)


def _files_in(folder: Path) -> list[Path]:
    return [Path(root, name) for root, _, names in os.walk(folder) for name in names]


def _remove_empty(folder: Path, kept: Path) -> None:
    """`folder` and its parents below `kept`."""
    for one in (folder, *folder.parents)[: len(folder.parts) - len(kept.parts)]:
        with suppress(OSError):
            one.rmdir()


@contextmanager
def _one_at_a_time(folder: Path) -> Iterator[bool]:
    """Wait for other saves to `folder`, and say whether the system could lock it."""
    is_locked = False
    with ExitStack() as held:
        if sys.platform != "win32":
            with suppress(OSError):
                handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
                held.callback(os.close, handle)
                fcntl.flock(handle, fcntl.LOCK_EX)
                # Closing would not release it if a child were forked meanwhile.
                held.callback(fcntl.flock, handle, fcntl.LOCK_UN)
                is_locked = True
        yield is_locked
