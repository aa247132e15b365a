"""The reader for each format."""

from collections.abc import Iterator
from contextlib import contextmanager

from orbitomo.errors import InputError
from orbitomo.io.files import FilePath
from orbitomo.io.formats import Format
from orbitomo.io.from_xarray import open_netcdf
from orbitomo.io.igor_binary import igor_binary_stack
from orbitomo.io.igor_text import igor_text_stack
from orbitomo.io.numpy_files import npy_stack, npz_stack
from orbitomo.io.stack import Stack
from orbitomo.io.table import table_stack
from orbitomo.io.text import read_text
from orbitomo.io.tiff import open_tiff
from orbitomo.maps import MomentumMaps

STORED_MAPS = (Format.MAPS, Format.RESULT)

_NOT_MAPS = {
    Format.CUBE: "This is a cube file: it holds an orbital. Compute its maps with simulate.",
    Format.XYZ: "This is an XYZ file: it holds the atoms of a molecule, and no maps.",
    Format.EXPERIMENT: "This is an experiment file. Give it alone; in Python, to read_experiment.",
}


@contextmanager
def open_stack(path: FilePath, kind: Format, wanted: str | None) -> Iterator[Stack]:
    """The array in another program's file. `wanted` names one of several."""
    match kind:
        case Format.NEXUS | Format.SED | Format.KMAP | Format.HDF5:
            with _open_hdf5_stack(path, kind, wanted) as stack:
                yield stack
        case Format.NETCDF:
            with open_netcdf(path, wanted) as stack:
                yield stack
        case Format.TIFF:
            with open_tiff(path, wanted) as stack:
                yield stack
        case Format.IGOR_BINARY:
            yield igor_binary_stack(path)
        case Format.IGOR_TEXT:
            yield igor_text_stack(read_text(path), wanted)
        case Format.NPY:
            yield npy_stack(path)
        case Format.NPZ:
            yield npz_stack(path, wanted)
        case Format.TABLE:
            yield table_stack(read_text(path), wanted)
        case _:
            raise InputError(_NOT_MAPS[kind])


def read_stored_maps(path: FilePath, kind: Format) -> MomentumMaps:
    """The maps in one of orbitomo's own files."""
    from orbitomo.io.hdf5 import open_hdf5
    from orbitomo.io.maps_hdf5 import read_maps_group
    from orbitomo.io.result_hdf5 import load_result

    if kind is Format.RESULT:
        return load_result(path).maps
    with open_hdf5(path) as root:
        return read_maps_group(root)


@contextmanager
def _open_hdf5_stack(path: FilePath, kind: Format, wanted: str | None) -> Iterator[Stack]:
    from orbitomo.io import hdf5, kmap, nexus, plain_hdf5, sed

    layouts = {
        Format.NEXUS: nexus.nexus_stack,
        Format.SED: sed.sed_stack,
        Format.KMAP: kmap.kmap_stack,
        Format.HDF5: plain_hdf5.plain_hdf5_stack,
    }
    with hdf5.open_hdf5(path) as root:
        yield layouts[kind](root, wanted)
