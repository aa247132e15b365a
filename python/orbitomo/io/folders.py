"""The names that no new folder gets."""

import os
from pathlib import Path

from orbitomo.errors import InputError
from orbitomo.io.files import FilePath

FIGURE_SUFFIXES = (".pdf", ".svg", ".png")


def check_folder_name(folder: FilePath) -> None:
    """Whoever names a figure or a table does not mean a folder."""
    path = Path(folder)
    if path.suffix.casefold() in (*FIGURE_SUFFIXES, ".csv") and not os.path.lexists(path):
        raise InputError(
            f"{path}: is the name of a file, but a folder is written here. Choose a name such as "
            f"{path.stem}. `orbitomo figure` draws a saved result."
        )
