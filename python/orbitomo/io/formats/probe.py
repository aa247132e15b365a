"""A first look into a file, which is all that a format needs to know its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import h5py

from orbitomo.errors import InputError
from orbitomo.io.files import GZIP_MAGIC, FilePath, first_bytes
from orbitomo.io.hdf5 import open_hdf5
from orbitomo.io.text import START, read_text

_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
# A block of the user's own, as MATLAB writes one, may come before the signature.
_HDF5_OFFSETS = (0, *(2**power for power in range(9, 16)))


@dataclass(frozen=True)
class Probe:
    """The `start` of a file; as `text`, unless it is binary; and its `root`, if it is HDF5."""

    path: Path
    start: bytes
    text: str | None
    root: h5py.File | None


@contextmanager
def probing(path: FilePath) -> Iterator[Probe]:
    """Look into a file. An HDF5 file stays open for the block."""
    start = first_bytes(path, START)
    if any(start.startswith(_HDF5_MAGIC, offset) for offset in _HDF5_OFFSETS):
        with open_hdf5(path) as root:
            yield Probe(Path(path), start, None, root)
    else:
        yield Probe(Path(path), start, _text(path, start), None)


def _text(path: FilePath, start: bytes) -> str | None:
    try:
        return read_text(path, START)
    except InputError as error:
        if start.startswith(GZIP_MAGIC):
            raise InputError(f"{error} Only text is read through gzip.") from error
        return None
