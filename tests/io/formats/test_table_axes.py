import numpy as np
import pytest

from map_files import AXES, MAP, assert_is_the_map
from orbitomo import InputError, read_maps

SAID = {"axes": "kx ky", "kinetic_energy": 29.75}


def cells(corner):
    rows = [[f"{number:.2f}" for number in row] for row in np.c_[AXES["kx"], MAP]]
    return [[corner, *(f"{k:.2f}" for k in AXES["ky"])], *rows]


def read(path, rows, separator=",", **said):
    path.write_text("\n".join(separator.join(row) for row in rows))
    return read_maps(path, **SAID, **said)


def test_one_axis_alone_is_not_taken_for_pixels(tmp_path):
    assert_is_the_map(read(tmp_path / "a", cells("")[1:], ky=AXES["ky"]))
    assert_is_the_map(read(tmp_path / "a", [row[1:] for row in cells("")], kx=AXES["kx"]))


def test_a_smooth_edge_is_not_taken_for_an_axis(tmp_path):
    ramp = np.add.outer(np.arange(9.0), np.arange(9.0) ** 2)
    (one,) = read(tmp_path / "a", ramp.astype(str), kx=(-1, 1), ky=(-1, 1))
    np.testing.assert_array_equal(one.intensity, ramp)


@pytest.mark.parametrize("corner", ["", "0", r"kx\ky"])
@pytest.mark.parametrize(("row", "column"), [(0, 1), (0, 3), (0, 6), (1, 0), (4, 0), (8, 0)])
def test_an_empty_cell_in_an_axis_is_named(tmp_path, corner, row, column):
    rows = cells(corner)
    rows[row][column] = ""
    with pytest.raises(InputError, match=f"empty cell: cell {column + 1} of line {row + 1}"):
        read(tmp_path / "a", rows)


@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_a_number_in_brackets_is_named(tmp_path, separator):
    rows = [[f"({cell[1:]})" if cell[0] == "-" else cell for cell in row] for row in cells("kx")]
    with pytest.raises(InputError, match=r"Line 1 has '\(1.00\)'.*minus signs"):
        read(tmp_path / "a", rows, separator)
