"""Replacing several files of a folder as one.

A rename moves one file, so a kill between two renames would leave files of two different runs.
Instead each name briefly becomes a link that leads, through one pointer, to its old file:

    result.h5 → .orbitomo-….saving/current/result.h5        current → old, and then → new

One rename turns the pointer, and the new files then take the place of the links. At every
instant the names give all the old files or all the new ones.

Where there are no links (FAT, and Windows for most users), the first file decides: the others
step aside before it is replaced, so that they may be missing, but never belong to another run.
Either way, the next save finishes or undoes what a killed one left.
"""

import os
import secrets
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

STAGE = ".orbitomo-{}.saving"


@contextmanager
def replace_together(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """Yield a scratch folder to write `names` to. They enter `folder` if the block succeeds."""
    folder.mkdir(parents=True, exist_ok=True)
    with _one_at_a_time(folder):
        for abandoned in folder.glob(STAGE.format("*")):
            _settle(abandoned, names)
        stage = folder / STAGE.format(secrets.token_hex(8))
        try:
            (stage / "new").mkdir(parents=True)
            yield stage / "new"
            for name in names:
                with (stage / "new" / name).open("rb+") as written:
                    os.fsync(written.fileno())
            _switch(stage, names)
        finally:
            try:
                _settle(stage, names)
            except KeyboardInterrupt:
                _settle(stage, names)
                raise


def _switch(stage: Path, names: Sequence[str]) -> None:
    folder, old = stage.parent, stage / "old"
    present = [name for name in names if (folder / name).exists()]
    old.mkdir()
    try:
        (stage / "current").symlink_to("old", target_is_directory=True)
        (stage / "next").symlink_to("new", target_is_directory=True)
        for name in names:
            (stage / name).symlink_to(Path(stage.name, "current", name))
        for name in present:
            (old / name).hardlink_to((folder / name).resolve())
        # Windows cannot rename onto a link to a folder, even where it lets us make one.
        (stage / "spare").symlink_to("old", target_is_directory=True)
        (stage / "spare").replace(stage / "current")
    except OSError:
        for name in present:
            if name != names[0]:
                (old / name).unlink(missing_ok=True)
                (folder / name).replace(old / name)
        (stage / "new" / names[0]).replace(folder / names[0])
    else:
        for name in names:
            (stage / name).replace(folder / name)
        (stage / "next").replace(stage / "current")


def _settle(stage: Path, names: Sequence[str]) -> None:
    """Put the new files in place if the switch was made, else the old ones, and remove `stage`."""
    folder, old, new = stage.parent, stage / "old", stage / "new"
    if old.exists():
        switched = (stage / "current").resolve() == new.resolve() or not (new / names[0]).exists()
        for name in names:
            kept = (new if switched else old) / name
            if kept.exists():
                kept.replace(folder / name)
            elif (folder / name).is_symlink() and not (folder / name).exists():
                (folder / name).unlink()
        # One rename marks the stage as settled, however far its removal gets.
        old.replace(stage / "settled")
    shutil.rmtree(stage, ignore_errors=True)


@contextmanager
def _one_at_a_time(folder: Path) -> Iterator[None]:
    """Wait for other saves to `folder`, where the system can lock one."""
    with ExitStack() as held:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                handle = os.open(folder, os.O_RDONLY)
                held.callback(os.close, handle)
                fcntl.flock(handle, fcntl.LOCK_EX)
                # Closing would not release it if a child were forked meanwhile.
                held.callback(fcntl.flock, handle, fcntl.LOCK_UN)
        yield
