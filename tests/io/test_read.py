import subprocess
import sys
from functools import partial
from itertools import combinations, permutations

import numpy as np
import pytest
import tifffile

import map_files as files
from map_files import CUT, assert_is_the_map, calibration, stored
from orbitomo import InputError, read_maps, read_spectra

WITH_AXES = {
    "nexus": files.write_nexus,
    "sed": files.write_sed,
    "kmap": files.write_kmap,
    "netcdf": files.write_netcdf,
    "classic netcdf": files.write_classic_netcdf,
    "itx": files.write_igor_text,
    "ibw": files.write_igor_binary,
    "big-endian ibw": partial(files.write_igor_binary, order=">"),
    "columns": files.write_columns,
    "pxp": files.write_igor_packed,
    "big-endian pxp": partial(files.write_igor_packed, order=">"),
    "igor hdf5": files.write_igor_hdf5,
    "mat": files.write_matlab,
    "mat 7.3": files.write_matlab_hdf5,
    "ses zip": files.write_ses_zip,
    "ses text": files.write_ses_text,
}
BARE = {"tiff": files.write_tiff, "npy": files.write_npy, "hdf5": files.write_plain_hdf5}


def every_arrangement():
    for order in permutations(files.AXES):
        for count in range(4):
            for descending in combinations(order, count):
                yield stored(order, descending)


@pytest.mark.parametrize("name", WITH_AXES | BARE)
def test_a_map_comes_back_from_every_format_order_and_direction(tmp_path, name):
    for n, stack in enumerate(every_arrangement()):
        path = tmp_path / f"the name says nothing.{n}"
        (WITH_AXES | BARE)[name](path, stack)
        assert_is_the_map(read_maps(path, **CUT, **(calibration(stack) if name in BARE else {})))


@pytest.mark.parametrize("name", WITH_AXES | BARE)
def test_a_scan_comes_back_from_every_format(tmp_path, name):
    stack = stored(("ky", "energy", "kx"), descending=("energy", "ky"))
    (WITH_AXES | BARE)[name](tmp_path / "scan", stack)
    (scan,) = read_spectra(tmp_path / "scan", **(calibration(stack) if name in BARE else {}))
    np.testing.assert_array_equal(scan.intensity, files.COUNTS.transpose(2, 0, 1))
    np.testing.assert_allclose(scan.kinetic_energy, files.AXES["energy"])


def test_a_map_comes_back_from_a_data_array_in_every_order_and_direction():
    for stack in every_arrangement():
        assert_is_the_map(read_maps(files.as_xarray(stack), **CUT))


@pytest.mark.parametrize("name", [name for name in WITH_AXES | BARE if name != "columns"])
@pytest.mark.parametrize("share", [0.0, 0.02, 0.3, 0.5])
def test_a_file_that_is_cut_short_is_refused_by_name(tmp_path, name, share):
    path = tmp_path / "short"
    (WITH_AXES | BARE)[name](path, stored())
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match="short: "):
        read_maps(path, **CUT, **calibration(stored()))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x89PNG\r\n\x1a\n" + bytes(99), "picture"),
        (bytes(range(9, 200)) + bytes(9), "no known format"),
        (b"\5\0" + bytes(range(9, 200)), "no known format"),
        (b"SQLite format 3\0" + bytes(99), "Prodigy"),
        (b"Dear colleague,\nthe maps follow.\n", "no table of numbers"),
        (b"1\nwater\nO 0 0 0\n", "XYZ"),
        (b'version = 1\n[data]\nfiles = ["a.tif"]\n', "read_experiment"),
    ],
)
def test_a_file_without_maps_is_called_what_it_is(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_maps(tmp_path / "a")


def test_what_is_no_file_is_refused(tmp_path):
    for source, cause in [
        (tmp_path / "none.h5", "no such file"),
        (tmp_path, "folder"),
        ([], "empty"),
        (np.ones((3, 3)), "from_arrays"),
        (7, "from_arrays"),
        ("a\0b", "file name"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_maps(source)


def test_no_format_library_loads_before_it_is_needed():
    heavy = "{'h5py', 'scipy', 'tifffile', 'xarray', 'igor2'}"
    code = f"import sys, orbitomo; sys.exit(bool({heavy} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_film_is_the_same_map_in_four_formats(shared):
    def read(suffix, **said):
        path = shared / "measured" / f"pentacene_film{suffix}"
        return read_maps(path, energy=29.66, width=0.3, **said)[0]

    whole = read(".hdf5")
    expected, kx, ky = whole.intensity[::2, :180:2], whole.kx[::2], whole.ky[:180:2]
    measured = np.isfinite(expected)
    tiff = read("_sed.tiff", kx=kx[[0, -1]], ky=ky[[0, -1]], energy_axis=(29.558117, 29.759416))
    for one in (read("_sed.h5"), read("_nxmpes.nxs"), tiff):
        np.testing.assert_allclose(one.intensity[measured], expected[measured], rtol=1e-6)
        np.testing.assert_allclose([*one.kx, *one.ky], [*kx, *ky], atol=1e-9)
        assert one.kinetic_energy == pytest.approx(whole.kinetic_energy)


REAL_FILES = [
    ("igor/STO_2_0010.ibw", r"201 × 768 .* Kinetic Energy \(41.9 to 42.3 eV\)", "second"),
    ("igor/mac-version5.ibw", "5 values", "two axes"),
    ("igor/win-version2.ibw", "5 values", "two axes"),
    ("igor/wave0.ibw", "6 values", "two axes"),
    ("igor/wave0.itx", "6 values", "two axes"),
    ("igor/multiple_waves.itx", r"test0 \(6 values\), test1", "two axes"),
    ("nexus/201805_WSe2_arpes.nxs", "80 × 146 × 195 .* delays", "second"),
    ("nexus/pynxtools_example_ibw.nxs", r"Norm_0057/data \(31 values\)", "two axes"),
    ("tiff/imagej_gray8-3x2-stack.tif", "2 × 2 × 3", "`kx`, `ky`"),
    ("tiff/rsciio_imageJ_stack.tif", "2 × 68 × 68", "`kx`, `ky`"),
    ("tiff/rsciio_imageJ_stack_no_scale.tif", "2 × 68 × 68", "`kx`, `ky`"),
    ("xarray/pyarpes_photon_energy.nc", r"hv \(50 to 90\), eV .* phi", "second"),
]


def test_each_real_file_without_a_map_is_refused_with_what_it_holds_and_lacks(shared):
    expected = {name: f"holds .*{holds}.*{missing}" for name, holds, missing in REAL_FILES}
    for path in (shared / "formats").glob("*/*"):
        name = f"{path.parent.name}/{path.name}"
        cause = "holds an orbital.*simulate" if path.suffix == ".cube" else expected.pop(name)
        with pytest.raises(InputError, match=cause):
            read_maps(path)
    assert not expected


def test_a_real_imagej_stack_is_read_once_it_has_its_axes(shared):
    path = shared / "formats" / "tiff" / "rsciio_imageJ_stack.tif"
    maps = read_maps(path, axes="map ky kx", kx=(-1, 1), ky=(-1, 1), kinetic_energy=(20, 30))
    np.testing.assert_array_equal([one.intensity.T for one in maps], tifffile.imread(path))
