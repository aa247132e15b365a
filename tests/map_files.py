"""A stack with no symmetry, and writers that save it as each program does."""

import struct
import zipfile
from dataclasses import dataclass

import h5py
import numpy as np
import tifffile
import xarray
from scipy.io import savemat

AXES = {
    "kx": np.linspace(-1.5, 2.0, 8),
    "ky": np.linspace(-1.0, 1.5, 6),
    "energy": np.linspace(29.0, 31.0, 5),
}
UNITS = {"kx": "1/Å", "ky": "1/Å", "energy": "eV"}
COUNTS = np.random.default_rng(0).integers(1, 900, (8, 6, 5)).astype(np.float32)
CUT = {"energy": 29.75, "width": 0.6}
MAP = COUNTS[:, :, 1:3].sum(axis=2)


@dataclass
class Stored:
    """An array and its axes, in the order and the directions of a file."""

    data: np.ndarray
    axes: dict
    units: dict

    def ends(self, name):
        return self.axes[name][0], self.axes[name][-1]


def stored(order=("kx", "ky", "energy"), descending=()):
    """The stack, or its map if `order` has no energy."""
    data = COUNTS if "energy" in order else MAP
    data = np.flip(data, [list(AXES).index(name) for name in descending])
    axes = {name: AXES[name][:: -1 if name in descending else 1] for name in order}
    return Stored(data.transpose([list(AXES).index(name) for name in order]), axes, dict(UNITS))


def assert_is_the_map(maps, kinetic_energy=29.75):
    (one,) = maps
    np.testing.assert_array_equal(one.intensity, MAP)
    np.testing.assert_allclose(one.kx, AXES["kx"], atol=1e-6)
    np.testing.assert_allclose(one.ky, AXES["ky"], atol=1e-6)
    np.testing.assert_allclose(one.kinetic_energy, kinetic_energy)


def calibration(stack):
    """What a user says of a file that holds the bare array."""
    said = {"axes": list(stack.axes), "kx": stack.ends("kx"), "ky": stack.ends("ky")}
    return said | ({"energy_axis": stack.ends("energy")} if "energy" in stack.axes else {})


def as_xarray(stack):
    coordinates = {n: (n, v, {"units": stack.units.get(n, "")}) for n, v in stack.axes.items()}
    return xarray.DataArray(stack.data, coordinates, list(stack.axes))


def write_nexus(path, stack, energy_type="kinetic", photon_energy=None):
    with h5py.File(path, "w") as root:
        entry = root.create_group("entry")
        entry.attrs["NX_class"] = "NXentry"
        group = entry.create_group("data")
        group.attrs.update(NX_class=np.bytes_("NXdata"), signal="data", axes=list(stack.axes))
        group["data"] = stack.data
        for name, values in stack.axes.items():
            group.create_dataset(name, data=values).attrs["units"] = stack.units[name]
        group["energy"].attrs["type"] = energy_type
        if photon_energy:
            entry["instrument/beam_probe/incident_energy"] = photon_energy


def write_sed(path, stack):
    with h5py.File(path, "w") as root:
        root["binned/BinnedData"] = stack.data
        for n, (name, values) in enumerate(stack.axes.items()):
            axis = root.create_dataset(f"axes/ax{n}", data=values)
            axis.attrs.update(name=name, unit=stack.units[name])


def write_kmap(path, stack, name="3271"):
    with h5py.File(path, "w") as root:
        root["name"], root["data"] = name, stack.data
        for n, label in enumerate(stack.axes, start=1):
            root[f"axis_{n}_label"] = label.replace("energy", "E_kin")
            root[f"axis_{n}_units"] = stack.units[label].replace("Å", "\u212b")
            root[f"axis_{n}_range"] = stack.ends(label)


def write_netcdf(path, stack):
    as_xarray(stack).to_netcdf(path, engine="h5netcdf")


def write_classic_netcdf(path, stack):
    as_xarray(stack).to_netcdf(path, engine="scipy")


def write_igor_text(path, stack):
    rows = np.concatenate(np.moveaxis(np.atleast_3d(stack.data), 2, 0))
    lines = ["IGOR", f"WAVES/S/N=({','.join(map(str, stack.data.shape))})\t'my map'", "BEGIN"]
    lines += ["\t" + "\t".join(map(str, row)) for row in rows] + ["END"]
    for letter, (name, values) in zip("xyz", stack.axes.items(), strict=False):
        flag, second = ("P", values[1] - values[0]) if letter == "x" else ("I", values[-1])
        label = f"{name} ({stack.units[name]})"
        lines.append(f"X SetScale/{flag} {letter} {values[0]},{second},\"{label}\", 'my map'")
    path.write_text("\r".join(lines), encoding="utf-8")


def write_igor_binary(path, stack, order="<", note=b""):
    """Version 5 of WaveMetrics' Technical Note 003, since igor2 cannot write."""

    def four(items, filler=0):
        return [*items, *[filler] * (4 - len(items))]

    labels = [f"{name} [{stack.units[name]}]".encode() for name in stack.axes]
    data = stack.data.astype(f"{order}f4").tobytes(order="F")
    sizes = [320 + len(data), 0, len(note), 0, *four([len(label) for label in labels])]
    steps = four([axis[1] - axis[0] for axis in stack.axes.values()], 1)
    starts = four([axis[0] for axis in stack.axes.values()])
    header = struct.pack(f"{order}hh8l28x", 5, 0, *sizes)
    header += struct.pack(f"{order}12xlh10x32s8x", stack.data.size, 2, b"map")
    header += struct.pack(f"{order}4l8d172x", *four(stack.data.shape), *steps, *starts)
    path.write_bytes(header + data + note + b"".join(labels))


def write_columns(path, stack):
    grids = np.meshgrid(*stack.axes.values(), indexing="ij")
    titles = [f"{name} ({stack.units[name]})" for name in stack.axes]
    columns = np.column_stack([column.ravel() for column in (*grids, stack.data)])
    header = ",".join([*titles, "intensity"])
    np.savetxt(path, columns, "%.10g", ",", header=header, comments="", encoding="utf-8")


def write_tiff(path, stack):
    tifffile.imwrite(path, stack.data, imagej=True)


def write_npy(path, stack):
    with path.open("wb") as file:
        np.save(file, stack.data)


def write_plain_hdf5(path, stack):
    with h5py.File(path, "w") as root:
        root["scan/image"], root["scan/current"] = stack.data, np.ones(3)


def write_igor_packed(path, stack, order="<"):
    """A wave in a folder, behind a record that means nothing to us and an outdated copy."""
    write_igor_binary(path, stack, order)
    wave = path.read_bytes()
    records = [(20, b"other"), (0x8003, wave[:-9]), (9, b"scans\0"), (3, wave), (10, b"")]
    path.write_bytes(b"".join(struct.pack(f"{order}Hhl", n, 0, len(r)) + r for n, r in records))


def write_igor_hdf5(path, stack):
    with h5py.File(path, "w") as root:
        root.create_dataset("wave", data=stack.data).attrs.update(
            IGORWaveScaling=[(0, 0), *((v[1] - v[0], v[0]) for v in stack.axes.values())],
            IGORWaveUnits=["", *(stack.units[name] for name in stack.axes)],
            IGORWaveDimensionLabels=[list(stack.axes)],
        )


def write_matlab(path, stack):
    with path.open("wb") as file:
        savemat(file, {"scan": {"counts": stack.data, **stack.axes}, "note": "text"})


def write_matlab_hdf5(path, stack):
    with h5py.File(path, "w", userblock_size=512) as root:
        for name, values in {"counts": stack.data, **stack.axes}.items():
            root.create_dataset(name, data=np.atleast_2d(values).T).attrs["MATLAB_class"] = "double"
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def labels(stack):
    return [f"{name} [{stack.units[name]}]" for name in stack.axes]


def write_ses_zip(path, stack, settings="", region="map"):
    lines = ["[spectrum]"]
    for key, label, v in zip(
        ("width", "height", "depth"), labels(stack), stack.axes.values(), strict=True
    ):
        lines += [f"{key}={len(v)}", f"{key}offset={v[0]}", f"{key}delta={v[1] - v[0]}"]
        lines += [f"{key}label={label}"]
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"Spectrum_{region}.bin", stack.data.astype("<f4").tobytes(order="F"))
        archive.writestr(f"Spectrum_{region}.ini", "\r\n".join(lines))
        archive.writestr(f"{region}.ini", f"[SES]\r\n{settings}")


def write_ses_text(path, stack, settings="Excitation Energy=36.0000"):
    lines = ["[Info]", "Number of Regions=1", "", "[Region 1]", "Region Name=map"]
    for n, (label, values) in enumerate(zip(labels(stack), stack.axes.values(), strict=True), 1):
        lines += [f"Dimension {n} name={label}", f"Dimension {n} size={len(values)}"]
        lines += [f"Dimension {n} scale={' '.join(map(str, values))}"]
    lines += ["", "[Info 1]", settings]
    first = next(iter(stack.axes.values()))
    for n, image in enumerate(np.moveaxis(stack.data, 2, 0), start=1):
        lines += ["", f"[Data 1:{n}]", *(" ".join(map(str, row)) for row in np.c_[first, image])]
    path.write_text("\n".join(lines), encoding="utf-8", newline="\r\n")
