"""Writing an HDF5 file."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

import h5py

from orbitomo.io.files import FilePath
from orbitomo.io.outputs import write_file


@contextmanager
def new_hdf5(path: FilePath) -> Iterator[h5py.File]:
    """An empty file to fill, which takes the place of `path` if the block succeeds."""
    # The HDF5 library does not survive a write that fails, so it never meets the disk.
    image = BytesIO()
    with h5py.File(image, "w") as root:
        yield root
    write_file(path, image.getvalue())
