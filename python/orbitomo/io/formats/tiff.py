"""TIFF images and stacks, through tifffile."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.files import FilePath, existing_file, parsing
from orbitomo.io.stack import Axis, Reader, Stack, bare_axes, check_real, choose_array

MAGICS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


@contextmanager
def open_tiff(path: FilePath, wanted: str | None) -> Iterator[Stack]:
    """The image or stack, of which only the pages that are asked for are read."""
    import tifffile

    # An OME description may name other files, which tifffile would open.
    with parsing("TIFF"), tifffile.TiffFile(existing_file(path), is_ome=False) as file:
        found = [series for series in file.series if not series.keyframe.is_reduced]
        if wanted is None and len(found) > 1 and _are_single_pages(found):
            # A program that appends page after page makes each one a series.
            series, shape = found[0], (len(found), *found[0].shape)
            read: Reader = partial(_read_pages, [one.keyframe for one in found], shape[:1])
        else:
            numbered = {str(n): one for n, one in enumerate(found)}
            series = choose_array(numbered, wanted, "series of images", lambda one: one.shape)
            shape, read = series.shape, _reader(file, series)
        check_real(series.dtype)
        limits.check_size(series.keyframe.shape, limits.ARRAY_VALUES, "A page")
        if series.axes.endswith("S") and series.dtype == np.uint8:
            raise InputError("This is a colour picture. Export the counts, as grey values.")
        yield Stack(_axes(shape, series.axes), read)


def _are_single_pages(found: list[Any]) -> bool:
    return all(len(one.shape) == 2 and one.shape == found[0].shape for one in found)


def _reader(file: Any, series: Any) -> Reader:
    if series.dataoffset is not None:
        if series.dataoffset + series.nbytes > file.filehandle.size:
            raise InputError("This TIFF file is cut short. Copy or export it again.")
        stored = np.dtype(file.byteorder + series.dtype.char)
        path = file.filehandle.path
        return np.memmap(path, stored, "r", series.dataoffset, series.shape).__getitem__
    page_shape = series.keyframe.shape
    leading = series.shape[: len(series.shape) - len(page_shape)]
    if (*leading, *page_shape) == series.shape and math.prod(leading) == len(series):
        return partial(_read_pages, series, leading)
    limits.check_size(series.shape, limits.ARRAY_VALUES, "The image")
    return np.asarray(series.asarray()).__getitem__


def _read_pages(
    pages: Sequence[Any], leading: tuple[int, ...], block: tuple[slice, ...]
) -> NDArray[Any]:
    numbers = np.arange(len(pages)).reshape(leading)[block[: len(leading)]]
    images = [pages[int(n)].asarray()[block[len(leading) :]].copy() for n in np.ravel(numbers)]
    return np.reshape(images, (*np.shape(numbers), *images[0].shape))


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
