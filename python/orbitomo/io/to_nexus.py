"""Spectra as NeXus files, one for each scan."""

from pathlib import Path

import numpy as np

from orbitomo.base.memory import check_memory
from orbitomo.io.files import FilePath
from orbitomo.io.stored.new_file import new_hdf5
from orbitomo.spectra import Scan, Spectra, Steps


def scan_files(count: int, folder: FilePath) -> list[Path]:
    """The files that `write_scans` writes."""
    return [Path(folder, f"scan_{number:02}.nxs") for number in range(1, count + 1)]


def write_scans(spectra: Spectra, folder: FilePath) -> list[Path]:
    """Each file is written whole or not at all."""
    files = scan_files(len(spectra), folder)
    for scan, file in zip(spectra, files, strict=True):
        _write(scan, spectra.steps, file)
    return files


def _write(scan: Scan, steps: Steps | None, file: Path) -> None:
    shape = (len(steps.values) if steps else 1, *scan.shape)
    check_memory(24.0 * np.prod(shape, dtype=float), "Saving a scan", "Read a narrower window.")
    intensity, variance = np.zeros(shape, np.float32), None
    for step, source in enumerate(scan.sources):
        for piece in source():
            intensity[step if steps else 0][piece[:3]] += piece.intensity
            if piece.variance is not None:
                variance = np.zeros_like(intensity) if variance is None else variance
                variance[step if steps else 0][piece[:3]] += piece.variance
    axes = {
        "energy": (scan.kinetic_energy, "eV"),
        "kx": (scan.kx, "1/angstrom"),
        "ky": (scan.ky, "1/angstrom"),
    }
    if steps:
        axes = {steps.name.replace("/", " "): (steps.values, steps.unit), **axes}
    with new_hdf5(file) as root:
        root.attrs["default"] = "entry"
        entry = root.create_group("entry")
        entry.attrs.update(NX_class="NXentry", default="data")
        data = entry.create_group("data")
        data.attrs.update(NX_class="NXdata", signal="data", axes=list(axes))
        kept = slice(None) if steps else 0
        data["data"] = intensity[kept]
        if variance is not None:
            data["data_errors"] = np.sqrt(variance[kept])
        for name, (values, unit) in axes.items():
            data.create_dataset(name, data=values).attrs["units"] = unit
        data["energy"].attrs["type"] = "kinetic"
        if scan.photon_energy:
            beam = "instrument/beam_probe/incident_energy"
            entry.create_dataset(beam, data=scan.photon_energy).attrs["units"] = "eV"
