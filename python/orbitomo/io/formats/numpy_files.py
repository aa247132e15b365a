"""NumPy's .npy and .npz files. Nothing is unpickled."""

import math
import zipfile
from dataclasses import replace
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.files import FilePath, existing_file, parsing
from orbitomo.io.formats.archive import open_zip
from orbitomo.io.stack import (
    Axis,
    NoArrayError,
    Stack,
    bare_axes,
    check_real,
    choose_array,
    labels,
    listed_axis,
)

NPY_MAGIC = b"\x93NUMPY"


def npy_stack(path: FilePath, wanted: str | None) -> Stack:
    """A bare array, mapped into memory."""
    file = existing_file(path)
    with parsing("NumPy"):
        with file.open("rb") as stream:
            _check_header(stream, file.stat().st_size)
        mapped = partial(np.load, file, mmap_mode="r", allow_pickle=False)
        # What was read stays in memory while its mapping lasts, so each block gets its own.
        return Stack(bare_axes(mapped().shape), lambda block: mapped()[block])


def npz_stack(path: FilePath, wanted: str | None) -> Stack:
    """`intensity[map, kx, ky]` with `kx`, `ky` and `kinetic_energy`; or else a bare array."""
    with open_zip(path) as archive:
        entries = {e.filename[:-4]: e for e in archive.infolist() if e.filename.endswith(".npy")}
        if not entries:
            raise NoArrayError(
                "This is a zip archive or a spreadsheet, with no NumPy arrays. "
                "Unpack it, or save the sheet as CSV."
            )
        if wanted in (None, "intensity") and {"intensity", "kx", "ky"} <= entries.keys():
            known = ("intensity", "kx", "ky", "kinetic_energy", "photon_energy", "variance")
            return _maps({key: _load(archive, entries[key]) for key in known if key in entries})
        entry = choose_array(entries, wanted, "array", partial(_stored_shape, archive))
        array = _load(archive, entry)
        vectors = {
            key: listed_axis(key, _load(archive, one))
            for key, one in entries.items()
            if (labels.role_of(key) or key.startswith("axis_")) and _is_vector(archive, one)
        }
    axes = bare_axes(array.shape)
    # kMap.py's exports. Which axis of a stack is kx depends on where the stack came from.
    for stored in ({"axis_2": "ky", "axis_1": "kx"}, {f"axis_{n}": "" for n in (1, 3, 2)}):
        if tuple(vectors[key].size if key in vectors else -1 for key in stored) == array.shape:
            axes = tuple(replace(vectors[key], name=name or key) for key, name in stored.items())
    loose = tuple(axis for key, axis in vectors.items() if labels.role_of(key))
    return Stack(axes, array.__getitem__, loose_axes=loose)


def _maps(arrays: dict[str, NDArray[Any]]) -> Stack:
    intensity = arrays["intensity"]
    intensity = intensity[None] if intensity.ndim == 2 else intensity
    axes = [
        listed_axis(name, arrays[name], unit)
        for name, unit in (("kinetic_energy", "eV"), ("kx", "1/Å"), ("ky", "1/Å"))
        if name in arrays
    ]
    if "kinetic_energy" not in arrays:
        axes.insert(0, Axis("map", len(np.atleast_1d(intensity))))
    if intensity.shape != tuple(axis.size for axis in axes):
        raise InputError(
            f"intensity has the shape {arrays['intensity'].shape}, but (kinetic_energy, kx, ky) "
            f"have the lengths {tuple(axis.size for axis in axes)}. Index it as [map, kx, ky]."
        )
    variance = arrays.get("variance")
    if variance is not None and variance.shape != arrays["intensity"].shape:
        raise InputError(f"variance has the shape {variance.shape}, unlike intensity.")
    return Stack(
        tuple(axes),
        intensity.__getitem__,
        None if variance is None else variance.reshape(intensity.shape).__getitem__,
        photon_energy=tuple(map(float, np.ravel(arrays.get("photon_energy", ())))),
        is_series=True,
    )


def _load(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> NDArray[Any]:
    with archive.open(entry) as stream:
        shape, dtype = _check_header(stream, entry.file_size)
        limits.check_held(shape, dtype.itemsize, "The array")
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)


def _is_vector(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bool:
    with archive.open(entry) as stream:
        shape, dtype = _header(stream)
    return len(shape) == 1 and dtype.kind in "iuf"


def _stored_shape(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> tuple[int, ...]:
    with archive.open(entry) as stream:
        return _header(stream)[0]


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    return shape, dtype


def _check_header(stream: IO[bytes], length: int) -> tuple[tuple[int, ...], np.dtype[Any]]:
    shape, dtype = _header(stream)
    if dtype.hasobject:
        raise InputError("This holds pickled objects, which are never loaded. Save plain arrays.")
    check_real(dtype)
    limits.check_size(shape, limits.STACK_VALUES, "The array")
    if math.prod(shape) * dtype.itemsize > length:
        raise InputError("This NumPy file is cut short. Copy or export it again.")
    return shape, dtype
