"""The table of formats, which are told apart by their content.

A new format of maps is one module here, and one line in `FORMATS`.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from typing import Literal

import h5py

from orbitomo.errors import InputError
from orbitomo.io import molecule
from orbitomo.io.files import FilePath
from orbitomo.io.formats import (
    igor_binary,
    igor_text,
    kmap,
    netcdf,
    nexus,
    numpy_files,
    plain_hdf5,
    sed,
    table,
    tiff,
)
from orbitomo.io.formats.probe import Probe, probing
from orbitomo.io.hdf5 import as_text, open_hdf5
from orbitomo.io.stack import Stack
from orbitomo.io.text import read_text

Recognises = Callable[[Probe], bool]
# From a path, and the name of one array among several, to that array while the file is open.
Opens = Callable[[FilePath, str | None], AbstractContextManager[Stack]]

_PICTURE_MAGICS = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"%PDF")
_LIST_OF_FILES = re.compile(r"""^[ \t]*files[ \t]*=[ \t]*["'\[]""", re.I | re.M)


@dataclass(frozen=True)
class Format:
    """A kind of file. Those that hold a stack can `open` it."""

    name: str
    recognises: Recognises
    open: Opens | None = None
    holds: Literal["stack", "maps", "result", "experiment", "molecule"] = "stack"

    def __str__(self) -> str:
        return self.name


def _magic(*magics: bytes) -> Recognises:
    return lambda probe: probe.start.startswith(magics)


def _text_with(sign: Callable[[str], object]) -> Recognises:
    return lambda probe: probe.text is not None and bool(sign(probe.text))


def _hdf5_with(sign: Callable[[h5py.Group], object]) -> Recognises:
    return lambda probe: probe.root is not None and bool(sign(probe.root))


def _whole(read: Callable[[FilePath, str | None], Stack]) -> Opens:
    return lambda path, wanted: nullcontext(read(path, wanted))


def _from_text(parse: Callable[[str, str | None], Stack]) -> Opens:
    return lambda path, wanted: nullcontext(parse(read_text(path), wanted))


def _from_hdf5(find: Callable[[h5py.Group, str | None], Stack]) -> Opens:
    @contextmanager
    def opened(path: FilePath, wanted: str | None) -> Iterator[Stack]:
        with open_hdf5(path) as root:
            yield find(root, wanted)

    return opened


def _own(name: str) -> Recognises:
    return _hdf5_with(lambda root: as_text(root.attrs.get("format")) == name)


def _is_experiment(probe: Probe) -> bool:
    # The name only decides for an experiment file too broken to be known by its content.
    by_name = probe.path.suffix.lower() == ".toml"
    return probe.text is not None and (by_name or bool(_LIST_OF_FILES.search(probe.text)))


MAPS = Format("orbitomo maps", _own("orbitomo maps"), holds="maps")
RESULT = Format("orbitomo result", _own("orbitomo result"), holds="result")
EXPERIMENT = Format("orbitomo experiment", _is_experiment, holds="experiment")

# The first that recognises a file has it, so the more particular come first.
FORMATS = (
    MAPS,
    RESULT,
    Format("kMap.py HDF5", _hdf5_with(kmap.is_kmap), _from_hdf5(kmap.kmap_stack)),
    Format("sed HDF5", _hdf5_with(sed.is_sed), _from_hdf5(sed.sed_stack)),
    Format("NeXus", _hdf5_with(nexus.data_groups), _from_hdf5(nexus.nexus_stack)),
    Format("netCDF", netcdf.is_netcdf, netcdf.open_netcdf),
    Format("HDF5", _hdf5_with(lambda root: True), _from_hdf5(plain_hdf5.plain_hdf5_stack)),
    Format("TIFF", _magic(*tiff.MAGICS), tiff.open_tiff),
    Format("NumPy array", _magic(numpy_files.NPY_MAGIC), _whole(numpy_files.npy_stack)),
    Format("NumPy archive", _magic(numpy_files.ZIP_MAGIC), _whole(numpy_files.npz_stack)),
    Format("Igor binary wave", igor_binary.is_igor_binary, _whole(igor_binary.igor_binary_stack)),
    Format("Igor Text", _text_with(igor_text.is_igor_text), _from_text(igor_text.igor_text_stack)),
    *(Format(one.name, _text_with(one.recognises), holds="molecule") for one in molecule.FORMATS),
    EXPERIMENT,
    Format("text table", _text_with(lambda text: True), _from_text(table.table_stack)),
)


def identify(path: FilePath) -> Format:
    """The format of a file."""
    with probing(path) as probe:
        if probe.start.startswith(_PICTURE_MAGICS):
            raise InputError("This is a picture. Export the counts themselves, as TIFF or as text.")
        for kind in FORMATS:
            if kind.recognises(probe):
                return kind
    raise InputError(
        "This binary file is in no known format. Export the maps as NeXus, HDF5, netCDF, "
        "TIFF, Igor .ibw or .itx, NumPy or text."
    )


def open_stack(path: FilePath, kind: Format, wanted: str | None) -> AbstractContextManager[Stack]:
    """The array in another program's file. `wanted` names one of several."""
    if kind.open is not None:
        return kind.open(path, wanted)
    if kind is EXPERIMENT:
        raise InputError(
            "This is an experiment file. Give it alone; in Python, to read_experiment."
        )
    raise InputError(
        f"This {kind} file holds an orbital or atoms, and no maps. "
        "Compute an orbital's maps with simulate."
    )
