from dataclasses import fields, replace
from pathlib import Path

import h5py
import numpy as np
import pytest

from orbitomo import InputError, Light, MomentumMap, MomentumMaps, read_maps

STORED = Path(__file__).parents[2] / "stored" / "maps_v1.h5"
PIXELS = np.array([[1.5, np.nan, -0.25], [0.0, 4.0, 5.0]])
MAPS = MomentumMaps(
    [
        MomentumMap(PIXELS, [-1, 1], [0, 0.5, 2], 20.5, PIXELS**2, abs(PIXELS), 26.5, 9.0, "α.tif"),
        MomentumMap(PIXELS.T, [-1, 0, 1], [-2, 2], 40),
    ],
    history=["Turned by 17°.", "Binned\n2 × 2."],
)
LIGHT = Light("C-", 60, 20, damping=0.1)
PREPARED = MomentumMaps(
    [
        replace(MAPS[0], light=LIGHT, light_divided=True, subtracted=PIXELS / 2, turn=-17),
        replace(MAPS[1], light=Light("s", 45), resolution=0.08, tilt_axis=90),
    ]
)


def assert_same(maps, expected):
    assert maps.history == expected.history
    for one, other in zip(maps, expected, strict=True):
        for field in fields(MomentumMap):
            np.testing.assert_equal(getattr(one, field.name), getattr(other, field.name))


@pytest.mark.parametrize("maps", [MAPS, PREPARED, MomentumMaps([*MAPS] * 6)])
def test_what_is_saved_is_what_is_read(tmp_path, maps):
    maps.save(tmp_path / "maps.h5")
    assert_same(read_maps(tmp_path / "maps.h5"), maps)


def test_a_file_of_version_1_still_opens():
    assert_same(read_maps(STORED), MAPS)


def test_a_file_of_version_3_still_opens():
    assert_same(read_maps(STORED.with_name("maps_v3.h5")), PREPARED)


def test_a_newer_version_is_refused(tmp_path):
    MAPS.save(tmp_path / "maps.h5")
    with h5py.File(tmp_path / "maps.h5", "r+") as root:
        root.attrs["version"] = 4
    with pytest.raises(InputError, match=r"version 4 .* Update orbitomo"):
        read_maps(tmp_path / "maps.h5")


def test_a_missing_part_is_named(tmp_path):
    MAPS.save(tmp_path / "maps.h5")
    with h5py.File(tmp_path / "maps.h5", "r+") as root:
        del root["map_1/ky"]
    with pytest.raises(InputError, match="'ky' is missing"):
        read_maps(tmp_path / "maps.h5")


def test_an_option_that_would_be_ignored_is_refused():
    with pytest.raises(InputError, match="Leave out `energy`"):
        read_maps(STORED, energy=20.5)


def test_a_damaged_pixel_is_an_error_and_not_a_wrong_map(tmp_path):
    MAPS.save(file := tmp_path / "maps.h5")
    with h5py.File(file) as root:
        chunk = root["map_0/intensity"].id.get_chunk_info(0)
    content = bytearray(file.read_bytes())
    content[chunk.byte_offset + chunk.size // 2] ^= 1
    file.write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        read_maps(file)
