import zipfile

import numpy as np
import pytest

from map_files import AXES, COUNTS, CUT, MAP, assert_is_the_map
from orbitomo import InputError, read_maps

SERIES = {
    "intensity": np.moveaxis(COUNTS, 2, 0),
    "kx": AXES["kx"],
    "ky": AXES["ky"],
    "kinetic_energy": AXES["energy"],
}


def test_an_archive_is_a_series_with_its_variance(tmp_path):
    np.savez_compressed(tmp_path / "a.npz", **SERIES, variance=2 * SERIES["intensity"])
    maps = read_maps(tmp_path / "a.npz")
    assert [one.kinetic_energy for one in maps] == list(AXES["energy"])
    np.testing.assert_array_equal(maps[4].intensity, COUNTS[..., 4])
    np.testing.assert_array_equal(maps[4].variance, 2 * COUNTS[..., 4])
    assert_is_the_map(read_maps(tmp_path / "a.npz", **CUT))


def test_an_archive_may_hold_one_map_without_its_energy(tmp_path):
    np.savez(tmp_path / "a.npz", intensity=MAP, kx=AXES["kx"], ky=AXES["ky"])
    assert_is_the_map(read_maps(tmp_path / "a.npz", kinetic_energy=29.75))


def test_shapes_that_do_not_match_are_named(tmp_path):
    np.savez(tmp_path / "a.npz", **SERIES | {"intensity": COUNTS})
    with pytest.raises(InputError, match=r"\(8, 6, 5\).*\(5, 8, 6\)"):
        read_maps(tmp_path / "a.npz")


def test_objects_are_never_unpickled(tmp_path):
    objects = np.array([[{}, {}], [{}, {}]])
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", **SERIES | {"intensity": objects})
    for name in ("a.npy", "a.npz"):
        with pytest.raises(InputError, match="pickled"):
            read_maps(tmp_path / name)


@pytest.mark.parametrize(("side", "cause"), [(10**6, "above the limit"), (10**4, "cut short")])
def test_a_header_that_claims_too_much_is_refused(tmp_path, side, cause):
    header = {"descr": "<f8", "fortran_order": False, "shape": (side, side)}
    with (tmp_path / "a.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.write(tmp_path / "a.npy", "a.npy")
    for name in ("a.npy", "a.npz"):
        with pytest.raises(InputError, match=cause):
            read_maps(tmp_path / name)
