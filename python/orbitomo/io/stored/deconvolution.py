"""The HDF5 file that holds all of a deconvolution, as in docs/reference/stored-files.md."""

import json
from typing import Any, get_args

import h5py
import numpy as np

from orbitomo.base.checks import one_of
from orbitomo.errors import InputError
from orbitomo.identification import Deconvolution, Evolution, Line, Slices
from orbitomo.io import limits
from orbitomo.io.files import FilePath, naming
from orbitomo.io.hdf5 import as_text, member, open_hdf5, read_array, read_string, write_packed
from orbitomo.io.stored.maps import read_maps_group, write_maps_group
from orbitomo.io.stored.new_file import new_hdf5
from orbitomo.io.stored.version import check_version
from orbitomo.orbital import Atom
from orbitomo.result import Verdict
from orbitomo.sample import as_table, sample_of
from orbitomo.spectra import Steps

FORMAT, VERSION = "orbitomo deconvolution", 1


def write_deconvolution(found: Deconvolution, path: FilePath) -> None:
    fields = {name: getattr(found, name) for name in found.__dataclass_fields__}
    maps, models = fields.pop("maps"), fields.pop("models")
    slices, along = fields.pop("slices"), fields.pop("along")
    fields |= {"sample": as_table(found.sample), "models": list(models), "scans": len(slices)}
    with new_hdf5(path) as root:
        root.attrs.update(format=FORMAT, version=VERSION)
        _write(root, fields)
        write_maps_group(root.create_group("maps"), maps)
        for n, model in enumerate(models.values()):
            write_maps_group(root.create_group(f"model_{n}"), model)
        for n, own in enumerate(slices):
            _write(root.create_group(f"scan_{n}"), own._asdict())
        if along:
            name, values, unit = along.steps
            steps = {"steps": values, "name": name, "unit": unit}
            _write(root.create_group("along"), along._asdict() | steps)


def holds_deconvolution(path: FilePath) -> bool:
    with naming(path), open_hdf5(path) as root:
        return as_text(root.attrs.get("format")) == FORMAT


def load_deconvolution(path: FilePath) -> Deconvolution:
    """From the file that lies beside its page, and ends in `_fit.h5`."""
    if not holds_deconvolution(path):
        raise InputError(f"{path}: holds no deconvolution. Name the _fit.h5 file beside its page.")
    with naming(path), open_hdf5(path) as root:
        check_version(root, VERSION, "The deconvolution is")
        fields = _read(root)
        one_of(fields["verdict"], "verdict", get_args(Verdict))
        scans = (Slices(**_read(member(root, f"scan_{n}"))) for n in range(fields.pop("scans")))
        models = enumerate(fields["models"])
        fields.update(
            sample=sample_of(fields["sample"]),
            atoms=tuple(Atom(*one) for one in fields["atoms"]),
            lines=tuple(Line(*one) for one in fields["lines"]),
            maps=read_maps_group(member(root, "maps")),
            models={name: read_maps_group(member(root, f"model_{n}")) for n, name in models},
            slices=tuple(scans),
            along=_read_along(member(root, "along")),
        )
        found = Deconvolution(**fields)
        _check_shapes(found)
        return found


def _read_along(group: h5py.Group | None) -> Evolution | None:
    if group is None:
        return None
    fields = _read(group)
    steps = Steps(fields.pop("name"), fields.pop("steps"), fields.pop("unit"))
    return Evolution(steps, **fields)


def _check_shapes(found: Deconvolution) -> None:
    count = len(found.names)
    arrays = found.weights, found.uncertainties, found.pdos
    pairs: list[tuple[Any, Any]] = [(one.shape, (count, len(found.energies))) for one in arrays]
    pairs += [(found.background.shape, found.energies.shape), (len(found.peaks), count)]
    for own in found.slices:
        shape = len(own.energies), len(own.kx), len(own.ky)
        pairs += [(own.data.shape, shape), (own.model.shape, shape)]
    if along := found.along:
        pairs += [(np.shape(one), (len(along.steps.values), count)) for one in along[-4:]]
    if any(shape != expected for shape, expected in pairs):
        raise ValueError("its arrays do not match each other")


def _write(group: h5py.Group, fields: dict[str, Any]) -> None:
    """Each array as a dataset, and all else as the JSON text `summary`."""
    arrays = {name: one for name, one in fields.items() if isinstance(one, np.ndarray)}
    for name, values in arrays.items():
        write_packed(group, name, values)
    rest = {name: one for name, one in fields.items() if name not in arrays}
    group["summary"] = json.dumps(rest, default=lambda numpy_value: numpy_value.tolist())


def _read(group: h5py.Group) -> dict[str, Any]:
    rest = json.loads(read_string(group, "summary"))
    names = (n for n in group if n != "summary" and isinstance(member(group, n), h5py.Dataset))
    arrays = {name: read_array(group, name, limits.ARRAY_VALUES) for name in names}
    return {name: tuple(v) if isinstance(v, list) else v for name, v in rest.items()} | arrays
