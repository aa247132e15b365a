"""The way of every file to the disk, and the one rule on what it may replace there.

A command replaces only a file that says that this command made it, or with `--force` any file
that it writes; but never an input. A call from Python replaces the file that it is told to.
"""

import filecmp
import glob
import os
import re
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from orbitomo.errors import InputError
from orbitomo.io.files import FilePath
from orbitomo.io.marks import makers_of, marked
from orbitomo.io.replace import nearest_existing, replace_files, tidy, try_to_make

FIGURE_SUFFIXES = (".pdf", ".svg", ".png")
# Whoever gives such a name does not mean a folder. Python's functions refuse only the first list.
_NO_FOLDERS = (*FIGURE_SUFFIXES, ".csv")
_NO_FOLDERS_OF_COMMANDS = (*_NO_FOLDERS, ".h5", ".hdf5", ".nxs", ".npz", ".cube", ".html")
_ANOTHER = "Choose another name"

Value = TypeVar("Value")
_Files = dict[Path, bytes | None]  # None is for one to remove


class _Rule(NamedTuple):
    maker: str | None
    """Whom the files name."""
    force: bool
    command: str | None = None
    inputs: Callable[[], set[tuple[int, int] | None]] = set


_rule = ContextVar("rule", default=_Rule(None, force=True))  # noqa: B039
_waiting: ContextVar[_Files | None] = ContextVar("waiting", default=None)


def running(command: str, force: bool, inputs: Iterable[Path]) -> AbstractContextManager[None]:
    """Put all writing in the block under the rule of a command. `inputs` are listed on demand."""
    identities = cache(lambda: set(map(_identity, inputs)) - {None})
    return _setting(_rule, _Rule(command, force, command, identities))


def signed(maker: str, *, force: bool = True) -> AbstractContextManager[None]:
    """Have the files of the block name this `maker`. A running command keeps its own `force`."""
    rule = _rule.get()
    return _setting(_rule, rule._replace(maker=maker, force=rule.force if rule.command else force))


def check_outputs(paths: Iterable[Path]) -> None:
    """Refuse now, before a long computation, what `write_file` would refuse after it."""
    trials = {}
    for path in paths:
        with _writing_to(path):
            tidy(path.parent)
            _check(path)
            trials[nearest_existing(_real(path.parent))] = path
    for path in trials.values():
        with _writing_to(path):
            try_to_make(_real(path.parent) / path.name)


def write_file(path: FilePath, content: bytes) -> None:
    """Write it whole or not at all, and make its folder."""
    file, maker = Path(path), _rule.get().maker
    with _gathering(None) as files:
        files[file] = marked(content, file, maker) if maker else content


def copy_file(source: Path, path: Path) -> None:
    """As it is, so without a word on its maker. An equal file is left where it is."""
    if not (path.is_file() and filecmp.cmp(source, path, shallow=False)):
        with _gathering(None) as files:
            files[path] = source.read_bytes()


@contextmanager
def together(folder: Path | None = None, stale: Iterable[Path] = ()) -> Iterator[None]:
    """The files of the block are written at its end, and those below `folder` all or none.

    Without a `folder`, that holds for those that lie side by side. The `stale` files of an earlier
    run go in the same step, unless the block wrote them again or they are someone else's.
    """
    with _gathering(folder) as files:
        yield
        files |= {path: None for path in stale if path not in files and _is_stale(path)}


def may_replace(path: Path) -> bool:
    """Whether `write_file` would."""
    with suppress(InputError, OSError):
        _check(path)
        return True
    return False


def numbered(folder: Path, *patterns: str) -> list[Path]:
    """What is there of these names, in which # stands for a number and * for anything."""
    return [
        folder / name
        for pattern in patterns
        for name in sorted(glob.glob(pattern.replace("#", "*"), root_dir=folder))  # noqa: PTH207
        if re.fullmatch(pattern.replace("*", ".*").replace("#", "[0-9]+"), Path(name).as_posix())
    ]


@contextmanager
def _gathering(folder: Path | None) -> Iterator[_Files]:
    if (files := _waiting.get()) is not None:
        yield files
        return
    files = {}
    with _setting(_waiting, files):
        yield files
    groups: dict[Path, _Files] = {}
    for path, content in files.items():
        groups.setdefault(folder or path.parent, {})[path] = content
    for root, group in groups.items():
        check = partial(_check_all, list(group))
        with _writing_to(root if len(group) > 1 else next(iter(group))):
            tidy(root)
            check()
            names = {path.relative_to(root): content for path, content in group.items()}
            replace_files(_real(root), names, check)


def _is_stale(path: Path) -> bool:
    """Not even `force` removes a file of someone else's. To Python, all of orbitomo's are alike."""
    rule, makers = _rule.get(), makers_of(path)
    is_own = rule.maker in makers if rule.command else bool(makers)
    return is_own and not path.is_symlink() and may_replace(path)


def _check_all(paths: Iterable[Path]) -> None:
    for path in paths:
        _check(path)


def _check(path: Path) -> None:
    rule, file = _rule.get(), _real(path.parent) / path.name
    if not (existing := nearest_existing(file.parent)).is_dir():
        raise InputError(f"{path}: cannot be written, as {existing} is not a folder. {_ANOTHER}.")
    suffixes = _NO_FOLDERS_OF_COMMANDS if rule.command else _NO_FOLDERS
    if existing != file.parent and file.parent.suffix.casefold() in suffixes:
        raise InputError(
            f"{path.parent}: is the name of a file, but a folder is written here. Choose a name "
            f"such as {file.parent.stem}."
            + " `orbitomo figure` draws a saved result."
            * (file.parent.suffix in FIGURE_SUFFIXES)
        )
    if os.path.lexists(file) and (obstacle := _obstacle(file, rule)):
        raise InputError(f"{path}: {obstacle}")


def _obstacle(file: Path, rule: _Rule) -> str | None:
    """Why a file that is there may not be replaced."""
    if _identity(file) in rule.inputs():
        return f"This is an input of the command, which not even --force replaces. {_ANOTHER}."
    if file.is_dir():
        return f"is a folder, but a file is written here. {_ANOTHER}, or move the folder."
    if file.exists() and not file.is_file():
        return "is a device or a pipe. Choose the name of a file."
    if rule.command and file.is_symlink():
        return f"is a link to {file.readlink()}. {_ANOTHER}, or remove the link."
    if rule.command and not file.stat().st_mode & stat.S_IWUSR:
        return f"is read-only. {_ANOTHER}, or make the file writable."
    if rule.force or (rule.command and rule.maker in makers_of(file)):
        return None
    if not rule.command:
        return f"exists. {_ANOTHER}, or replace it with --force (in Python, force=True)."
    return (
        f"exists, and does not say that `orbitomo {rule.command}` made it, or was changed since. "
        f"{_ANOTHER}, or replace it with --force."
    )


def _real(folder: Path) -> Path:
    """Where it will lie. A way through a folder that is yet to be made may lead back out."""
    return Path(os.path.realpath(folder)) if ".." in folder.parts else folder


def _identity(path: Path) -> tuple[int, int] | None:
    """The same under each of a file's names."""
    with suppress(OSError, ValueError):
        status = path.stat()
        # Some network drives number no files.
        return status.st_dev, status.st_ino or hash(os.path.normcase(path.resolve()))
    return None


@contextmanager
def _writing_to(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as cause:
        reason = os.strerror(cause.errno) if cause.errno else str(cause)
        raise InputError(
            f"{path}: cannot be written ({reason}). Choose a folder that you may write to "
            "and that has room."
        ) from cause


@contextmanager
def _setting(variable: ContextVar[Value], value: Value) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)
