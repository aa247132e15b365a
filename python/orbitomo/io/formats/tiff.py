"""TIFF images and stacks, through tifffile."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from orbitomo.errors import InputError, import_extra
from orbitomo.io import limits
from orbitomo.io.files import FilePath, existing_file, parsing
from orbitomo.io.stack import Axis, Reader, Stack, bare_axes, by_pages, check_real, choose_array

MAGICS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# What tifffile unpacks by itself: no compression, Deflate under two numbers, PackBits and LZMA.
_BUILT_IN = (1, 8, 32946, 32773, 34925)


@contextmanager
def open_tiff(path: FilePath, wanted: str | None) -> Iterator[Stack]:
    """The image or stack, of which only the pages that are asked for are read."""
    import tifffile

    # An OME description may name other files, which tifffile would open.
    with parsing("TIFF"), tifffile.TiffFile(existing_file(path), is_ome=False) as file:
        found = [series for series in file.series if not series.keyframe.is_reduced]
        for one in found:
            _check_codecs(one.keyframe)
        if wanted is None and len(found) > 1 and _are_single_pages(found):
            # A program that appends page after page makes each one a series.
            series, shape = found[0], (len(found), *found[0].shape)
            read = by_pages(lambda n: found[n].keyframe.asarray(), shape[:1])
        else:
            numbered = {str(n): one for n, one in enumerate(found)}
            series = choose_array(numbered, wanted, "series of images", lambda one: one.shape)
            shape, read = series.shape, _reader(file, series)
        check_real(series.dtype)
        limits.check_size(series.keyframe.shape, limits.ARRAY_VALUES, "A page")
        if series.axes.endswith("S") and series.dtype == np.uint8:
            raise InputError("This is a colour picture. Export the counts, as grey values.")
        yield Stack(_axes(shape, series.axes), _calibrated(read, file.imagej_metadata or {}))


def _are_single_pages(found: list[Any]) -> bool:
    return all(len(one.shape) == 2 and one.shape == found[0].shape for one in found)


def _reader(file: Any, series: Any) -> Reader:
    if series.dataoffset is not None:
        if series.dataoffset + series.nbytes > file.filehandle.size:
            raise InputError("This TIFF file is cut short. Copy or export it again.")
        stored = np.dtype(file.byteorder + series.dtype.char)
        path = file.filehandle.path
        return lambda block: np.memmap(path, stored, "r", series.dataoffset, series.shape)[block]
    page_shape = series.keyframe.shape
    leading = series.shape[: len(series.shape) - len(page_shape)]
    if (*leading, *page_shape) == series.shape and math.prod(leading) == len(series):
        return by_pages(lambda n: series[n].asarray(), leading)
    limits.check_held(series.shape, series.dtype.itemsize, "The image")
    return np.asarray(series.asarray()).__getitem__


def _check_codecs(page: Any) -> None:
    import tifffile

    if page.compression in _BUILT_IN and page.predictor in (1, 2):
        return
    codec = getattr(page.compression, "name", page.compression)
    import_extra("imagecodecs", "formats", f"Reading a TIFF file with {codec} compression")
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        raise InputError(f"There is no codec for the compression {codec}. Save it without.")


def _calibrated(read: Reader, imagej: Mapping[str, Any]) -> Reader:
    """ImageJ may store a straight line from grey values to counts, as it does for signed ones."""
    if imagej.get("cf") != 0 or not {"c0", "c1"} <= imagej.keys():
        return read
    offset, factor = float(imagej["c0"]), float(imagej["c1"])
    return lambda block: offset + factor * np.asarray(read(block), dtype=np.float64)


def _axes(shape: tuple[int, ...], letters: str) -> tuple[Axis, ...]:
    """ImageJ and sed store (energy, ky, kx). Of any other order, only the user knows."""
    axes = bare_axes(shape)
    if len(shape) < 2 or letters.endswith("S"):
        return axes
    leading = [n for n, size in enumerate(shape[:-2]) if size > 1]
    names = {len(shape) - 1: "kx", len(shape) - 2: "ky"}
    if len(leading) == 1:
        names[leading[0]] = "energy"
    return tuple(replace(axis, name=names.get(n, "")) for n, axis in enumerate(axes))
