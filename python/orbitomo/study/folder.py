"""The folder of a study: its settings, and one file for each finished case."""

import hashlib
import json
import zlib
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from orbitomo.errors import InputError
from orbitomo.io.atomic import atomic_path, unwritable
from orbitomo.orbital import Orbital
from orbitomo.study.cases import Case
from orbitomo.study.outcome import Outcome

FORMAT_VERSION = 1
# What NumPy and zipfile raise for a file that is cut short or has wrong bytes.
_DAMAGE = (OSError, ValueError, EOFError, KeyError, RuntimeError, BadZipFile, zlib.error)


def fingerprint(orbital: Orbital) -> str:
    """Tells orbitals apart by their numbers, whatever their files are called."""
    digest = hashlib.sha256()
    for array in (orbital.values, *orbital.axes):
        digest.update(array.astype("<f4").tobytes())
    return digest.hexdigest()[:16]


class Folder:
    """A new folder, or one that was begun with the same `settings`."""

    def __init__(self, path: Path, settings: dict[str, Any]) -> None:
        self.path = path
        claim(path, "study", FORMAT_VERSION, settings)

    def load(self, case: Case) -> Outcome | None:
        """The outcome of a case, if it is finished."""
        path = self._path_of(case)
        if not path.exists():
            return None
        try:
            with path.open("rb") as file, np.lib.npyio.NpzFile(file) as stored:
                if stored["case"] != case.name:
                    raise ValueError("it holds another case")
                return Outcome(**{name: stored[name] for name in Outcome.__dataclass_fields__})
        except _DAMAGE as cause:
            raise InputError(
                f"{path}: is damaged. Delete this file and run the study again: that repeats "
                "this case and keeps the other finished ones."
            ) from cause

    def save(self, case: Case, outcome: Outcome) -> None:
        with atomic_path(self._path_of(case)) as scratch, scratch.open("wb") as file:
            np.savez_compressed(file, case=case.name, **vars(outcome))

    def _path_of(self, case: Case) -> Path:
        return self.path / "cases" / f"{case.name}.npz"


def claim(
    path: Path,
    kind: str,
    version: int,
    settings: dict[str, Any],
    *,
    write: bool = True,
    anew: bool = False,
) -> None:
    """Check that a folder is empty or has these settings, unless it begins `anew`; `write` them."""
    file = path / f"{kind}.json"
    try:
        names = {entry.name for entry in path.iterdir()} if path.exists() and not anew else set()
    except OSError as cause:
        raise unwritable(path, cause) from cause
    if file.name in names:
        _check(file, version, settings)
    elif any(not name.startswith(".") for name in names):
        raise InputError(
            f"{path}: holds files, but no {file.name}, so it is a damaged {kind} folder or none "
            "at all. Restore that file, or choose an empty folder."
        )
    elif write:
        with atomic_path(file) as scratch:
            text = json.dumps({"format_version": version, **settings}, indent=2)
            scratch.write_text(text + "\n", encoding="utf-8")


def _check(path: Path, format_version: int, settings: dict[str, Any]) -> None:
    try:
        stored = json.loads(path.read_bytes())
        version = stored["format_version"]
        before = {key: stored[key] for key in settings} if version == format_version else {}
    except (*_DAMAGE, TypeError) as cause:
        raise InputError(
            f"{path}: is damaged, so the settings of the finished cases are unknown. Restore "
            "it, or copy it from a new folder begun with the same settings."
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
            "Resume with those settings, or choose another folder."
        )
