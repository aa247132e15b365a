"""NeXus files, NXmpes among them."""

import math
import re
from dataclasses import replace
from itertools import product
from typing import Any

import h5py
import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.formats.polarisation import polarisation_in_words
from orbitomo.io.hdf5 import as_text, dataset, member, members, read_array, read_small, unit_of
from orbitomo.io.stack import Axis, Reader, Stack, bare_axes, choose_array, labels

_PHOTON_ENERGY = (
    "instrument/beam_probe/incident_energy",
    "instrument/beam/incident_energy",
    "instrument/monochromator/energy",
    "instrument/monochromator_probe/energy",
    "sample/beam/incident_energy",
)
_WORK_FUNCTION = ("sample/work_function",)
_ANALYSER_WORK_FUNCTION = (
    "instrument/electronanalyzer/work_function",
    "instrument/electronanalyser/work_function",
    "instrument/analyzer/work_function",
    "instrument/analyser/work_function",
)
_BEAMS = ("instrument/beam_probe", "instrument/beam", "sample/beam")
_PUMP = ("instrument/beam_pump", "instrument/source_pump")
_CONTAINERS = ("NXentry", "NXsubentry", "NXprocess", "NXcollection")
_DEEPEST = 3


def data_groups(root: h5py.Group) -> dict[str, h5py.Group]:
    """The NXdata groups by their paths: those of the entries, or else those that lie deeper."""
    return _groups_within(root, 1) or _groups_within(root, _DEEPEST)


def nexus_stack(root: h5py.Group, wanted: str | None) -> Stack:
    """The signal of the NXdata group that is wanted, or else of the default one.

    `wanted` may also be a field of such a group, such as an auxiliary signal.
    """
    groups = _groups_within(root, _DEEPEST)
    path = wanted.strip("/") if wanted else _default(root, groups)
    parent, _, field = (path or "").rpartition("/")
    if parent in groups and isinstance(member(groups[parent], field), h5py.Dataset):
        return group_stack(groups[parent], field)
    offered = groups if path else data_groups(root)
    return group_stack(choose_array(offered, path, "NXdata group", _signal_shape))


def group_stack(group: h5py.Group, name: str | None = None) -> Stack:
    """The signal of an NXdata group, or its field of that name, in its true values."""
    main = _signal_name(group)
    name = name or main
    signal = dataset(group, name)
    offset, factor = _scaling(group, name, is_signal=name == main)
    entry = group.file["/" + group.name.split("/")[1]]

    def stored(places: tuple[str, ...]) -> tuple[float, ...]:
        return _energies(group.parent, places) or _energies(entry, places)

    def work_function(places: tuple[str, ...]) -> float | None:
        return next((energy for energy in stored(places)[:1] if 0 < energy < math.inf), None)

    def read(block: tuple[slice, ...]) -> Any:
        return (
            signal[block] if (offset, factor) == (0, 1) else _scaled(signal[block], offset, factor)
        )

    return Stack(
        _axes(group, signal),
        read,
        _variance(group, name, factor, is_signal=name == main),
        photon_energy=stored(_PHOTON_ENERGY),
        work_function=work_function(_WORK_FUNCTION),
        analyser_work_function=work_function(_ANALYSER_WORK_FUNCTION),
        polarisation=_polarisation(entry),
        is_pumped=any(_has(entry, path) for path in _PUMP),
    )


def field_axis(group: h5py.Group, name: str, shape: tuple[int, ...], position: int) -> Axis:
    """The field that gives the values along one axis of a signal."""
    size = shape[position]
    if member(group, name) is None:
        return Axis(name, size)
    field = dataset(group, name)
    values = _scaled(read_array(group, name), *_scaling(group, name, is_signal=False))
    if values.ndim > 1:
        # A scan may store the axis once for each of its points.
        rows = values.reshape(-1, values.shape[-1]) if values.shape[-1] == size else values.T
        if not np.allclose(rows, rows[0], rtol=1e-6):
            return Axis(name, size)
        values = rows[0]
    values = np.atleast_1d(values)
    if values.shape == (size + 1,):
        values = (values[:-1] + values[1:]) / 2  # from the edges of the bins
    if values.shape != (size,):
        raise InputError(f"The axis '{name}' has the shape {values.shape}, for {size} points.")
    label, unit = labels.split_label(as_text(field.attrs.get("long_name")))
    unit = unit_of(field) or unit * labels.is_unit(unit)
    axis = Axis(
        name if labels.role_of(name) or not labels.role_of(label) else label, size, values, unit
    )
    scale = as_text(field.attrs.get("type"))
    if axis.role == "energy":
        if labels.energy_scale_of(scale):
            return replace(axis, name=f"{scale} energy")
        if labels.energy_scale_of(label) and not labels.energy_scale_of(name):
            return replace(axis, name=label)
    return axis


def _groups_within(group: h5py.Group, depth: int) -> dict[str, h5py.Group]:
    found = _of_class(group, "NXdata")
    for name, inner in _of_class(group, *_CONTAINERS).items() if depth else ():
        found |= {f"{name}/{key}": one for key, one in _groups_within(inner, depth - 1).items()}
    return found


def _of_class(group: h5py.Group, *kinds: str) -> dict[str, h5py.Group]:
    return {
        name: node
        for name, node in members(group).items()
        if isinstance(node, h5py.Group) and as_text(node.attrs.get("NX_class")) in kinds
    }


def _default(root: h5py.Group, groups: dict[str, h5py.Group]) -> str | None:
    """The group that the chain of the attributes `default` leads to."""
    entries = _of_class(root, "NXentry")
    path = as_text(root.attrs.get("default")) or (next(iter(entries)) if len(entries) == 1 else "")
    for _ in range(_DEEPEST):
        node = member(root, path := path.strip("/"))
        if path in groups or not isinstance(node, h5py.Group):
            break
        step = as_text(node.attrs.get("default")) or "data"
        path = step if step.startswith("/") else f"{path}/{step}"
    return path if path in groups else None


def _signal_name(group: h5py.Group) -> str:
    if name := as_text(group.attrs.get("signal")):
        return name
    # Before 2014 the datasets carried the mark: 1 for the signal, and 2 and up for further ones.
    marked = {k: n for k, node in members(group).items() if (n := _integers(node, "signal"))}
    return min(marked, key=marked.__getitem__, default="data")


def _signal_shape(group: h5py.Group) -> tuple[int, ...]:
    return getattr(member(group, _signal_name(group)), "shape", None) or ()


def _integers(node: h5py.HLObject, key: str) -> list[int]:
    """An attribute that is a number, an array of them, or a text such as "1,2"."""
    items = np.ravel(node.attrs.get(key, ()))
    text = " ".join(as_text(item) or str(item) for item in items)
    return [int(word) for word in re.findall(r"(?<![.\d])\d+", text)]


def _axes(group: h5py.Group, signal: h5py.Dataset) -> tuple[Axis, ...]:
    """For each dimension the default axis, unless only an alternative has a known meaning."""
    listed = np.ravel(group.attrs.get("axes", signal.attrs.get("axes", "")))
    names = [name.strip(" []") for item in listed for name in re.split("[:,]", as_text(item))]
    places = {name: _integers(group, f"{name}_indices") or [n] for n, name in enumerate(names)}
    fields = {k: node for k, node in members(group).items() if isinstance(node, h5py.Dataset)}
    for name in sorted(fields, key=lambda key: _integers(fields[key], "primary") != [1]):
        # Before 2014 each axis gave its own place, counted from 1.
        place = _integers(group, f"{name}_indices") or [
            n - 1 for n in _integers(fields[name], "axis")
        ]
        sizes = [signal.shape[n] for n in place if n in range(signal.ndim)]
        if len(sizes) == 1 and fields[name].size in (sizes[0], sizes[0] + 1):
            places.setdefault(name, place)
    axes = list(bare_axes(signal.shape))
    for n in range(signal.ndim):
        along = [name for name, place in places.items() if place == [n] and name not in ("", ".")]
        known = [name for name in along if labels.role_of(name)]
        if along:
            axes[n] = field_axis(group, (known or along)[0], signal.shape, n)
    return tuple(axes)


def _scaling(group: h5py.Group, name: str, *, is_signal: bool) -> tuple[float, float]:
    """The offset and the factor of a field. Those of the signal once had no prefix."""
    found = []
    for key, neutral in (("offset", 0.0), ("scaling_factor", 1.0)):
        keys = [k for k in (f"{name}_{key}", *[key] * is_signal) if member(group, k) is not None]
        values = np.unique(read_array(group, keys[0])) if keys else [neutral]
        if len(values) != 1:
            raise InputError(f"'{keys[0]}' should be one number. Apply it, and save the result.")
        found.append(float(values[0]))
    return found[0], found[1]


def _scaled(stored: Any, offset: float, factor: float) -> Floats:
    return (np.asarray(stored, dtype=np.float64) + offset) * factor


def _variance(group: h5py.Group, name: str, factor: float, *, is_signal: bool) -> Reader | None:
    """The squares of the standard deviations, under any of the three ways to name them."""
    signal = dataset(group, name)
    for key in (f"{name}_errors", as_text(signal.attrs.get("uncertainties")), "errors" * is_signal):
        if key and getattr(member(group, key), "shape", None) == signal.shape:
            errors, own = dataset(group, key), _scaling(group, key, is_signal=False)
            scaling = (0.0, factor) if own == (0, 1) else own
            return lambda block: _scaled(errors[block], *scaling) ** 2
    return None


def _has(entry: h5py.Group, path: str) -> bool:
    try:
        return member(entry, path) is not None
    except InputError:
        return True  # It lies in another file.


def _polarisation(entry: h5py.Group) -> str:
    for beam, suffix in product(_BEAMS, ("_stokes", "")):
        path = f"{beam}/incident_polarization{suffix}"
        if (stored := read_small(entry, path)) is not None:
            return polarisation_in_words(stored, unit_of(member(entry, path)))
    return ""


def _energies(entry: h5py.Group, places: tuple[str, ...]) -> tuple[float, ...]:
    for path in places:
        try:
            if factor := labels.in_electronvolts(unit_of(dataset(entry, path)) or "eV"):
                values = factor * read_array(entry, path, limits.MAPS_IN_FILE).ravel()
                # A scan of an angle reads the photon energy back at each of its points.
                return (float(values.mean()),) if np.ptp(values) < 0.01 else tuple(values.tolist())
        except (InputError, ValueError):
            continue  # It is optional, and is asked for by name where it is needed.
    return ()
