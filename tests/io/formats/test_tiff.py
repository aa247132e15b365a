import numpy as np
import pytest
import tifffile

from map_files import CUT, MAP, assert_is_the_map, calibration, stored
from orbitomo import InputError, read_maps

STACK = stored(("energy", "ky", "kx"))
ENDS = calibration(STACK) | {"axes": None}


@pytest.mark.parametrize(
    "how", [{}, {"compression": "zlib"}, {"byteorder": ">"}, {"bigtiff": True}, {"metadata": None}]
)
def test_a_stack_is_energy_ky_kx_however_it_is_stored(tmp_path, how):
    tifffile.imwrite(tmp_path / "a", STACK.data.astype(np.uint16), **how)
    assert_is_the_map(read_maps(tmp_path / "a", **CUT, **ENDS))


def test_pages_that_were_appended_one_by_one_are_a_stack(tmp_path):
    for page in STACK.data:
        tifffile.imwrite(tmp_path / "a", page, append=True)
    assert_is_the_map(read_maps(tmp_path / "a", **CUT, **ENDS))


@pytest.mark.parametrize("compression", [None, "zlib"])
def test_the_rows_of_an_image_are_ky(tmp_path, compression):
    tifffile.imwrite(tmp_path / "a", stored(("ky", "kx")).data, compression=compression)
    assert_is_the_map(read_maps(tmp_path / "a", kx=ENDS["kx"], ky=ENDS["ky"], energy=29.75))


def test_a_colour_picture_is_refused(tmp_path):
    tifffile.imwrite(tmp_path / "a", np.zeros((5, 6, 3), np.uint8), photometric="rgb")
    with pytest.raises(InputError, match="colour picture"):
        read_maps(tmp_path / "a")


def test_a_header_that_claims_an_absurd_size_is_refused(tmp_path):
    tifffile.imwrite(tmp_path / "a", STACK.data[0], compression="zlib", metadata=None)
    with tifffile.TiffFile(tmp_path / "a", mode="r+") as file:
        for tag in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            file.pages[0].tags[tag].overwrite(10**6)
    with pytest.raises(InputError, match="above the limit"):
        read_maps(tmp_path / "a", kx=(-1, 1), ky=(-1, 1), energy=30)


def test_the_calibration_of_imagej_is_applied(tmp_path):
    shifted = (MAP.T + 32768).astype(np.uint16)
    tifffile.imwrite(
        tmp_path / "a", shifted, imagej=True, metadata={"cf": 0, "c0": -32768, "c1": 1}
    )
    said = calibration(stored(("ky", "kx")))
    assert_is_the_map(read_maps(tmp_path / "a", kinetic_energy=29.75, **said))
