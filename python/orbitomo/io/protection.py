"""Keeping a command from writing over its own input, or over a measurement."""

import os
from collections.abc import Iterable
from contextlib import suppress

from orbitomo.errors import InputError
from orbitomo.io.files import FilePath, first_bytes
from orbitomo.io.formats import identify, open_stack
from orbitomo.io.stack import NoArrayError

# Any text, zip archive or HDF5 file falls to one of these, whether or not it holds maps.
_CATCH_ALLS = ("text table", "NumPy archive", "HDF5")
# Files of data that cannot be told apart just now, or that are not read at all.
_DATA_MAGICS = (b"\x89HDF", b"MATLAB", b"SQLite", b"SIMPLE  =", b"CDF")


def check_replaceable(output: FilePath, inputs: Iterable[FilePath]) -> None:
    """Refuse an `output` that is one of the `inputs`, or a file of another program's data."""
    # Unlike Path.is_file, this does not raise on a name that is too long or may not be read.
    if not os.path.isfile(output):  # noqa: PTH113
        return
    if any(_is_same(output, source) for source in inputs):
        cause = "This is an input of the command"
    elif kind := _measurement_format(output):
        cause = f"This file may hold a measurement ({kind})"
    else:
        return
    raise InputError(f"{output}: {cause}. Choose another name, or replace it with --force.")


def _is_same(one: FilePath, other: FilePath) -> bool:
    with suppress(OSError, ValueError):
        return os.path.samefile(one, other)  # noqa: PTH121
    return False


def _measurement_format(path: FilePath) -> str | None:
    try:
        kind = identify(path)
    except InputError:
        with suppress(InputError):
            if first_bytes(path, 16).startswith(_DATA_MAGICS):
                return "one that cannot be opened"
        return None
    if kind.name not in _CATCH_ALLS:
        return kind.name if kind.holds == "stack" else None
    try:
        with open_stack(path, kind, None) as stack:
            return kind.name if len(stack.axes) > 1 else None
    except NoArrayError:
        return None
    except InputError:
        return kind.name
