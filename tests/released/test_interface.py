"""Every call and command line that version 0.1.0 took is still taken. More may be added."""

import json
from contextlib import chdir
from pkgutil import resolve_name

import pytest

import orbitomo as ot
from orbitomo.experiment.keys import TABLES
from released import describe

RELEASED = json.loads((describe.HERE / "interface.json").read_text(encoding="utf-8"))


def broken_calls(released, present):
    """The arguments through which a call that fits the `released` signature fails."""
    old, new = released.split(), present.split()
    old_places, new_places = (
        words.partition("*")[0].replace("=", "").split() for words in (released, present)
    )
    moved = [name for place, name in enumerate(old_places) if name not in new_places[place:][:1]]
    gone = [word for word in old if word != "*" and not {word, f"{word}="} & set(new)]
    needed = [word for word in new if word != "*" and not word.endswith("=") and word not in old]
    return moved + gone + needed


@pytest.mark.parametrize(
    ("present", "works"),
    [
        ("a b= new= * newer= c=", True),
        ("a= b= c=", True),
        ("a new= b= * c=", False),
        ("a * b= c=", False),
        ("a b * c=", False),
        ("a b= * d=", False),
        ("a b= * c= new", False),
    ],
)
def test_only_optional_arguments_may_be_added_and_only_at_the_end(present, works):
    assert (not broken_calls("a b= * c=", present)) == works


def test_the_names_stay_public():
    assert set(RELEASED["names"]) <= set(ot.__all__)
    assert issubclass(ot.InputError, ValueError)
    for name in RELEASED["properties"]:
        assert not callable(resolve_name(name))


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_the_arguments_keep_their_names_and_places(name):
    assert broken_calls(RELEASED["calls"][name], describe.arguments(resolve_name(name))) == []


@pytest.mark.parametrize("name", RELEASED["fields"])
def test_the_fields_keep_their_order(name):
    released = RELEASED["fields"][name].split()
    assert describe.field_names(resolve_name(name))[: len(released)] == released


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_the_flags_stay_and_no_more_are_required(command):
    released, present = RELEASED["flags"][command], describe.flags(command)
    for flag, usage in released.items():
        words = usage.split()[0]
        # A flag may learn to take several values, such as one for each map.
        assert present[flag].split()[0] in ({words, "+"} if words == "1" else {words}), flag
    required = [flag for flag, usage in present.items() if "required" in usage]
    assert [flag for flag in required if "required" not in released.get(flag, "")] == []


@pytest.mark.parametrize("table", RELEASED["experiment keys"])
def test_the_experiment_file_keeps_its_keys(table):
    assert set(RELEASED["experiment keys"][table]) <= set(TABLES[table])


def test_every_command_still_prints_its_json_keys(tmp_path):
    describe.fill(tmp_path)
    with chdir(tmp_path):
        for line, keys in RELEASED["json keys"].items():
            assert set(keys) - set(describe.json_keys(line)) == set(), line
