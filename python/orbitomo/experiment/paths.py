"""The files that an experiment file names. Their paths count from its folder, on any system."""

import os
from pathlib import Path, PureWindowsPath
from typing import Any

from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.files import FilePath, existing_file, naming
from orbitomo.io.formats.scienta_archive import unpacked_files
from orbitomo.io.molecule.source import check_known, source_of


def located(name: Any, folder: Path, label: str) -> Path:
    """The file that `name` stands for, with slashes of either kind."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{label} must name a file, in quotes, not {name!r}.")
    if os.name != "nt" and name[1:3] in (":\\", ":/"):
        raise InputError(
            f"{label} names {name}, on a drive of Windows. Give the path from the experiment "
            f'file\'s folder, such as "{PureWindowsPath(name).name}".'
        )
    path = folder / _with_slashes(name)
    with naming(path):
        if "*" in name and not os.path.exists(path):  # noqa: PTH110
            raise InputError("Patterns are not expanded. List each file, in the energies' order.")
        return path if unpacked_files(path) else existing_file(path)


def located_molecule(name: Any, folder: Path, label: str) -> str:
    """A built-in name or a SMILES as it is; a file as `located` finds it, with its choice."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{label} must name a molecule or a file, in quotes, not {name!r}.")
    with naming(name):
        check_known(name, folder)
    source = source_of(_with_slashes(name), folder)
    if not source.is_file:
        return name
    return str(located(source.name, folder, label)) + f"@{source.choice}" * bool(source.choice)


def all_located(names: Any, folder: Path, label: str) -> list[Path]:
    """The files that one name, or a list of names, stands for."""
    listed = names if isinstance(names, list) else [names]
    if not listed:
        raise InputError(f"{label} is an empty list. Name at least one file.")
    limits.check_size([len(listed)], limits.MAPS_IN_FILE, label)
    return [located(name, folder, label) for name in listed]


def name_from(folder: Path, path: FilePath) -> str:
    """The name that `located` turns back into `path`."""
    # Links among the folders are resolved, since ".." would otherwise lead somewhere else.
    file = Path(path).parent.resolve() / Path(path).name
    if file.anchor != folder.resolve().anchor:
        return file.as_posix()
    name = Path(os.path.relpath(file, folder.resolve())).as_posix()
    return f"./{name}" if name.startswith("~") else name


def _with_slashes(name: str) -> str:
    # Unlike Path's methods, those of os.path do not raise on an unknown user or an impossible name.
    return os.path.expanduser(name.strip().replace("\\", "/"))  # noqa: PTH111
