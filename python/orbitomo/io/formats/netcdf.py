"""xarray's `DataArray`s and `Dataset`s, in memory or in netCDF files."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from orbitomo.errors import import_extra
from orbitomo.io.files import FilePath, first_bytes, parsing
from orbitomo.io.formats.notes import with_notes
from orbitomo.io.formats.probe import Probe
from orbitomo.io.formats.sed import with_metadata
from orbitomo.io.hdf5 import check_self_contained, members
from orbitomo.io.stack import Axis, Stack, check_real, choose_array, labels, listed_axis
from orbitomo.io.stack.energies import WIDEST_STEP

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

_CLASSIC_MAGICS = (b"CDF\x01", b"CDF\x02")


def is_netcdf(probe: Probe) -> bool:
    """Whether this is classic netCDF, or HDF5 with named dimensions."""
    if probe.root is None:
        return probe.start.startswith(_CLASSIC_MAGICS)
    has_dimensions = any("DIMENSION_LIST" in node.attrs for node in members(probe.root).values())
    return has_dimensions or "_NCProperties" in probe.root.attrs


@contextmanager
def open_netcdf(path: FilePath, wanted: str | None) -> Iterator[Stack]:
    """A variable of a netCDF file, which is read on demand."""
    xarray = import_extra("xarray", "formats", "Reading netCDF")
    engine = "scipy"
    if first_bytes(path, 4) not in _CLASSIC_MAGICS:
        engine = import_extra("h5netcdf", "formats", "Reading netCDF").__name__
        check_self_contained(path)
    settings = {"decode_times": False, "decode_timedelta": False, "cache": False}
    with parsing("netCDF"), xarray.open_dataset(path, engine=engine, **settings) as variables:
        yield xarray_stack(variables, wanted)


def xarray_stack(data: DataArray | Dataset, wanted: str | None) -> Stack:
    """The array, or one variable of the dataset, with its coordinates."""
    array: Any = data
    if hasattr(data, "data_vars"):
        variables = {str(name): variable for name, variable in data.data_vars.items()}
        array = choose_array(variables, wanted, "variable", lambda variable: variable.shape)
    check_real(array.dtype)
    numeric = {str(k): c for k, c in array.coords.items() if c.dtype.kind in "iuf" and c.ndim < 2}
    axes = [_axis(name, size, numeric) for name, size in array.sizes.items()]
    # Selecting one energy leaves it behind as a scalar coordinate.
    for name, coordinate in numeric.items():
        has_energy = any(axis.role == "energy" for axis in axes)
        if coordinate.ndim == 0 and labels.role_of(name) == "energy" and not has_energy:
            axes.append(listed_axis(name, coordinate.values, _unit(coordinate)))
    added = tuple(range(array.ndim, len(axes)))
    attributes = {**data.attrs, **array.attrs}
    motors = {
        k: c.values for k, c in numeric.items() if k in ("xi", "chi") or k.endswith("_offset")
    }
    stack = Stack(
        tuple(axes),
        lambda block: np.expand_dims(array.variable[block[: array.ndim]].values, added),
        # A coordinate follows selections and concatenations; an attribute is often stale.
        photon_energy=_photon_energy(numeric),
        inner_potential=tuple(np.ravel(numeric.get("inner_potential", ())).tolist()),
        is_series=any(_lists_maps(axis) for axis in axes),
    )
    return with_notes(with_metadata(stack, partial(_nested, attributes)), attributes | motors)


def _axis(dimension: Any, size: int, coordinates: dict[str, Any]) -> Axis:
    """The dimension's own coordinate, unless only another one along it has a known meaning."""
    along = {name: c for name, c in coordinates.items() if c.dims == (dimension,)}
    known = [name for name in (str(dimension), *along) if labels.role_of(name) not in (None, "map")]
    name = known[0] if known else str(dimension)
    if name not in along:
        return Axis(name, size)
    return listed_axis(name, along[name].values, _unit(along[name]))


def _unit(coordinate: Any) -> str:
    return str(coordinate.attrs.get("units", coordinate.attrs.get("unit", "")))


def _photon_energy(coordinates: dict[str, Any]) -> tuple[float, ...]:
    for name, coordinate in coordinates.items():
        if labels.role_of(name) == "photon_energy":
            factor = labels.in_electronvolts(_unit(coordinate) or "eV")
            return tuple((factor * coordinate.values.ravel()).tolist()) if factor else ()
    return ()


def _nested(attributes: Any, path: str) -> Any:
    for key in path.split("/"):
        attributes = attributes.get(key) if isinstance(attributes, Mapping) else None
    return attributes


def _lists_maps(axis: Axis) -> bool:
    """Whether this is the axis that `MomentumMaps.to_xarray` makes."""
    if axis.name != "kinetic_energy" or axis.values is None:
        return False
    return bool((np.diff(np.unique(axis.values)) >= WIDEST_STEP).all())
