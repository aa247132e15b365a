"""MATLAB's .mat files. Axes count in MATLAB's order, that of `size`."""

from collections.abc import Iterator, Mapping
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from orbitomo.io import limits
from orbitomo.io.files import FilePath, existing_file, parsing
from orbitomo.io.formats.notes import with_notes
from orbitomo.io.formats.plain_hdf5 import vectors_in
from orbitomo.io.formats.probe import Probe
from orbitomo.io.hdf5 import all_datasets, as_text, dataset, members
from orbitomo.io.stack import Stack, bare_axes, check_real, choose_array, labels, listed_axis

_NUMERIC = ("double", "single", "int", "uint", "logical")


def is_matlab(probe: Probe) -> bool:
    """Whether the header is that of the versions 5 to 7, in either byte order."""
    return probe.start[124:128] in (b"\0\1IM", b"\1\0MI")


def is_matlab_hdf5(probe: Probe) -> bool:
    """Whether this is version 7.3."""
    return probe.root is not None and probe.start.startswith(b"MATLAB")


def matlab_stack(path: FilePath, wanted: str | None) -> Stack:
    """A variable, or a field of a struct as "scan.counts". SciPy reads the file whole."""
    from scipy.io import loadmat, whosmat

    with parsing("MATLAB"), existing_file(path).open("rb") as file:
        listed = [one for one in whosmat(file) if one[2].startswith((*_NUMERIC, "struct"))]
        for name, shape, _ in listed:
            limits.check_held(shape, 16, f"The variable '{name}'")
        file.seek(0)
        stored = loadmat(file, variable_names=[one[0] for one in listed], simplify_cells=True)
    arrays = dict(_numeric_arrays(stored, ""))
    name = choose_array({key: key for key in arrays}, wanted, "variable", lambda k: arrays[k].shape)
    check_real(arrays[name].dtype)
    struct = name[: name.rfind(".") + 1]
    beside = {key.removeprefix(struct): v for key, v in arrays.items() if key.startswith(struct)}
    loose = tuple(
        listed_axis(key, values)
        for key, values in beside.items()
        if values.ndim == 1 and values.dtype.kind != "c" and labels.role_of(key)
    )
    stack = Stack(bare_axes(arrays[name].shape), arrays[name].__getitem__, loose_axes=loose)
    return with_notes(stack, beside)


def matlab_hdf5_stack(root: h5py.Group, wanted: str | None) -> Stack:
    """The same from version 7.3, which stores the axes last to first."""
    found = {
        path.replace("/", "."): node
        for path, node in all_datasets(root).items()
        if as_text(node.attrs.get("MATLAB_class", "double")).startswith(_NUMERIC)
        if not path.startswith("#") and "MATLAB_empty" not in node.attrs
    }
    node = choose_array(
        found,
        wanted and wanted.strip("/").replace("/", "."),
        "variable",
        lambda one: tuple(size for size in one.shape[::-1] if size > 1),
    )
    data = dataset(root, node.name)
    axes, loose = bare_axes(data.shape[::-1]), vectors_in(data.parent)
    scalars = {
        name: one[()]
        for name, one in members(data.parent).items()
        if isinstance(one, h5py.Dataset) and one.size == 1 and one.dtype.kind == "f"
    }
    return with_notes(Stack(axes, lambda block: data[block[::-1]].T, loose_axes=loose), scalars)


def _numeric_arrays(struct: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, NDArray[Any]]]:
    for name, value in struct.items():
        if isinstance(value, Mapping):
            yield from _numeric_arrays(value, f"{prefix}{name}.")
        elif (
            isinstance(value, np.ndarray | float | int) and np.asarray(value).dtype.kind in "biufc"
        ):
            yield prefix + name, np.asarray(value)
