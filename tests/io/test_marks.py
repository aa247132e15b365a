import json
import re
import tomllib
from io import BytesIO
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from ase.io.cube import read_cube_data
from matplotlib.figure import Figure
from PIL import Image

import orbitomo as ot
from orbitomo.experiment.template import write_template
from orbitomo.io.marks import makers_of
from orbitomo.io.outputs import signed, write_file
from report.made_up import tiny


def draw(path):
    Figure((1, 1)).savefig(content := BytesIO(), format=path.suffix[1:])
    write_file(path, content.getvalue())


def pack(path):
    np.savez_compressed(content := BytesIO(), a=[1, 2])
    write_file(path, content.getvalue())


def pixels(path):
    with Image.open(path) as image:
        image.verify()
    with Image.open(path) as image:
        return np.array(image)


def unpack(path):
    with np.load(path) as stored:
        return stored["a"]


def cross_references(path):
    content = path.read_bytes()
    return content[int(re.search(rb"startxref\n(\d+)\n%%EOF\n$", content)[1]) :][:40]


KINDS = {
    "a.h5": (lambda path: tiny().maps.save(path), lambda path: ot.read_maps(path)[0].intensity),
    "a.cube": (lambda path: tiny().orbital.save(path), lambda path: read_cube_data(path)[0]),
    "a.png": (draw, pixels),
    "a.svg": (draw, lambda path: ElementTree.parse(path).getroot().attrib),
    "a.pdf": (draw, cross_references),
    "a.npz": (pack, unpack),
    "a.json": (
        lambda path: write_file(path, json.dumps({"a": {"b": 1}}, indent=2).encode()),
        lambda path: json.loads(path.read_bytes())["a"],
    ),
}


@pytest.mark.parametrize("name", KINDS)
def test_a_marked_file_reads_the_same_and_names_its_maker_until_it_is_changed(tmp_path, name):
    (write, read), path = KINDS[name], tmp_path / name
    write(path)
    plain = read(path)
    assert makers_of(path) == ()
    with signed("someone"):
        write(path)
    np.testing.assert_equal(read(path), plain)
    assert makers_of(path) == ("someone",)
    path.write_bytes(path.read_bytes() + b"\n")
    assert makers_of(path) == ()


def test_a_template_stays_toml(tmp_path):
    write_template(path := tmp_path / "a.toml", [], {}, [])
    assert (makers_of(path), tomllib.loads(path.read_text("utf-8"))["version"]) == (("inspect",), 2)


def test_a_table_is_known_by_its_whole_header(tmp_path):
    released = Path(__file__).parents[1] / "stored" / "series_v2" / "populations.csv"
    header = released.read_text().splitlines()[0]
    for more, makers in (("", ("reconstruct",)), (",my remarks", ())):
        (tmp_path / "a.csv").write_bytes(f"{header}{more}\r\n".encode())
        assert makers_of(tmp_path / "a.csv") == makers
