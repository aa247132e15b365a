"""The folder of a result: `result.h5`, `orbital.cube` and `report.html`."""

import os
import secrets
import shutil
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from orbitomo.errors import InputError
from orbitomo.io.atomic import atomic_path, unwritable
from orbitomo.io.folders import check_folder_name
from orbitomo.io.stored.result import RESULT_FILE, load_result, result_file, write_result
from orbitomo.report.page import render_page
from orbitomo.report.replace import replace_together
from orbitomo.result import MOST_ORBITALS, Result

CUBE_FILE = "orbital.cube"
REPORT_FILE = "report.html"
FURTHER_CUBES = tuple(f"orbital_{rank}.cube" for rank in range(2, MOST_ORBITALS + 1))
FILES = (RESULT_FILE, CUBE_FILE, REPORT_FILE)


def check_folder(folder: str | PathLike[str], *, force: bool) -> None:
    """Refuse a folder that `save_result` would refuse. Leaves nothing behind."""
    target = Path(folder)
    check_folder_name(target)
    try:
        # With nothing to start from, as on a drive that is not there, the root is refused below.
        paths = (target, *target.parents)
        existing = next(filter(os.path.lexists, paths), paths[-1])
        if not existing.is_dir():
            raise InputError(
                f"{existing}: is not a folder, so the result cannot go into it. "
                "Choose another name."
            )
        _check_names(target, force)
        _try_to_make(target.relative_to(existing), existing)
    except OSError as cause:
        raise unwritable(target, cause) from cause


def save_result(result: Result, folder: str | PathLike[str], *, force: bool) -> None:
    """Write its files. They replace an earlier result together, or not at all."""
    target = Path(folder)
    check_folder(target, force=force)
    page = render_page(result, _name_of(target))
    further = FURTHER_CUBES[: len(result.weaker_orbitals)]
    stale = [
        name for name in FURTHER_CUBES if name not in further and (target / RESULT_FILE).exists()
    ]
    try:
        with replace_together(target, (*FILES, *further)) as scratch:
            # Another save may have finished while this one waited for its turn.
            _check_names(target, force, further)
            write_result(result, scratch / RESULT_FILE)
            result.orbital.save(scratch / CUBE_FILE)
            (scratch / REPORT_FILE).write_bytes(page)
            for orbital, name in zip(result.weaker_orbitals, FURTHER_CUBES, strict=False):
                orbital.save(scratch / name)
        for name in stale:
            (target / name).unlink(missing_ok=True)
    except OSError as cause:
        raise unwritable(target, cause) from cause
    except InputError as error:
        if not isinstance(error.__cause__, OSError):
            raise
        # The writer named its scratch file, which means nothing to the user.
        raise unwritable(target, error.__cause__) from error.__cause__


def remake_report(source: str | PathLike[str]) -> Path:
    """Write the page of a saved result beside it, and return where it is."""
    file = result_file(source)
    # A result that was given another name must not take the page of the folder's own.
    is_own = file.name == RESULT_FILE
    target = file.parent / (REPORT_FILE if is_own else f"{file.stem}.html")
    page = render_page(load_result(file), _name_of(file.parent) if is_own else file.stem)
    with atomic_path(target) as scratch:
        scratch.write_bytes(page)
    return target


def _name_of(folder: Path) -> str:
    """Also of ".". The user has often named the folder for the sample."""
    return folder.absolute().name


def _try_to_make(folders: Path, parent: Path) -> None:
    """Only writing tells whether `parent` takes folders of these names."""
    # Not with tempfile, which on Windows retries a refusal almost without end.
    probe = parent / f".orbitomo-{secrets.token_hex(8)}.part"
    try:
        probe.joinpath(*(name for name in folders.parts if name != "..")).mkdir(parents=True)
    finally:
        shutil.rmtree(probe, ignore_errors=True)


def _check_names(folder: Path, force: bool, further: Sequence[str] = ()) -> None:
    taken = [name for name in (*FILES, *further) if (folder / name).exists()]
    for name in taken:
        if (folder / name).is_dir():
            raise InputError(
                f"{folder / name}: is a folder, but the result needs that name for a file. "
                "Move it, or choose another folder."
            )
    if taken and not force:
        raise InputError(
            f"{folder}: already holds {', '.join(taken)}. Choose another folder, "
            "or replace the earlier result with --force (in Python, force=True)."
        )
