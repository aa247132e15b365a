"""`result.h5`, which holds all of a result. h5py loads on first use."""

import os
from pathlib import Path

from orbitomo.errors import InputError
from orbitomo.io.files import FilePath, naming
from orbitomo.result import Result

RESULT_FILE = "result.h5"


def load_result(folder_or_file: FilePath) -> Result:
    """The result that `Result.save` wrote, from its folder or from its `result.h5`."""
    from orbitomo.io.hdf5 import open_hdf5
    from orbitomo.io.stored.result_layout import read_result_group

    file = result_file(folder_or_file)
    with naming(file), open_hdf5(file) as root:
        return read_result_group(root)


def write_result(result: Result, path: FilePath) -> None:
    """Write the HDF5 file alone."""
    from orbitomo.io.stored.new_file import new_hdf5
    from orbitomo.io.stored.result_layout import write_result_group

    with new_hdf5(path) as root:
        write_result_group(root, result)


def result_file(folder_or_file: FilePath) -> Path:
    """The HDF5 file that this names."""
    if not isinstance(folder_or_file, str | os.PathLike):
        raise InputError(f"Expected the path of a result, not a {type(folder_or_file).__name__}.")
    path = Path(folder_or_file)
    # Unlike Path.is_dir, this does not raise on a name that is too long or may not be read.
    if os.path.isdir(path):  # noqa: PTH112
        return path / RESULT_FILE
    if path.name.lower().endswith((".cube", ".cube.gz", ".html")):
        raise InputError(f"{path}: A result is kept in {RESULT_FILE}. Name that, or its folder.")
    return path
