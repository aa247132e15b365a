"""HDF5 files of sed, the single-event data frame package."""

import h5py
import numpy as np

from orbitomo.errors import InputError
from orbitomo.io.hdf5 import as_text, dataset, member, read_array, unit_of
from orbitomo.io.stack import Axis, Stack


def is_sed(root: h5py.Group) -> bool:
    """Whether the file has sed's layout."""
    return member(root, "binned") is not None and member(root, "axes") is not None


def sed_stack(root: h5py.Group, wanted: str | None) -> Stack:
    """The binned data and its axes."""
    data = dataset(root, wanted or "binned/BinnedData")
    axes = []
    for position, size in enumerate(data.shape):
        path = f"axes/ax{position}"
        values, field = read_array(root, path).astype(np.float64), dataset(root, path)
        if values.shape != (size,):
            raise InputError(f"The axis '{path}' has the shape {values.shape}, for {size} points.")
        axes.append(Axis(as_text(field.attrs.get("name")), size, values, unit_of(field)))
    return Stack(tuple(axes), data.__getitem__)
