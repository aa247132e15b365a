"""What a user may give for a molecule: a file, a built-in name, or "smiles:" and a SMILES."""

import os
import re
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import NamedTuple

from orbitomo.errors import InputError
from orbitomo.io.files import FilePath

BUILT_IN = Path(__file__).parents[2] / "data" / "molecules"
_SMILES = "smiles:"
_NEAREST = 3


class Source(NamedTuple):
    name: str
    """As given, without the choice."""
    file: FilePath | None = None
    """That to read. A SMILES has none."""
    choice: str = ""
    """What follows "@", in lower case: which of the file's molecules is meant."""

    @property
    def is_file(self) -> bool:
        """Whether it is a file of the user's."""
        return self.file == self.name

    @property
    def smiles(self) -> str:
        return self.name.strip()[len(_SMILES) :].strip()


def source_of(given: FilePath, folder: FilePath = "") -> Source:
    """A file of that name, in `folder`, wins. Whatever is unknown is taken for a file."""
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not a {type(given).__name__}.")
    name = os.fspath(given)
    file, _, choice = name.rpartition("@")
    # Unlike Path's methods, these do not raise on a name that is too long or may not be read.
    if not os.path.isfile(Path(folder, name)):  # noqa: PTH113
        if name.strip().casefold().startswith(_SMILES):
            return Source(name)
        if file and os.path.isfile(Path(folder, file)):  # noqa: PTH113
            return Source(file, file, choice.strip().casefold())
        if known := _names().get(_plain(name)):
            return Source(name, known[1])
    return Source(name, name)


def check_known(given: FilePath, folder: FilePath = "") -> None:
    """Refuse a bare word that is neither a file nor a name, with the names nearest to it."""
    source = source_of(given, folder)
    is_word = not re.search(r"[./\\]", source.name)
    if source.is_file and is_word and not os.path.lexists(Path(folder, source.name)):
        names = _names()
        nearest = get_close_matches(_plain(source.name), names, len(names), cutoff=0)
        spellings: dict[Path, str] = {}
        for spelling, file in map(names.__getitem__, nearest):
            spellings.setdefault(file, spelling)
        raise InputError(
            "There is no such file, and no molecule of that name. The nearest names are "
            f"{', '.join([*spellings.values()][:_NEAREST])}. For any other molecule, give its "
            "file, or its SMILES as in smiles:c1ccccc1."
        )


def from_anywhere(given: FilePath) -> str:
    """The same molecule, for a process in another working folder."""
    return str(Path(given).absolute()) if source_of(given).is_file else os.fspath(given)


def built_in_names() -> list[str]:
    return sorted((name for name, _ in _names().values()), key=str.casefold)


@cache
def _names() -> dict[str, tuple[str, Path]]:
    """Each name, with its usual spelling and its file. The files list them in their comment."""
    return {
        _plain(name): (name, file)
        for file in sorted(BUILT_IN.glob("*.xyz"))
        for name in file.read_text(encoding="utf-8").split("\n")[1].partition(";")[0].split(", ")
    }


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()
