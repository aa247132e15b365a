"""HDF5 files of sed, the single-event data frame package, and the metadata of its arrays."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from orbitomo.errors import InputError
from orbitomo.io.formats.fields import as_number
from orbitomo.io.formats.polarisation import polarisation_in_words
from orbitomo.io.hdf5 import as_text, dataset, member, read_array, read_small, unit_of
from orbitomo.io.stack import Axis, Stack

_PROBE = "metadata/instrument/beam/probe"


def is_sed(root: h5py.Group) -> bool:
    """Whether the file has sed's layout."""
    return member(root, "binned") is not None and member(root, "axes") is not None


def sed_stack(root: h5py.Group, wanted: str | None) -> Stack:
    """The binned data and its axes."""
    data = dataset(root, wanted or "binned/BinnedData")
    axes = []
    for position, size in enumerate(data.shape):
        path = f"axes/ax{position}"
        values, field = read_array(root, path).astype(np.float64), dataset(root, path)
        if values.shape != (size,):
            raise InputError(f"The axis '{path}' has the shape {values.shape}, for {size} points.")
        axes.append(Axis(as_text(field.attrs.get("name")), size, values, unit_of(field)))
    return with_metadata(Stack(tuple(axes), data.__getitem__), lambda at: read_small(root, at))


def with_metadata(stack: Stack, stored_at: Callable[[str], Any]) -> Stack:
    """The stack with the energy scale and the light. `stored_at` gives a path's value, or None."""
    axes = list(stack.axes)
    # Its binding energies grow with the time of flight. Its "kinetic" ones may count from E_F.
    if as_text(stored_at("metadata/energy_calibration/calibration/energy_scale")) == "binding":
        for n, axis in enumerate(axes):
            if axis.role == "energy":
                axes[n] = replace(axis, scale="binding")
    photon_energy = as_number(stored_at(f"{_PROBE}/incident_energy"))
    return replace(
        stack,
        axes=tuple(axes),
        photon_energy=stack.photon_energy or ((photon_energy,) if photon_energy else ()),
        polarisation=polarisation_in_words(stored_at(f"{_PROBE}/incident_polarization")),
    )
