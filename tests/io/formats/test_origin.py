"""Worksheets as Origin exports them, with its escapes and its rows of names, units and comments."""

import numpy as np
import pytest

from map_files import AXES, MAP, assert_is_the_map
from orbitomo import read_maps

KX, KY, NM = r"k\-(x)", r"\i(k)\-(y)", r"nm\+(-1)"
ACROSS = [f"{10 * k:g}" for k in AXES["kx"]]
PIXELS = [[10 * AXES["kx"][i], 10 * AXES["ky"][j], count] for (i, j), count in np.ndenumerate(MAP)]
MATRIX = np.c_[10 * AXES["ky"], MAP.T].tolist()


def read(tmp_path, rows, separator="\t"):
    text = "\n".join(separator.join(map(str, row)) for row in rows)
    (tmp_path / "a.dat").write_text(text, "cp1252", newline="\r\n")
    return read_maps(tmp_path / "a.dat", kinetic_energy=29.75)


@pytest.mark.parametrize("separator", ["\t", ",", " "])
@pytest.mark.parametrize(
    "titles",
    [
        [[f"{KX} ({NM})", f"{KY} ({NM})", "Intensity"]],
        [[KX, KY, "Intensity"], [NM, NM, "counts"]],
        [[KX, KY, "Intensity"], [NM, NM]],
        [["A", "B", "C"], [KX, KY, "Intensity"], [NM, NM, "--"], ["kx", "ky", "HOMO"]],
        [["A", "B", "C"], [NM, NM, ""]],
    ],
)
def test_columns_have_their_names_and_units(tmp_path, titles, separator):
    assert_is_the_map(read(tmp_path, titles + PIXELS, separator))


@pytest.mark.parametrize(
    "titles",
    [
        [[rf"{KY}\{KX} ({NM})", *ACROSS]],
        [[KY, *ACROSS], [NM, *[""] * 8]],
        [[KY, *["Intensity"] * 8], [NM, *["counts"] * 8], ["", *ACROSS]],
    ],
)
def test_a_matrix_has_its_axes_and_their_unit(tmp_path, titles):
    assert_is_the_map(read(tmp_path, titles + MATRIX))


def test_a_unit_in_a_remark_belongs_to_no_column(tmp_path):
    pixels = [[kx / 10, ky / 10, count] for kx, ky, count in PIXELS]
    assert_is_the_map(read(tmp_path, [["# from 1/nm converted"], *pixels], " "))
