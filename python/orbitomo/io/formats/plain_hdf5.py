"""An array in an HDF5 file of no known layout."""

import h5py

from orbitomo.io.hdf5 import all_datasets, dataset, member
from orbitomo.io.stack import Stack, bare_axes, choose_array


def plain_hdf5_stack(root: h5py.Group, wanted: str | None) -> Stack:
    """The dataset that is wanted, or the only one that could be a map."""
    if wanted is None or member(root, wanted) is None:
        wanted = choose_array(all_datasets(root), wanted, "array", lambda a: a.shape or ()).name
    data = dataset(root, wanted)
    return Stack(bare_axes(data.shape), data.__getitem__)
