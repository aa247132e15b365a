"""The HDF5 files of the beamlines I05 at Diamond and SIS at the Swiss Light Source."""

from dataclasses import replace

import h5py
import numpy as np

from orbitomo.io.formats.nexus import field_axis, group_stack, nexus_stack
from orbitomo.io.formats.notes import with_notes
from orbitomo.io.hdf5 import as_text, dataset, member, read_small
from orbitomo.io.stack import Axis, Stack, even_axis, labels

_I05_DATA = "entry1/analyser"
# For each motor that scans across the slit: its role, and that of the angle along the slit.
# The slit is vertical, and sapolar turns the sample about the vertical.
_I05_SCANS = {"sapolar": ("tilt", "slit"), "deflector_x": ("theta_y", "theta_x")}
_SIS_DATA = "Electron Analyzer/Image Data"


def is_i05(root: h5py.Group) -> bool:
    """Whether the file has the analyser's group of I05."""
    return all(member(root, f"{_I05_DATA}/{name}") is not None for name in ("angles", "energies"))


def i05_stack(root: h5py.Group, wanted: str | None) -> Stack:
    """The analyser's data as [scan, angle, kinetic energy]."""
    if wanted is not None and wanted.strip("/") != _I05_DATA:
        return nexus_stack(root, wanted)
    group = member(root, _I05_DATA)
    stack = group_stack(group)
    if len(stack.axes) < 2:
        return stack
    *scans, _, _ = stack.axes
    angles = field_axis(group, "angles", stack.shape, len(scans))
    energies = field_axis(group, "energies", stack.shape, len(scans) + 1)
    angles = replace(angles, unit=angles.unit or "deg")
    for motor, (across, along) in _I05_SCANS.items():
        if len(scans) == 1 and member(group, motor) is not None:
            scan = field_axis(group, motor, stack.shape, 0)
            # Motors that only follow the scan, to keep the spot in place, hardly move.
            if scan.values is not None and np.ptp(scan.values) > 0.1:
                scans = [replace(scan, name=across, unit=scan.unit or "deg")]
                angles = replace(angles, name=along)
    # In a scan of the photon energy, that is what the field "energy" holds.
    scans = [replace(a, name="hv") if a.name in ("energy", "value") else a for a in scans]
    return replace(stack, axes=(*scans, angles, replace(energies, name="kinetic energy")))


def is_sis(root: h5py.Group) -> bool:
    """Whether the file has the analyser's dataset of SIS, with its scaling."""
    return "Axis0.Scale" in getattr(member(root, _SIS_DATA), "attrs", ())


def sis_stack(root: h5py.Group, wanted: str | None) -> Stack:
    """The analyser's data as [energy, angle, scan]."""
    data = dataset(root, wanted or _SIS_DATA)
    axes = [_sis_axis(data, n) for n in range(data.ndim)]
    # A scan of Tilt is the beamline's map: it turns the sample about the slit's axis.
    tilts = getattr(member(root, "Other Instruments/Tilt"), "shape", ())
    if len(axes) == 3 and axes[2].name == "scan" and tilts == (axes[2].size,):
        axes[2] = replace(axes[2], name="tilt")
    if len(axes) == 3 and labels.role_of(axes[2].name) == "tilt":
        axes[1] = replace(axes[1], name="slit")
    notes = dict(data.attrs)
    # The beamline's photon energy is read back at each point of the scan.
    readings = np.ravel(read_small(root, "Other Instruments/hv"))
    if readings.dtype.kind in "iuf" and readings.size and np.allclose(readings, readings[0], 1e-3):
        notes["hv"] = readings.mean()
    return with_notes(Stack(tuple(axes), data.__getitem__), notes)


def _sis_axis(data: h5py.Dataset, n: int) -> Axis:
    name, unit = labels.split_label(as_text(data.attrs.get(f"Axis{n}.Description")))
    name = name or ("energy", "angle", "scan")[min(n, 2)]
    if f"Axis{n}.Scale" not in data.attrs:
        return Axis(name, data.shape[n])
    start, step = np.ravel(data.attrs[f"Axis{n}.Scale"]).astype(float)
    usual = "eV" if n == 0 or labels.role_of(name) == "photon_energy" else "deg"
    unit = as_text(data.attrs.get(f"Axis{n}.Units")) or unit or usual
    return even_axis(name, data.shape[n], start, step, unit)
