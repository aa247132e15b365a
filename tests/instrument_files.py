"""A scan over two angles, and writers that save it as each instrument does."""

import h5py
import numpy as np

from map_files import Stored, as_xarray
from orbitomo import read_maps

ACROSS, ALONG, ENERGY = np.linspace(-9, 6, 4), np.linspace(-12, 14, 6), np.linspace(29, 31, 5)
SCAN = np.random.default_rng(1).integers(1, 900, (4, 6, 5))
CUT = {"energy": 29.75, "width": 0.6}
DEFLECTED, TILTED = ("theta_y", "theta_x"), ("tilt", "slit")


def scan(across, along, energy="kinetic energy"):
    axes = {across: ACROSS, along: ALONG, energy: ENERGY}
    return Stored(SCAN, axes, {across: "deg", along: "deg", energy: "eV"})


def assert_is_the_scan(maps, geometry, photon_energy=36):
    (one,), (right,) = maps, read_maps(as_xarray(scan(*geometry)), **CUT)
    for name in ("intensity", "kx", "ky", "kinetic_energy"):
        np.testing.assert_allclose(getattr(one, name), getattr(right, name), rtol=1e-5, atol=1e-9)
    assert one.photon_energy == photon_energy


def write_prodigy_xy(path, scans=1, rate="Counts"):
    lines = ["# Created by:  SpecsLab Prodigy", "#   Energy Axis: Kinetic Energy"]
    lines += [f"#   Count Rate: {rate}", "# Region: Map", "# Analyzer Lens: WideAngleMode:400V"]
    lines += ["# Excitation Energy: 36"]
    share = 1 if "Second" in rate else scans
    for cycle, tilt in enumerate(ACROSS):
        lines += ["", f"# Cycle: {cycle}", f'# Parameter: "X [mm]" = {cycle / 10}']
        lines += [f'# Parameter: "Tilt [deg]" = {tilt}']
        for (curve, angle), n in ((pair, n) for pair in enumerate(ALONG) for n in range(scans)):
            lines += ["", f"# Cycle: {cycle}, Curve: {curve}" + f", Scan: {n}" * (scans > 1)]
            lines += [f"# NonEnergyOrdinate: {angle}", "# ColumnLabels: energy counts"]
            lines += [f"{e}  {c / share}" for e, c in zip(ENERGY, SCAN[cycle, curve], strict=True)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def write_krx(path, integer="<i8", old=False):
    ends = ("YScaleMin", "YScaleMax") if old else ("MapStartX", "MapEndX")
    fields = {"Start K.E.": 28.75, "End K.E.": 31.25, "Step Size": 0.5, "Photon Energy": 36}
    fields |= {"X" * old + "ScaleMin": -12, "X" * old + "ScaleMax": 14, ends[0]: -9, ends[1]: 6}
    header = "".join(f"{key}\t{value}\r\n" for key, value in fields.items()) + "DATA:"
    records = [
        image.astype("<i4").tobytes() + bytes(4) + header.encode().ljust(400, b"\0")
        for image in SCAN
    ]
    places = [32 + n * len(records[0]) // 4 for n in range(len(SCAN))]
    table = np.array([3 * len(SCAN), *(n for at in places for n in (at, 6, 5)), 4], integer)
    path.write_bytes(table.tobytes().ljust(128, b"\0") + b"".join(records))


def write_mbs_text(path, rows, **fields):
    """`rows` under the header of `SCAN`, whose "End K.E." lies one step past the last energy."""
    header = {"Lens Mode": "L4Ang0d8", "Start K.E.": 29, "Step Size": 0.5, "End K.E.": 31.5}
    header |= {"NoS": 6, "XScaleMin": -12, "XScaleMax": 14, "XScaleName": "Y Angle(Degrees)"}
    header |= {"YScaleMin": -9, "YScaleMax": 6, "YScaleName": "X Angle(Degrees)"} | fields
    lines = [*(f"{key}\t{value}" for key, value in header.items()), "DATA:\t"]
    lines += ["\t".join(f"{value:.7f}" for value in row) for row in rows]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\r\n")


def write_i05(path, motor="sapolar"):
    with h5py.File(path, "w") as root:
        root.create_group("entry1").attrs["NX_class"] = "NXentry"
        root["entry1/instrument/monochromator/energy"] = np.full(4, 36.0)
        group = root.create_group("entry1/analyser")
        group.attrs["NX_class"] = "NXdata"
        group.create_dataset("analyser", data=SCAN).attrs["signal"] = "1"
        fields = {motor: ACROSS, "angles": ALONG, "energies": np.tile(ENERGY, (4, 1))}
        for n, (name, values) in enumerate(fields.items(), start=1):
            group.create_dataset(name, data=values).attrs.update(axis=str(n), primary="1")
        group.create_dataset("sax", data=np.arange(4.0)).attrs["axis"] = "1"


def write_sis(path):
    with h5py.File(path, "w") as root:
        data = root.create_dataset("Electron Analyzer/Image Data", data=SCAN.T)
        data.attrs["Excitation Energy (eV)"] = 36.0
        named = {"Kinetic Energy": ENERGY, "Y-Scale": ALONG, "Tilt": ACROSS}
        for n, (name, values) in enumerate(named.items()):
            data.attrs[f"Axis{n}.Scale"] = values[0], values[1] - values[0]
            data.attrs[f"Axis{n}.Description"] = np.bytes_(name)
