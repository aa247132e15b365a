import dataclasses
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

from orbitomo import InputError, load_result
from orbitomo.io.stored.result import write_result
from orbitomo.io.stored.result_layout import VERSION
from orbitomo.report.page import render_page
from orbitomo.result import Diagnostics, Search
from report.made_up import HOSTILE, tiny, with_level, with_text

STORED = Path(__file__).parents[2] / "stored"
NAN = float("nan")


@pytest.fixture
def file(tmp_path):
    write_result(with_level(tiny()), tmp_path / "result.h5")
    return tmp_path / "result.h5"


def assert_same(a, b):
    assert type(a) is type(b)
    if dataclasses.is_dataclass(a):
        for field in dataclasses.fields(a):
            assert_same(getattr(a, field.name), getattr(b, field.name))
    elif isinstance(a, dict):
        assert_same(tuple(a.items()), tuple(b.items()))
    elif isinstance(a, tuple):
        for pair in zip(a, b, strict=True):
            assert_same(*pair)
    elif isinstance(a, str):
        assert a == b
    else:
        np.testing.assert_array_equal(a, b, strict=True)


@pytest.mark.parametrize(
    "change",
    [
        lambda result: result,
        with_level,
        lambda result: with_text(result, HOSTILE + " Å\n分子"),
        lambda result: replace(result, command="orbitomo reconstruct \udcff\0.h5"),
        lambda result: replace(result, settings={"method": "cp", "seed": 2**70, "a/b": 1e-14}),
        lambda result: replace(
            result,
            orbital=replace(result.orbital, atoms=(), title=""),
            reasons=(),
            estimated=(),
            uncertainty=None,
            diagnostics=Diagnostics(0.1, NAN, NAN, np.inf, NAN, "prior", True, ()),
            search=Search(np.array([NAN]), (np.array([]), *np.eye(12)), ()),
        ),
    ],
    ids=["full", "on atoms", "odd text", "not UTF-8", "odd settings", "bare"],
)
def test_what_is_saved_is_what_is_loaded(tmp_path, change):
    result = change(tiny())
    write_result(result, tmp_path / "result.h5")
    assert_same(load_result(tmp_path), result)
    assert_same(load_result(str(tmp_path / "result.h5")), result)


def test_numpy_settings_come_back_as_plain_numbers(file):
    write_result(replace(tiny(), settings={"seed": np.int64(3), "z": (np.float32(1),)}), file)
    assert_same(load_result(file).settings, {"seed": 3, "z": (1.0,)})


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_every_released_version_of_the_format_still_opens(version):
    result = load_result(STORED / f"result_v{version}.h5")
    assert (result.verdict, result.symmetry) == ("reliable", ("even", "odd", "odd"))
    assert result.settings["support"] == (15.0, 6.4, 5.4)
    assert [one.kinetic_energy for one in result.maps] == [13.1, 16.5]
    assert [candidate.score for candidate in result.search.candidates] == [0.01, 0.016]
    assert (len(result.orbital.atoms), result.diagnostics.resolution) == (36, 0.7)
    assert result.orbital.values.shape == (13, 7, 4)
    np.testing.assert_allclose(result.orbital.z, [-2.25, -0.75, 0.75, 2.25], atol=1e-3)
    np.testing.assert_allclose(result.uncertainty, 0.02 * np.abs(result.orbital.values) + 1e-4)
    assert result.reasons[0].encode() in render_page(result)


def test_a_newer_version_is_refused(file):
    with h5py.File(file, "r+") as root:
        root.attrs["version"] = VERSION + 1
    with pytest.raises(InputError, match=rf"result\.h5: .*version {VERSION + 1}.*Update orbitomo"):
        load_result(file)


def test_a_file_that_lacks_a_part_is_refused_by_name(file):
    with h5py.File(file) as root:
        parts = [*root, "orbital/x", "search/scores", "search/candidates/0", "model/map_1"]
        parts += ["fit/parameters", "fit/covariance", "level/orbitals"]
    whole = file.read_bytes()
    for part in set(parts) - {"uncertainty", "fit"}:
        file.write_bytes(whole)
        with h5py.File(file, "r+") as root:
            del root[part]
        with pytest.raises(InputError, match=r"result\.h5: "):
            load_result(file)


def test_a_changed_byte_in_the_orbital_is_noticed(file):
    with h5py.File(file) as root:
        place = root["orbital/values"].id.get_chunk_info(0).byte_offset + 100
    data = bytearray(file.read_bytes())
    data[place] ^= 1
    file.write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        load_result(file)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("absent", "no such file"),
        ("empty", r"result\.h5: There is no such file"),
        ("short.h5", "cut short"),
        ("maps.h5", "holds maps, not a result"),
        ("other.h5", "not a result of orbitomo"),
        ("orbital.cube", r"kept in result\.h5"),
    ],
)
def test_what_is_no_result_is_refused_with_the_cause(tmp_path, file, name, message):
    (tmp_path / "empty").mkdir()
    (tmp_path / "short.h5").write_bytes(file.read_bytes()[:5000])
    tiny().maps.save(tmp_path / "maps.h5")
    h5py.File(tmp_path / "other.h5", "w").close()
    with pytest.raises(InputError, match=message):
        load_result(tmp_path / name)


def test_importing_load_result_does_not_load_h5py():
    script = "import sys; from orbitomo import load_result; sys.exit('h5py' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
