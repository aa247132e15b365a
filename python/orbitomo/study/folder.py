"""The folder of a study: its settings, and one file for each finished case."""

import hashlib
import os
import zlib
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from orbitomo.errors import InputError
from orbitomo.io.outputs import write_file
from orbitomo.io.resumable import Resumable
from orbitomo.orbital import Orbital
from orbitomo.study.cases import Case
from orbitomo.study.outcome import CaseOutcome

FORMAT_VERSION = 1
# What NumPy and zipfile raise for a file that is cut short or has wrong bytes.
_DAMAGE = (OSError, ValueError, EOFError, KeyError, RuntimeError, BadZipFile, zlib.error)


def fingerprint(orbital: Orbital) -> str:
    """Tells orbitals apart by their numbers, whatever their files are called."""
    digest = hashlib.sha256()
    for array in (orbital.values, *orbital.axes):
        digest.update(array.astype("<f4").tobytes())
    return digest.hexdigest()[:16]


class StudyFolder(Resumable):
    """A new folder, or one that was begun with the same `settings`. `force` takes any other."""

    def __init__(self, path: Path, settings: dict[str, Any], *, force: bool) -> None:
        super().__init__(path / "study.json", "study", ["cases/*.npz"])
        self._force = force
        try:
            self.resume(FORMAT_VERSION, settings)
        except InputError:
            if not force:
                raise
            self.begin_again(FORMAT_VERSION, settings)

    def load(self, case: Case) -> CaseOutcome | None:
        """The outcome of a case, if it is finished."""
        path = self.path_of(case)
        if self.is_anew or not os.path.isfile(path):  # noqa: PTH113
            return None
        try:
            with path.open("rb") as file, np.lib.npyio.NpzFile(file) as stored:
                if stored["case"] != case.name:
                    raise ValueError("it holds another case")
                return CaseOutcome(
                    **{name: stored[name] for name in CaseOutcome.__dataclass_fields__}
                )
        except _DAMAGE as cause:
            if self._force:
                return None
            raise InputError(
                f"{path}: is damaged. Delete this file and run the study again: that repeats "
                "this case and keeps the other finished ones."
            ) from cause

    def save(self, case: Case, outcome: CaseOutcome) -> None:
        content = BytesIO()
        np.savez_compressed(content, case=case.name, **vars(outcome))
        self.add(case, partial(write_file, self.path_of(case), content.getvalue()))

    def path_of(self, case: Case) -> Path:
        return self.path / "cases" / f"{case.name}.npz"
