"""NeXus files, NXmpes among them."""

import re
from dataclasses import replace

import h5py
import numpy as np

from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.hdf5 import as_text, dataset, member, members, read_array
from orbitomo.io.stack import Axis, Stack, bare_axes, choose_array, labels

_PHOTON_ENERGY = ("beam_probe/incident_energy", "beam/incident_energy", "monochromator/energy")


def data_groups(root: h5py.Group) -> dict[str, h5py.Group]:
    """The NXdata groups at the root and in each entry, by their paths."""
    found = _of_class(root, "NXdata")
    for name, entry in _of_class(root, "NXentry").items():
        found |= {f"{name}/{key}": group for key, group in _of_class(entry, "NXdata").items()}
    return found


def nexus_stack(root: h5py.Group, wanted: str | None) -> Stack:
    """The signal of the NXdata group that is wanted, or else of the default one."""
    groups = data_groups(root)
    wanted = wanted.strip("/") if wanted else _default(root, groups)
    group = choose_array(groups, wanted, "NXdata group", _signal_shape)
    signal = dataset(group, _signal_name(group))
    axes = list(bare_axes(signal.shape))
    for listed_at, name in enumerate(_axis_names(group, signal)):
        stated = np.ravel(group.attrs.get(f"{name}_indices", listed_at))
        if name not in ("", ".") and len(stated) == 1 and stated[0] in range(signal.ndim):
            position = int(stated[0])
            axes[position] = _axis(group, name, signal.shape[position])
    return Stack(tuple(axes), signal.__getitem__, photon_energy=_photon_energy(group.parent))


def _of_class(group: h5py.Group, kind: str) -> dict[str, h5py.Group]:
    return {
        name: node
        for name, node in members(group).items()
        if isinstance(node, h5py.Group) and as_text(node.attrs.get("NX_class")) == kind
    }


def _default(root: h5py.Group, groups: dict[str, h5py.Group]) -> str | None:
    entries = _of_class(root, "NXentry")
    name = as_text(root.attrs.get("default")) or (next(iter(entries)) if len(entries) == 1 else "")
    if name not in entries:
        return None
    path = f"{name}/{as_text(entries[name].attrs.get('default')) or 'data'}"
    return path if path in groups else None


def _signal_name(group: h5py.Group) -> str:
    if name := as_text(group.attrs.get("signal")):
        return name
    # Before 2014 the dataset itself carried the mark.
    return next((key for key, node in members(group).items() if "signal" in node.attrs), "data")


def _signal_shape(group: h5py.Group) -> tuple[int, ...]:
    return getattr(member(group, _signal_name(group)), "shape", None) or ()


def _axis_names(group: h5py.Group, signal: h5py.Dataset) -> list[str]:
    listed = np.ravel(group.attrs.get("axes", signal.attrs.get("axes", "")))
    return [name.strip() for item in listed for name in re.split("[:,]", as_text(item))]


def _axis(group: h5py.Group, name: str, size: int) -> Axis:
    if member(group, name) is None:
        return Axis(name, size)
    values, attributes = read_array(group, name).astype(np.float64), dataset(group, name).attrs
    if values.shape == (size + 1,):
        values = (values[:-1] + values[1:]) / 2  # from the edges of the bins
    if values.shape != (size,):
        raise InputError(f"The axis '{name}' has the shape {values.shape}, for {size} points.")
    axis = Axis(name, size, values, as_text(attributes.get("units")))
    scale = as_text(attributes.get("type"))
    if labels.role_of(name, axis.unit) == "energy" and labels.energy_scale_of(scale):
        return replace(axis, name=f"{scale} energy")
    return axis


def _photon_energy(entry: h5py.Group) -> tuple[float, ...]:
    for place in _PHOTON_ENERGY:
        try:
            path = f"instrument/{place}"
            factor = labels.in_electronvolts(as_text(dataset(entry, path).attrs.get("units", "eV")))
            if factor is not None:
                return tuple(factor * read_array(entry, path, limits.MAPS_IN_FILE).ravel())
        except InputError:
            continue  # It is optional, and is asked for by name where it is needed.
    return ()
