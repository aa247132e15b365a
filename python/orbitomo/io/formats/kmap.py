"""HDF5 files of kMap.py. Its other exports are with those of NumPy and of Igor Text."""

from dataclasses import replace

import h5py
import numpy as np

from orbitomo.base.units import kinetic_energy
from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.hdf5 import dataset, member, read_array, read_string
from orbitomo.io.stack import Axis, Stack

# What its converter for measured data adds to the file, and what its simulations add.
_MEASURED = ("filenumber", "fermiLevel", "kStepSize")
_SIMULATED = ("Fermi energy (eV)", "Molecular orientation")


def is_kmap(root: h5py.Group) -> bool:
    """Whether the file has kMap.py's layout."""
    return member(root, "axis_1_range") is not None


def kmap_stack(root: h5py.Group, wanted: str | None) -> Stack:
    """The data and its axes, in the order in which they are really stored."""
    data = dataset(root, wanted or "data")
    if data.ndim != 3:
        raise InputError(f"kMap.py's data has three axes, but this has the shape {data.shape}.")
    exported, label = read_string(root, "name") == "Orbitals", read_string(root, "axis_1_label")
    simulated = exported or label in ("-BE", "photonenergy") or _has_any(root, _SIMULATED)
    # kMap.py labels what it simulates [E, kx, ky], like measured data, but stores it [E, ky, kx].
    order = (1, 3, 2) if simulated and not _has_any(root, _MEASURED) else (1, 2, 3)
    first, *plane = (_axis(root, n, size) for n, size in zip(order, data.shape, strict=True))
    if label == "photonenergy" and first.size:
        first = replace(first, values=_photon_energies(root, first.size))
    photon_energy, fermi_energy = (_number(root, f"{k} energy (eV)") for k in ("Photon", "Fermi"))
    return Stack(
        (first, *plane),
        data.__getitem__,
        photon_energy=(photon_energy,) if photon_energy else (),
        work_function=-fermi_energy if fermi_energy and fermi_energy < 0 else None,
        is_series=exported,
    )


def _has_any(root: h5py.Group, names: tuple[str, ...]) -> bool:
    return any(member(root, name) is not None for name in names)


def _number(root: h5py.Group, name: str) -> float | None:
    node = member(root, name)
    is_number = isinstance(node, h5py.Dataset) and node.shape == () and node.dtype.kind in "iuf"
    return float(node[()]) if is_number else None


def _axis(root: h5py.Group, number: int, size: int) -> Axis:
    limits.check_size([size], limits.MAP_PIXELS, "An axis")
    first, last = read_array(root, f"axis_{number}_range", limit=2)
    name, unit = (read_string(root, f"axis_{number}_{key}") for key in ("label", "units"))
    return Axis(name, size, np.linspace(first, last, size, dtype=np.float64), unit)


def _photon_energies(root: h5py.Group, count: int) -> np.ndarray:
    """kMap.py steps up to the end of the range but not onto it, and does not store the step."""
    first, end = read_array(root, "axis_1_range", limit=2).astype(float)
    step = (end - first) / count
    # If the step does not divide the range, the last energy shows: its horizon is the map's edge.
    if count > 1 and (level := _number(root, "energy")) is not None:
        last = kinetic_energy(float(read_array(root, "axis_2_range", limit=2)[1])) - level
        if first + (count - 1) * step + 0.01 < last < end:
            step = round((last - first) / (count - 1), 3)
    return np.asarray(first + step * np.arange(count))
