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
    archive,
    beamlines,
    igor_binary,
    igor_hdf5,
    igor_packed,
    igor_text,
    kmap,
    matlab,
    mbs,
    netcdf,
    nexus,
    numpy_files,
    plain_hdf5,
    scienta,
    scienta_archive,
    sed,
    specs,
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

_PICTURES = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"%PDF")
# Files that people bring and that are not read, by their first bytes.
_UNREAD: dict[bytes | tuple[bytes, ...], str] = {
    _PICTURES: "a picture. Export the counts themselves, as TIFF or as text",
    b"SQLite format 3": "a database, such as Prodigy's .sle. Export the region as XY or Igor Text",
    b"\xd0\xcf\x11\xe0": "an Office document. Save the sheet as CSV",
    b"SIMPLE  =": "a FITS file, which is not read. Load it with erlab or PyARPES, and pass that on",
    (b"[SES]", b"[spectrum]", b"[viewer"): "a header of SES, without its counts. Give the whole "
    "archive, or keep all its files in one folder under their own names",
    b"CDF\x05": "netCDF in the variant CDF-5, which is not read. Save it as netCDF-4",
}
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
# Several files, which are known by their names.
UNPACKED = Format("Scienta SES archive, unpacked", lambda _: False, scienta_archive.open_unpacked)
# Molecules that come from no file.
NAMED = Format("built-in molecule", lambda probe: False, holds="molecule")
SMILES = Format("SMILES", lambda probe: False, holds="molecule")

# The first that recognises a file has it, so the more particular come first.
FORMATS = (
    MAPS,
    RESULT,
    Format("kMap.py HDF5", _hdf5_with(kmap.is_kmap), _from_hdf5(kmap.kmap_stack)),
    Format("sed HDF5", _hdf5_with(sed.is_sed), _from_hdf5(sed.sed_stack)),
    Format("Diamond I05", _hdf5_with(beamlines.is_i05), _from_hdf5(beamlines.i05_stack)),
    Format("SLS SIS", _hdf5_with(beamlines.is_sis), _from_hdf5(beamlines.sis_stack)),
    Format("MATLAB", matlab.is_matlab_hdf5, _from_hdf5(matlab.matlab_hdf5_stack)),
    Format("NeXus", _hdf5_with(nexus.data_groups), _from_hdf5(nexus.nexus_stack)),
    Format("netCDF", netcdf.is_netcdf, netcdf.open_netcdf),
    Format("Igor HDF5", _hdf5_with(igor_hdf5.is_igor_hdf5), _from_hdf5(igor_hdf5.igor_hdf5_stack)),
    Format("HDF5", _hdf5_with(lambda root: True), _from_hdf5(plain_hdf5.plain_hdf5_stack)),
    Format("TIFF", _magic(*tiff.MAGICS), tiff.open_tiff),
    Format("NumPy array", _magic(numpy_files.NPY_MAGIC), _whole(numpy_files.npy_stack)),
    Format("Scienta SES archive", scienta_archive.is_ses_zip, scienta_archive.open_ses_zip),
    Format("NumPy archive", _magic(archive.MAGIC), _whole(numpy_files.npz_stack)),
    Format("MATLAB", matlab.is_matlab, _whole(matlab.matlab_stack)),
    Format("Igor experiment", igor_packed.is_igor_packed, _whole(igor_packed.igor_packed_stack)),
    Format("MBS krx", mbs.is_krx, _whole(mbs.krx_stack)),
    Format("Igor binary wave", igor_binary.is_igor_binary, _whole(igor_binary.igor_binary_stack)),
    Format("Igor Text", _text_with(igor_text.is_igor_text), _from_text(igor_text.igor_text_stack)),
    Format("Scienta SES text", _text_with(scienta.is_ses_text), _from_text(scienta.ses_text_stack)),
    Format("MBS text", _text_with(mbs.is_mbs_text), _from_text(mbs.mbs_text_stack)),
    Format("Prodigy XY", _text_with(specs.is_prodigy_xy), _from_text(specs.prodigy_xy_stack)),
    Format("Prodigy image", _text_with(specs.is_sp2), _from_text(specs.sp2_stack)),
    *(Format(one.name, _text_with(one.recognises), holds="molecule") for one in molecule.FORMATS),
    EXPERIMENT,
    Format("text table", _text_with(lambda text: True), _from_text(table.table_stack)),
)


def identify(path: FilePath) -> Format:
    """The format of a file."""
    if scienta_archive.unpacked_files(path):
        return UNPACKED
    with probing(path) as probe:
        for magics, what in _UNREAD.items():
            if probe.start.startswith(magics):
                raise InputError(f"This is {what}.")
        for kind in FORMATS:
            if kind.recognises(probe):
                return kind
    raise InputError(
        "This binary file is in no known format. Export the maps as NeXus, HDF5, netCDF, "
        "TIFF, Igor, MATLAB, NumPy or text."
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
