import gzip
import re

import numpy as np
import pytest

from map_files import AXES, MAP, assert_is_the_map
from orbitomo import InputError, read_maps

KX, KY = AXES["kx"], AXES["ky"]
COLUMNS = "kx (1/Å),ky (1/Å),intensity\n" + "".join(
    f"{x},{y},{MAP[i, j]}\n" for i, x in enumerate(KX) for j, y in enumerate(KY)
)
BARE = "".join(",".join(map(str, row)) + "\n" for row in MAP.T)
MATRIX = f"ky\\kx,{','.join(map(str, KX))}\n" + "".join(
    f"{y},{line}\n" for y, line in zip(KY, BARE.splitlines(), strict=True)
)
BARE_AXES = {"axes": "ky kx", "kx": KX[[0, -1]], "ky": KY[[0, -1]]}
LAYOUTS = {"columns": (COLUMNS, {}), "matrix": (MATRIX, {}), "bare": (BARE, BARE_AXES)}


def decimal_commas(text, separator):
    return text.replace(",", separator).replace(".", ",")


def padded(title, text):
    return title + "," * text.split("\n")[0].count(",") + "\n" + text


AS_SAVED = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows code page": lambda text: text.encode("cp1252"),
    "Mac code page": lambda text: text.encode("mac-roman"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "CRLF": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "CR": lambda text: text.replace("\n", "\r").rstrip(),
    "semicolons": lambda text: "sep=;\n" + decimal_commas(text, ";"),
    "tabs and decimal commas": lambda text: decimal_commas(text, "\t"),
    "spaces and decimal commas": lambda text: decimal_commas(text, "  "),
    "spaces": lambda text: text.replace(",", "   "),
    "spaces after commas": lambda text: text.replace(",", ", "),
    "quoted decimal commas": lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text),
    "thousands": lambda text: re.sub(r"\b(1)(\d{3}\.0)", r'"\1,\2"', text),
    "closing separators": lambda text: text.replace("\n", ",\n"),
    "titles": lambda text: "Pentacene, 2nd film\n2024\nEnergy,29.75\n\n" + text,
    "a spreadsheet's title": lambda text: padded("Pentacene", padded("", text)),
    "comments": lambda text: "# hv = 35\n% run 4\n" + text + "# end\n",
    "a closing remark": lambda text: text + "\nExported by the analyser\n",
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "an empty first column": lambda text: re.sub("(?m)^(?=.)", ",", text),
    "capitals": str.upper,
    "typographic minus": lambda text: text.replace("-", "−"),
}


def read(tmp_path, content, **said):
    path = tmp_path / "map.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_maps(path, kinetic_energy=29.75, **said)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("way", AS_SAVED)
def test_a_table_as_people_save_it_gives_the_clean_map(tmp_path, layout, way):
    text, said = LAYOUTS[layout]
    assert_is_the_map(read(tmp_path, AS_SAVED[way](text), **said))


def test_columns_are_found_by_name_in_any_order_of_columns_and_lines(tmp_path):
    header, *lines = (",".join(line.split(",")[::-1]) for line in COLUMNS.splitlines())
    lines = [f"{n},{line}" for n, line in enumerate(sorted(lines))]
    assert_is_the_map(read(tmp_path, "\n".join([f",{header}", *lines])))


@pytest.mark.parametrize(
    "header", ["", "# kx ky I\n", "kx ky I\n1/A 1/A cps\n", "kx ky I\n- - -\n"]
)
def test_three_columns_are_kx_ky_and_intensity(tmp_path, header):
    assert_is_the_map(read(tmp_path, header + COLUMNS.partition("\n")[2].replace(",", " ")))


def test_units_in_a_row_of_their_own_count(tmp_path):
    (one,) = read(tmp_path, "kx,ky,I\n1/nm,1/nm,\n" + COLUMNS.partition("\n")[2])
    np.testing.assert_allclose(one.kx, KX / 10)


@pytest.mark.parametrize("place", ["{remark},{line}", "{line},{remark}"])
def test_a_column_of_remarks_is_passed_over(tmp_path, place):
    lines = [place.format(line=line, remark="checked") for line in COLUMNS.splitlines()]
    assert_is_the_map(read(tmp_path, "\n".join(lines)))


@pytest.mark.parametrize("spacer", ["'", " ", "\u00a0", "\u202f"])
def test_thousands_may_be_set_apart_by_any_space(tmp_path, spacer):
    text = f"1{spacer}910;809\n2{spacer}439;1{spacer}000\n"
    (one,) = read(tmp_path, text, **BARE_AXES)
    assert one.intensity.tolist() == [[1910, 2439], [809, 1000]]


def test_pixels_that_are_left_out_or_empty_are_unmeasured(tmp_path):
    header, _, second, *rest = COLUMNS.splitlines()
    (one,) = read(tmp_path, "\n".join([header, second.rpartition(",")[0] + ",", *rest]))
    assert np.argwhere(np.isnan(one.intensity)).tolist() == [[0, 0], [0, 1]]


@pytest.mark.parametrize("corner", ["", "0", "NaN"])
@pytest.mark.parametrize("separator", [",", " "])
def test_a_matrix_that_does_not_name_its_axes_is_asked_for_them(tmp_path, corner, separator):
    text = MATRIX.replace("ky\\kx", corner).replace(",", separator)
    with pytest.raises(InputError, match="which axes are kx and ky"):
        read(tmp_path, text)
    assert_is_the_map(read(tmp_path, text, axes=("ky", "kx")))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (COLUMNS.replace("\n0.0,0.0,", "\n0.0,O.O,"), "Line 22 has 'O.O'"),
        (COLUMNS.replace("\n-1.5,-1.0,", "\n-1.5,x,"), "Line 2 has 'x'"),
        (COLUMNS.rpartition(",")[0], "Line 49 has 2 cells"),
        (COLUMNS + COLUMNS.partition("\n")[2], "more than once"),
        (COLUMNS.replace(",", ";").replace("0.5", "0,5"), "both decimal points"),
        (COLUMNS.replace("\n0.0,0.0,", "\n#DIV/0!,0.0,"), "Line 22 has '#DIV/0!'"),
        (COLUMNS.replace("\n0.0,0.0,", "\n0.0,,"), "Line 22 lacks a coordinate"),
        ("#REF!," + BARE.partition(",")[2], "first cell is '#REF!'"),
        ("1.910\t809\n122\t2.439\n", "'1.910' may be a fraction"),
        ("1,234;2,345\n3,456;4,567\n", "'1,234' may be a fraction"),
        ("kx,ky,I\n" + "".join(f"{n},{n * n},1\n" for n in range(30)), "rectangular grid"),
        (",,,\n1,,3,4\n5,6,,8\n9,1,2,3\n", "padding or unmeasured"),
    ],
)
def test_a_faulty_or_ambiguous_table_gets_a_message_that_names_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)
