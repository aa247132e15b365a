"""HDF5, written whole and read within bounds: nothing outside the file, nothing of absurd size."""

import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from orbitomo.errors import InputError, import_extra
from orbitomo.io import limits
from orbitomo.io.files import FilePath, existing_file, parsing
from orbitomo.io.text import decode

# The HDF5 library gives up after as many.
_SOFT_LINKS = 16
_IN_USE = re.compile("unable to lock|already open")


@contextmanager
def open_hdf5(path: FilePath) -> Iterator[h5py.File]:
    """The file, read-only. Whatever goes wrong in the block is reported as damage to it."""
    file = existing_file(path)
    with parsing("HDF5"):
        try:
            root = h5py.File(file, "r")
        except OSError as cause:
            if not _IN_USE.search(str(cause)):
                raise
            raise InputError(
                "Another program has locked this file for writing, or did not close it. Close it "
                "there, or wait for the scan to end. After a crash, h5clear -s frees it."
            ) from cause
        with root:
            yield root


def write_packed(group: h5py.Group, name: str, values: NDArray[Any]) -> None:
    """An image in HDF5's standard shuffle and deflate filters, whose stream has a checksum.

    Noise has no repeats but runs, such as of NaN. To look only for those is three times as fast
    as what the library does, and packs as well.
    """
    stored = group.create_dataset(
        name, values.shape, values.dtype, chunks=values.shape, shuffle=True, compression="gzip"
    )
    shuffled = np.ascontiguousarray(values).view(np.uint8).reshape(-1, values.itemsize).T.tobytes()
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    stored.id.write_direct_chunk((0,) * values.ndim, packer.compress(shuffled) + packer.flush())


def member(group: h5py.Group, path: str) -> Any:
    """The group or dataset at `path`, or None. Links are resolved here, so none leaves the file."""
    node = group.file if path.startswith("/") else group
    names, followed = path.split("/"), 0
    while names:
        name = names.pop(0)
        if name in ("", "."):
            continue
        link = node.get(name, getlink=True) if isinstance(node, h5py.Group) else None
        if link is None or followed > _SOFT_LINKS:
            return None
        if isinstance(link, h5py.ExternalLink):
            raise _elsewhere(path, link.filename)
        if isinstance(link, h5py.SoftLink):
            node = node.file if link.path.startswith("/") else node
            names, followed = link.path.split("/") + names, followed + 1
        else:
            node = node[name]
    if isinstance(node, h5py.Dataset) and (node.external or node.is_virtual):
        raise _elsewhere(path, node.external[0][0] if node.external else "a virtual dataset")
    return node


def members(group: h5py.Group) -> dict[str, Any]:
    """The groups and datasets in `group`, without those that lie in other files."""
    found = {}
    for name in group:
        with suppress(InputError):
            if (node := member(group, name)) is not None:
                found[name] = node
    return found


def all_datasets(root: h5py.Group) -> dict[str, h5py.Dataset]:
    """Every dataset that is stored under `root`, by its path."""
    found: dict[str, h5py.Dataset] = {}
    root.visititems(lambda path, node: found.update({path: node}))
    return {path: node for path, node in found.items() if isinstance(node, h5py.Dataset)}


def check_self_contained(path: FilePath) -> None:
    """Make sure that a file is safe to hand to a library that follows links and loads axes."""
    with open_hdf5(path) as root:
        links: list[str] = []
        root.visit_links(links.append)
        for link in links:
            node = member(root, link)
            if isinstance(node, h5py.Dataset):
                _load_filters(node)
            if isinstance(node, h5py.Dataset) and node.ndim == 1:
                limits.check_size(node.shape, limits.MAP_PIXELS, f"The axis '{link}'")


def dataset(group: h5py.Group, path: str) -> h5py.Dataset:
    """The dataset of real numbers at `path`, not yet read."""
    node = member(group, path)
    if not isinstance(node, h5py.Dataset):
        raise InputError(f"The dataset '{path}' is missing from '{group.name}'.")
    if node.shape is None or node.dtype.kind not in "biuf":
        raise InputError(f"The dataset '{node.name}' does not hold real numbers.")
    limits.check_size(node.shape, limits.STACK_VALUES, f"The dataset '{node.name}'")
    _load_filters(node)
    return node


def read_array(group: h5py.Group, path: str, limit: int = limits.MAP_PIXELS) -> NDArray[Any]:
    """The whole of a dataset of at most `limit` real numbers."""
    node = dataset(group, path)
    limits.check_size(node.shape, limit, f"The dataset '{node.name}'")
    if node.size > limits.VALUES_AT_ONCE:
        limits.check_held(node.shape, 8 + limits.WORKING_BYTES, f"The dataset '{node.name}'")
    return np.asarray(node[()])


def read_string(group: h5py.Group, path: str) -> str:
    """The text of a dataset that holds one string; empty if there is none."""
    node = member(group, path)
    is_string = isinstance(node, h5py.Dataset) and h5py.check_string_dtype(node.dtype)
    return as_text(node[()]) if is_string and node.size == 1 and node.nbytes < 2**20 else ""


def read_small(group: h5py.Group, path: str) -> Any:
    """An optional dataset of a few numbers or words; None if the file itself has none there."""
    try:
        node = member(group, path)
    except InputError:
        return None
    is_small = isinstance(node, h5py.Dataset) and node.shape is not None and node.nbytes < 2**20
    return node[()] if is_small else None


def unit_of(node: h5py.HLObject) -> str:
    """The unit that a dataset's attributes state; empty if there is none."""
    return as_text(node.attrs.get("units", node.attrs.get("unit")))


def as_text(value: Any) -> str:
    """An attribute as text, whether it was stored as bytes, as text or as an array of one."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, str):
        # h5py hands over bytes that are not UTF-8 as surrogates.
        value = value.encode("utf-8", "surrogateescape")
    return decode(value) if isinstance(value, bytes) else ""


def _load_filters(node: h5py.Dataset) -> None:
    """Make sure of the codecs that the dataset was compressed with."""
    settings = node.id.get_create_plist()
    for number, _, _, name in map(settings.get_filter, range(settings.get_nfilters())):
        if not h5py.h5z.filter_avail(number):
            codec = " ".join([f"the HDF5 filter {number}", *decode(name).split(";")[0].split()[:1]])
            import_extra("hdf5plugin", "formats", f"Reading data packed with {codec}")
            if not h5py.h5z.filter_avail(number):
                raise InputError(
                    f"'{node.name}' is packed with {codec}, which hdf5plugin lacks. Install that "
                    "filter, or save the file with gzip."
                )


def _elsewhere(path: str, target: str) -> InputError:
    return InputError(
        f"'{path}' is stored in another file ({target}), and such links are not followed. "
        "Give that file itself, or save a copy that holds the data."
    )
