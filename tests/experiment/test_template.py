import re
import tomllib

import pytest

from orbitomo import InputError
from orbitomo.experiment.keys import TABLES, VERSION
from orbitomo.experiment.paths import located
from orbitomo.experiment.syntax import parse_toml
from orbitomo.experiment.template import write_template


def written(path, sources=(), given=None, notes=()):
    write_template(path, sources, given or {}, notes)
    return path.read_text("utf-8")


def test_every_key_stands_as_a_comment_in_its_own_table(tmp_path):
    tables = tomllib.loads(re.sub(r"(?m)^# (?=\w+ = )", "", written(tmp_path / "a.toml")))
    assert tables.pop("version") == VERSION
    assert {name: set(table) for name, table in tables.items()} == {
        name: set(keys) for name, keys in TABLES.items()
    }


@pytest.mark.parametrize("parse", [tomllib.loads, parse_toml])
def test_names_and_notes_stay_text(tmp_path, parse):
    given = {"dataset": 'a"\n[light]\\n “−.5” \x7f # TRUE', "select": {"t 0": [-0.5, 1e-7]}}
    tables = parse(written(tmp_path / "a.toml", [], given, ["x\rwidth = 1\nenergy = 2\x00"]))
    assert tables["data"] == {"files": [], **given}


def test_the_files_are_found_from_another_folder(tmp_path):
    sources = [tmp_path / f"a long name, with spaces {n}.tif" for n in range(5)]
    for source in sources:
        source.write_text("1")
    names = parse_toml(written(tmp_path / "out" / "a.toml", sources))["data"]["files"]
    assert names[0] == "../a long name, with spaces 0.tif"
    assert [located(name, tmp_path / "out", "").resolve() for name in names] == sources


def test_an_existing_file_is_kept(tmp_path):
    (tmp_path / "a.toml").write_text("edited")
    with pytest.raises(InputError, match="exists"):
        written(tmp_path / "a.toml")
    assert (tmp_path / "a.toml").read_text() == "edited"
