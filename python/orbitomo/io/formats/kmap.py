"""HDF5 files of kMap.py."""

import h5py
import numpy as np

from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.hdf5 import dataset, member, read_array, read_string
from orbitomo.io.stack import Axis, Stack


def is_kmap(root: h5py.Group) -> bool:
    """Whether the file has kMap.py's layout."""
    return member(root, "axis_1_range") is not None


def kmap_stack(root: h5py.Group, wanted: str | None) -> Stack:
    """The data and its axes, in the order in which they are really stored."""
    data = dataset(root, wanted or "data")
    if data.ndim != 3:
        raise InputError(f"kMap.py's data has three axes, but this has the shape {data.shape}.")
    # kMap.py labels what it simulates [E, kx, ky], like measured data, but stores it [E, ky, kx].
    # These are the name and the labels that its three ways of simulating a stack give.
    exported = read_string(root, "name") == "Orbitals"
    simulated = exported or read_string(root, "axis_1_label") in ("-BE", "photonenergy")
    order = (1, 3, 2) if simulated else (1, 2, 3)
    axes = tuple(_axis(root, n, size) for n, size in zip(order, data.shape, strict=True))
    return Stack(axes, data.__getitem__, is_series=exported)


def _axis(root: h5py.Group, number: int, size: int) -> Axis:
    limits.check_size([size], limits.MAP_PIXELS, "An axis")
    first, last = read_array(root, f"axis_{number}_range", limit=2)
    name, unit = (read_string(root, f"axis_{number}_{key}") for key in ("label", "units"))
    return Axis(name, size, np.linspace(first, last, size, dtype=np.float64), unit)
