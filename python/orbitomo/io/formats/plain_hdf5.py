"""An array in an HDF5 file of no known layout."""

import h5py

from orbitomo.io import limits
from orbitomo.io.hdf5 import all_datasets, dataset, member, members, read_array, unit_of
from orbitomo.io.stack import Axis, Stack, bare_axes, choose_array, labels, listed_axis


def plain_hdf5_stack(root: h5py.Group, wanted: str | None) -> Stack:
    """The dataset, with the vectors beside it that are named like axes."""
    data = chosen_dataset(root, wanted)
    return Stack(bare_axes(data.shape), data.__getitem__, loose_axes=vectors_in(data.parent))


def chosen_dataset(root: h5py.Group, wanted: str | None) -> h5py.Dataset:
    """The dataset that is wanted, or the only one that could be a map."""
    if wanted is None or member(root, wanted) is None:
        wanted = choose_array(all_datasets(root), wanted, "array", lambda a: a.shape or ()).name
    return dataset(root, wanted)


def vectors_in(group: h5py.Group) -> tuple[Axis, ...]:
    """The rows and columns of numbers in a group that are named like axes."""
    return tuple(
        listed_axis(name, read_array(group, name), unit_of(node))
        for name, node in members(group).items()
        if isinstance(node, h5py.Dataset) and labels.role_of(name) and node.dtype.kind in "iuf"
        if node.shape and node.size == max(node.shape) <= limits.AXIS_POINTS
    )
