"""orbitomo's own HDF5 file of maps. docs/reference/stored-files.md gives the layout."""

from dataclasses import asdict
from typing import Any

import h5py
import numpy as np

from orbitomo.base.checks import whole_number
from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.files import FilePath
from orbitomo.io.hdf5 import as_text, dataset, member, read_array, write_packed
from orbitomo.io.stored.new_file import new_hdf5
from orbitomo.io.stored.version import check_version
from orbitomo.light import LIGHT_KEYS, Light
from orbitomo.maps import MomentumMap, MomentumMaps

FORMAT = "orbitomo maps"
# Version 1 lacks `light`, `light_divided`, `resolution`, `subtracted` and `turn`, and version 2
# `tilt_axis`. All read as their defaults.
VERSION = 3

_OPTIONAL_PIXELS = ("variance", "gain", "subtracted")
_OPTIONAL_NUMBERS = ("photon_energy", "inner_potential", "resolution", "turn", "tilt_axis")


def write_maps(maps: MomentumMaps, path: FilePath) -> None:
    """Write a file that holds the maps and nothing else."""
    with new_hdf5(path) as root:
        write_maps_group(root, maps)


def write_maps_group(group: h5py.Group, maps: MomentumMaps) -> None:
    """Store the maps in an empty group."""
    group.attrs.update(format=FORMAT, version=VERSION, count=len(maps))
    history = [_storable(step) for step in maps.history]
    group.create_dataset("history", (len(history),), h5py.string_dtype(), history)
    for index, one in enumerate(maps):
        stored = group.create_group(f"map_{index}")
        stored.attrs["name"] = _storable(one.name)
        for name in ("kinetic_energy", *_OPTIONAL_NUMBERS):
            if (value := getattr(one, name)) is not None:
                stored.attrs[name] = value
        if one.light is not None:
            stored.create_group("light").attrs.update(asdict(one.light), divided=one.light_divided)
        for name in ("kx", "ky"):
            stored.create_dataset(name, data=getattr(one, name)).attrs["units"] = "1/angstrom"
        for name in ("intensity", *_OPTIONAL_PIXELS):
            if (pixels := getattr(one, name)) is not None:
                write_packed(stored, name, pixels)


def holds_maps(group: h5py.Group) -> bool:
    """Whether `write_maps_group` wrote this group."""
    return as_text(group.attrs.get("format")) == FORMAT


def read_maps_group(group: h5py.Group) -> MomentumMaps:
    """The maps that `write_maps_group` stored."""
    if not holds_maps(group):
        raise InputError(f"The group '{group.name}' does not hold orbitomo's maps.")
    check_version(group, VERSION, "The maps are")
    count = whole_number(
        group.attrs.get("count"), "The number of maps", least=1, most=limits.MAPS_IN_FILE
    )
    names = [f"map_{index}" for index in range(count)]
    pixels = sum(dataset(group, f"{name}/intensity").size for name in names)
    limits.check_size([pixels], limits.ARRAY_VALUES, "The maps together")
    return MomentumMaps([_read_map(member(group, name)) for name in names], _history(group))


def _read_map(group: h5py.Group) -> MomentumMap:
    optional = [name for name in _OPTIONAL_PIXELS if member(group, name) is not None]
    fields: dict[str, Any] = {
        name: read_array(group, name) for name in ("intensity", "kx", "ky", *optional)
    }
    fields |= {name: group.attrs[name] for name in _OPTIONAL_NUMBERS if name in group.attrs}
    if (light := member(group, "light")) is not None:
        fields |= {"light": _read_light(light), "light_divided": bool(light.attrs["divided"])}
    name, energy = as_text(group.attrs.get("name")), group.attrs.get("kinetic_energy")
    return MomentumMap(kinetic_energy=energy, name=name, **fields)


def _read_light(group: h5py.Group) -> Light:
    polarisation, *numbers = (group.attrs.get(key) for key in LIGHT_KEYS)
    return Light(as_text(polarisation), *numbers)


def _history(group: h5py.Group) -> list[str]:
    steps = member(group, "history")
    if not isinstance(steps, h5py.Dataset) or steps.ndim != 1 or steps.dtype != np.dtype(object):
        raise InputError("The maps' history is missing or damaged. Save the maps again.")
    limits.check_size(steps.shape, 100 * limits.MAPS_IN_FILE, "The history")
    return [as_text(step) for step in steps[()]]


def _storable(text: str) -> str:
    """HDF5 strings are UTF-8 without NUL, which a file's name need not be."""
    return text.replace("\0", " ").encode("utf-8", "replace").decode()
