import re
import subprocess
import sys

import h5py
import numpy as np
import pytest

import map_files as files
from map_files import AXES, COUNTS, CUT, assert_is_the_map, stored
from orbitomo import InputError, read_maps
from orbitomo.base.units import momentum


@pytest.fixture
def nexus(tmp_path):
    files.write_nexus(tmp_path / "a.nxs", stored())
    return tmp_path / "a.nxs"


def test_nexus_indices_overrule_the_order_of_the_list(nexus):
    with h5py.File(nexus, "r+") as root:
        root["entry/data"].attrs.update(axes="energy:ky:kx", kx_indices=0, energy_indices=[2])
    assert_is_the_map(read_maps(nexus, **CUT))


def test_nexus_bin_edges_become_centres(nexus):
    with h5py.File(nexus, "r+") as root:
        del root["entry/data/kx"]
        root["entry/data/kx"] = np.linspace(-1.75, 2.25, 9)
    assert_is_the_map(read_maps(nexus, **CUT))


def test_the_default_entry_is_read_and_another_on_request(nexus):
    with h5py.File(nexus, "r+") as root:
        root.copy("entry", "dark")
        root["dark/data/data"][...] = 0
    with pytest.raises(InputError, match=r"dark/data .*entry/data"):
        read_maps(nexus, **CUT)
    with h5py.File(nexus, "r+") as root:
        root.attrs["default"] = "entry"
    assert_is_the_map(read_maps(nexus, **CUT))
    assert not read_maps(nexus, dataset="/dark/data", **CUT)[0].intensity.any()


def test_links_within_the_file_are_followed(nexus):
    with h5py.File(nexus, "r+") as root:
        root.move("entry/data/data", "entry/counts")
        root["entry/data/data"] = h5py.SoftLink("/entry/counts")
        root["entry/loop"] = h5py.SoftLink("/entry/loop")
    assert_is_the_map(read_maps(nexus, **CUT))


@pytest.mark.parametrize("way", ["link", "link behind a soft link", "raw file", "virtual"])
@pytest.mark.parametrize(
    ("write", "path"),
    [
        (files.write_nexus, "entry/data/data"),
        (files.write_sed, "binned/BinnedData"),
        (files.write_kmap, "data"),
        (files.write_netcdf, "__xarray_dataarray_variable__"),
    ],
)
def test_data_in_another_file_is_not_followed(tmp_path, way, write, path):
    other = str(tmp_path / "other.h5")
    with h5py.File(other, "w") as root:
        root["counts"] = COUNTS
    write(tmp_path / "a", stored())
    with h5py.File(tmp_path / "a", "r+") as root:
        del root[path]
        if way == "link":
            root[path] = h5py.ExternalLink(other, "counts")
        elif way == "link behind a soft link":
            root["outside"] = h5py.ExternalLink(other, "/")
            root[path] = h5py.SoftLink("/outside/counts")
        elif way == "raw file":
            root.create_dataset(path, COUNTS.shape, "f4", external=[(other, 0, COUNTS.nbytes)])
        else:
            layout = h5py.VirtualLayout(COUNTS.shape, "f4")
            layout[...] = h5py.VirtualSource(other, "counts", COUNTS.shape)
            root.create_virtual_dataset(path, layout)
    with pytest.raises(InputError, match="stored in another file"):
        read_maps(tmp_path / "a", **CUT)


def claim_shape(path, shape):
    files.write_kmap(path, stored(("energy", "kx", "ky")))
    with h5py.File(path, "r+") as root:
        del root["data"]
        root.create_dataset("data", shape, "f8", chunks=(1, 64, 64), fillvalue=1)


@pytest.mark.parametrize("shape", [(10**6, 10**6, 10**6), (1, 10**5, 10**5)])
def test_an_absurd_shape_is_refused(tmp_path, shape):
    claim_shape(tmp_path / "a", shape)
    with pytest.raises(InputError, match="above the limit"):
        read_maps(tmp_path / "a", energy=29)


def test_a_map_is_cut_from_a_stack_far_larger_than_memory(tmp_path):
    claim_shape(tmp_path / "a", (200_001, 512, 512))
    (one,) = read_maps(tmp_path / "a", energy=30, width=1e-4)
    assert (one.intensity == one.intensity[0, 0]).all()
    assert 11 <= one.intensity[0, 0] <= 15


def test_what_kmap_simulated_is_stored_ky_first(tmp_path):
    stack = stored(("energy", "kx", "ky"))
    stack.data = stack.data.transpose(0, 2, 1)
    files.write_kmap(tmp_path / "a", stack, name="Orbitals")
    assert_is_the_map(read_maps(tmp_path / "a", **CUT))
    stack.axes = {"-BE": AXES["energy"] - 31.5, "kx": AXES["kx"], "ky": AXES["ky"]}
    stack.units["-BE"] = "eV"
    files.write_kmap(tmp_path / "b", stack)
    assert_is_the_map(read_maps(tmp_path / "b", energy=-1.75, width=0.6, kinetic_energy=29.75))


def test_a_nexus_axis_is_scaled_and_errors_follow_their_signal(nexus):
    with h5py.File(nexus, "r+") as root:
        group = root["entry/data"]
        group["data"][...], group["kx"][...] = COUNTS / 2 - 3, 4 * AXES["kx"] + 1
        group.update(data_offset=3, data_scaling_factor=2, kx_offset=-1, kx_scaling_factor=0.25)
        group["errors"] = np.sqrt(COUNTS) / 2
    maps = read_maps(nexus, **CUT)
    assert_is_the_map(maps)
    np.testing.assert_allclose(maps[0].variance, files.MAP, rtol=1e-6)


def test_old_nexus_marks_the_signal_and_the_axes_on_the_fields(nexus):
    with h5py.File(nexus, "r+") as root:
        group = root["entry/data"]
        del group.attrs["signal"], group.attrs["axes"]
        group.create_dataset("background", data=0 * COUNTS).attrs["signal"] = 2
        group["data"].attrs["signal"] = 1
        for n, name in enumerate(AXES, start=1):
            group[name].attrs["axis"] = n
    assert_is_the_map(read_maps(nexus, **CUT))
    assert not read_maps(nexus, dataset="entry/data/background", **CUT)[0].intensity.any()


def test_the_nexus_default_is_followed_to_any_depth_and_a_momentum_beats_a_pixel(nexus):
    with h5py.File(nexus, "r+") as root:
        root.create_group("entry/fit").attrs.update(NX_class="NXprocess", default="result")
        root.copy("entry/data", "entry/fit/result")
        root["entry/data/data"][...], root["entry"].attrs["default"] = 0, "fit"
        root["entry/fit/result/column"] = np.arange(8)
        root["entry/fit/result"].attrs.update(axes=["column", "ky", "energy"], kx_indices=0)
    assert_is_the_map(read_maps(nexus, **CUT))


def test_kmap_photon_energies_come_out_when_the_step_does_not_divide_the_range(tmp_path):
    edge = momentum(38 - 5.3) * np.array([-1, 1])
    axes = {"photonenergy": np.array([26, 39.5]), "kx": edge, "ky": edge}
    stack = files.Stored(np.ones((5, 4, 4)), axes, files.UNITS | {"photonenergy": "eV"})
    files.write_kmap(tmp_path / "a", stack)
    with h5py.File(tmp_path / "a", "r+") as root:
        root["axis_1_label"][()] = "photonenergy"
        root.update({"energy": -5.3, "Fermi energy (eV)": -4.1})
    maps = read_maps(tmp_path / "a", energy=1.2)
    np.testing.assert_allclose([one.kinetic_energy for one in maps], np.arange(26, 39, 3) - 5.3)


def test_a_missing_codec_is_named_with_the_extra(shared):
    program = """
import sys
sys.modules.update(hdf5plugin=None, imagecodecs=None)
from orbitomo.cli import main
for path in sys.argv[1:]:
    main(["inspect", path])
"""
    paths = [shared / "cases" / name for name in ("nexus_bitshuffle.nxs", "tiff_lzw.tif")]
    said = subprocess.run([sys.executable, "-c", program, *paths], capture_output=True, text=True)
    assert re.findall(r"package (\w+), .*'formats'", said.stderr) == ["hdf5plugin", "imagecodecs"]


def test_a_locked_file_is_not_called_damaged(nexus):
    fcntl = pytest.importorskip("fcntl")
    with nexus.open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        with pytest.raises(InputError, match="Another program has locked"):
            read_maps(nexus, **CUT)
