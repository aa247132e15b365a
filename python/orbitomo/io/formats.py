"""Telling formats apart by their content."""

import re
from enum import StrEnum
from pathlib import Path

from orbitomo.errors import InputError
from orbitomo.io import numpy_files, tiff
from orbitomo.io.cube import is_cube
from orbitomo.io.files import GZIP_MAGIC, FilePath, first_bytes
from orbitomo.io.igor_binary import is_igor_binary
from orbitomo.io.igor_text import is_igor_text
from orbitomo.io.structure import is_xyz
from orbitomo.io.text import read_text


class Format(StrEnum):
    """Every kind of file that is recognised."""

    MAPS = "orbitomo maps"
    RESULT = "orbitomo result"
    EXPERIMENT = "orbitomo experiment"
    NEXUS = "NeXus"
    SED = "sed HDF5"
    KMAP = "kMap.py HDF5"
    HDF5 = "HDF5"
    NETCDF = "netCDF"
    IGOR_BINARY = "Igor binary wave"
    IGOR_TEXT = "Igor Text"
    TIFF = "TIFF"
    NPY = "NumPy array"
    NPZ = "NumPy archive"
    TABLE = "text table"
    CUBE = "Gaussian cube"
    XYZ = "XYZ structure"


_MAGICS: dict[bytes | tuple[bytes, ...], Format] = {
    tiff.MAGICS: Format.TIFF,
    numpy_files.NPY_MAGIC: Format.NPY,
    numpy_files.ZIP_MAGIC: Format.NPZ,
    (b"CDF\x01", b"CDF\x02"): Format.NETCDF,
}
_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
_PICTURE_MAGICS = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"%PDF")
_EXPERIMENT = re.compile(r"""^[ \t]*files[ \t]*=[ \t]*["'\[]""", re.I | re.M)
_START = 2**16


def identify(path: FilePath) -> Format:
    """The format of a file."""
    start = first_bytes(path, _START)
    for magic, kind in _MAGICS.items():
        if start.startswith(magic):
            return kind
    # A block of the user's own, as MATLAB writes one, may come before HDF5's signature.
    if any(start.startswith(_HDF5_MAGIC, offset) for offset in (0, 512, 1024, 2048, 4096)):
        return _identify_hdf5(path)
    if is_igor_binary(start):
        return Format.IGOR_BINARY
    if start.startswith(_PICTURE_MAGICS):
        raise InputError("This is a picture. Export the counts themselves, as TIFF or as text.")
    try:
        return _identify_text(read_text(path, _START), Path(path))
    except InputError as error:
        if start.startswith(GZIP_MAGIC):
            raise InputError(f"{error} Only text is read through gzip.") from error
        raise InputError(
            "This binary file is in no known format. Export the maps as NeXus, HDF5, netCDF, "
            "TIFF, Igor .ibw or .itx, NumPy or text."
        ) from error


def _identify_hdf5(path: FilePath) -> Format:
    from orbitomo.io import hdf5, kmap, maps_hdf5, nexus, sed

    with hdf5.open_hdf5(path) as root:
        if maps_hdf5.holds_maps(root):
            return Format.MAPS
        if hdf5.as_text(root.attrs.get("format")) == Format.RESULT:
            return Format.RESULT
        if kmap.is_kmap(root):
            return Format.KMAP
        if sed.is_sed(root):
            return Format.SED
        if nexus.data_groups(root):
            return Format.NEXUS
        has_dimensions = any("DIMENSION_LIST" in node.attrs for node in hdf5.members(root).values())
        return Format.NETCDF if has_dimensions or "_NCProperties" in root.attrs else Format.HDF5


def _identify_text(start: str, path: Path) -> Format:
    if is_igor_text(start):
        return Format.IGOR_TEXT
    if is_cube(start):
        return Format.CUBE
    if is_xyz(start):
        return Format.XYZ
    # The name only decides for an experiment file too broken to be known by its content.
    if _EXPERIMENT.search(start) or path.suffix.lower() == ".toml":
        return Format.EXPERIMENT
    return Format.TABLE
