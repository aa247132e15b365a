from pathlib import Path

import numpy as np
import pytest
import tifffile

import orbitomo as ot
from map_files import AXES, MAP, assert_is_the_map, stored, write_nexus

STORED = Path(__file__).parents[1] / "stored"
DATA = """[data]
files = ["raw/new.tif", "raw/thé 2.tif"]
kx = [-1.5, 2.0]
ky = [-1.0, 1.5]
kinetic_energy = [29.75, 40]
"""
AS_STORED = '[prepare]\ncentre = "none"\nrotation = "none"\nbackground = "none"\n'
CLEAN = f"""version = 1  # of the "format"
{DATA}
[light]
polarisation = "p"
incidence = 60

[prepare]
centre = [0.25, -0.5]
rotation = "none"
background = 0.5
hot_pixels = false

[reconstruct]
method = "cp"
support = [15, 6.4, 5.4]
symmetry = ["even", "odd", "odd"]
"""
SETTINGS = {"method": "cp", "support": (15, 6.4, 5.4), "symmetry": ("even", "odd", "odd")}

AS_SAVED = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "Windows code page": lambda text: text.encode("cp1252"),
    "CR": lambda text: text.replace("\n", "\r").rstrip(),
    "capitals": lambda text: "\n".join(
        line.replace("files", "FILES") if "raw" in line else line.upper()
        for line in text.split("\n")
    ),
    "Windows paths": lambda text: text.replace("raw/", "raw\\"),
    "escaped Windows paths": lambda text: text.replace("raw/", ".\\\\raw\\\\"),
    "literal Windows paths": lambda text: text.replace("raw/", "raw\\").replace('"', "'"),
    "a word processor": lambda text: (
        text.replace('"p"', "“p”").replace("-", "−").replace(" = ", "\u00a0= ")
    ),
    "no leading zero": lambda text: text.replace("0.", "."),
    "other spellings": lambda text: (
        text.replace("centre", "center").replace("isation", "ization").replace("_", "-")
    ),
    "symmetry in one string": lambda text: text.replace('["even", "odd", "odd"]', '"even odd odd"'),
    "no version": lambda text: text.partition("\n")[2],
}


@pytest.fixture
def read(tmp_path):
    (tmp_path / "raw").mkdir()
    for name, factor in (("new", 1), ("thé 2", 2), ("bare", 0.25)):
        tifffile.imwrite(tmp_path / "raw" / f"{name}.tif", factor * MAP.T)

    def read(content):
        path = tmp_path / "experiment"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return ot.read_experiment(path)

    return read


def assert_same(maps, expected):
    assert len(maps) == len(expected)
    for one, other in zip(maps, expected, strict=True):
        for name in ("intensity", "variance", "kx", "ky", "kinetic_energy"):
            np.testing.assert_array_equal(getattr(one, name), getattr(other, name))


def raw_maps():
    return ot.MomentumMaps.from_arrays([MAP, 2 * MAP], AXES["kx"], AXES["ky"], [29.75, 40])


@pytest.mark.parametrize("way", AS_SAVED)
def test_a_file_as_people_save_it_gives_what_python_gives(read, way):
    experiment = read(AS_SAVED[way](CLEAN))
    steps = {"centre": (0.25, -0.5), "rotation": "none", "background": 0.5}
    assert_same(experiment.maps, ot.prepare(raw_maps(), light=ot.Light("p", 60), **steps))
    assert experiment.settings == SETTINGS


def test_centre_rotation_and_background_are_estimated_unless_given(read):
    experiment = read(DATA)
    assert_same(experiment.maps, ot.prepare(raw_maps()))
    assert experiment.maps.history[2:] == ot.prepare(raw_maps()).history != ()
    assert experiment.settings == {}


def test_files_that_are_read_differently_get_a_table_each(read, tmp_path):
    write_nexus(tmp_path / "scan", stored())
    stack = '[[data]]\nfiles = "scan"\nenergy = 29.75\nwidth = 0.6\n'
    maps = read(stack + DATA.replace("[data]", "[[data]]") + AS_STORED).maps
    assert_is_the_map(maps[:1])
    np.testing.assert_array_equal([one.intensity for one in maps[1:]], [MAP, 2 * MAP])


@pytest.mark.parametrize(
    ("reference", "left"),
    [('"raw/bare.tif"', (0.75, 1.75)), ('["raw/bare.tif", "raw/new.tif"]', (0.75, 1))],
)
def test_a_reference_is_read_like_the_maps_and_subtracted(read, reference, left):
    maps = read(f"{DATA}{AS_STORED}reference = {reference}").maps
    np.testing.assert_allclose([one.intensity for one in maps], np.multiply.outer(left, MAP))


def test_the_molecule_is_found_from_the_experiment_file(read, tmp_path):
    (tmp_path / "raw" / "a.xyz").write_text("C 0 0 0")
    settings = read(f'{CLEAN}molecule = "raw/a.xyz"\nprior = "Smooth"\nseed = 0').settings
    added = {"molecule": str(tmp_path / "raw" / "a.xyz"), "prior": "smooth", "seed": 0}
    assert settings == SETTINGS | added


def test_a_file_of_version_1_still_opens():
    experiment = ot.read_experiment(STORED / "experiment_v1.toml")
    steps = {"light": ot.Light("p", 60), "centre": (0, 0), "rotation": "none", "background": 0.5}
    assert_same(experiment.maps, ot.prepare(ot.read_maps(STORED / "maps_v1.h5"), **steps))
    assert experiment.settings == SETTINGS | {"starts": 100, "seed": 7}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("incidence", "incidense", r"key in \[light\]: 'incidense'. Did you mean 'incidence'"),
        ("kinetic_energy", "kinetic_enrgy", "Did you mean 'kinetic_energy'"),
        ("[light]", "[ligth]", "Did you mean 'light'"),
        ("[light]\n", "", r"`polarisation` belongs in the table \[light\]"),
        ("method", "binnig", r"'binnig'. `binning` belongs in the table \[prepare\]"),
        ("method", "version", "`version` belongs at the top"),
        ("[light]", "[[light]]", "`light` must be one table"),
        ("version = 1", "version = 3\nlater = 1", "version 3 .* Update orbitomo"),
        ("incidence = 60", "incidence = 60\nIncidence = 50", "given twice"),
        ("incidence = 60", "incidence = 60\nincidence = 50", "Line 11, .* once"),
        ("incidence = 60", "incidence = 60,5", "Line 10, .* decimal point"),
        ("incidence = 60", "incidence = 60°", "Line 10, .* no units"),
        ("incidence = 60", "", "needs both"),
        ('"odd"]', '"odd"', "every quote and bracket"),
        ("= 60", "= " + "[" * 5000, "nested too deeply"),
        ("= 60", "= " + "9" * 5000, "far too long"),
        ("= 60", "= " + "9" * 400, "'incidence' has a number that is absurdly large"),
        ("= 0.5", "= [1e308, 0]", "'background' has a number that is absurdly large"),
        ("= 60", "= " + "[" * 400 + "]" * 400, "nested too deeply"),
        ("hot_pixels", "a" + ".a" * 3000, "nested too deeply"),
        ("raw/new", "raw/old", r"old\.tif: There is no such file"),
        ("raw/new", "raw/*", "List each file"),
        ("raw/new.tif", "experiment", "This is an experiment file"),
        ("files", "# files", "No maps are named"),
        ("[29.75, 40]", "[29,75, 40]", "3 values, for 2 files"),
        ("kx =", "# kx =", r"new\.tif: .* Give `kx`"),
        ("hot_pixels = false", 'reference = ["raw/new.tif", 1]', "`reference` must name a file"),
        ("[15, 6.4, 5.4]", "15", "three lengths"),
        ('"even"', '"evn"', "Did you mean 'even'"),
        ('method = "cp"', "starts = 1.5", "`starts` must be a whole number"),
    ],
)
def test_a_fault_is_named_with_its_remedy(read, old, new, cause):
    with pytest.raises(ot.InputError, match=f"experiment: .*{cause}"):
        read(CLEAN.replace(old, new))
