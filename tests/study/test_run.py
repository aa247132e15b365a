import csv
import json
import shutil
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest

import orbitomo as ot
from orbitomo.data import pentacene_homo

STORED = Path(__file__).parents[1] / "stored" / "study_v1"


@pytest.fixture
def begun(tmp_path):
    """A quick `counts` study, whose four cases are finished."""
    return shutil.copytree(STORED, tmp_path / "begun")


def counts(folder, **changes):
    return ot.study("counts", folder, **{"quick": True, "threads": 1, **changes})["counts"]


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def cases(folder):
    return {path.name: path.read_bytes() for path in (folder / "cases").iterdir()}


def test_a_folder_of_version_1_is_read_without_running_a_case(begun):
    found = counts(begun, progress=lambda _: pytest.fail("a case was run"))
    assert found[-1] == (
        "10¹² electrons: voxels that are not zero, %",
        pytest.approx(6.4, abs=0.05),
        "6.4",
    )
    table = rows(begun / "counts.csv")
    assert [row["counts"] for row in table[::4]] == ["100000", "1000000", "1000000000000"]
    successes = [float(row["error_to_best"]) <= 0.1 for row in table[:4]]
    assert found[0].ours == 100 * np.mean(successes)


def test_a_stopped_study_resumes_to_the_same_table_on_any_executor(tmp_path):
    def stop_midway(fraction):
        if fraction >= 0.5:
            raise KeyboardInterrupt

    counts(tmp_path / "whole", threads=2)
    with pytest.raises(KeyboardInterrupt):
        counts(tmp_path / "stopped", progress=stop_midway)
    assert len(cases(tmp_path / "stopped")) == 2
    fractions = []
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        counts(tmp_path / "stopped", executor=pool, progress=fractions.append)
    assert fractions == [0.75, 1]
    assert rows(tmp_path / "stopped/counts.csv") == rows(tmp_path / "whole/counts.csv")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 3}, "seed was 0 and is now 3"),
        ({"method": "dr"}, 'method was "cp" and is now "dr"'),
        ({"quick": False}, "quick was true and is now false"),
        ({"orbital": pentacene_homo().resample(0.4)}, "orbital was"),
    ],
)
def test_other_settings_are_refused_by_name(begun, change, message):
    with pytest.raises(ot.InputError, match=message):
        counts(begun, **change)
    assert cases(begun) == cases(STORED)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:300] + bytes(40) + data[340:],
        lambda data: (STORED / "cases/cp_m56.npz").read_bytes(),
    ],
)
def test_a_damaged_case_is_named_and_the_others_stay(begun, damage):
    path = begun / "cases/cp_m7.npz"
    path.write_bytes(damage(path.read_bytes()))
    before = cases(begun)
    with pytest.raises(ot.InputError, match=r"cp_m7\.npz: is damaged\. Delete"):
        counts(begun)
    assert cases(begun) == before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "is damaged"),
        ("[]", "is damaged"),
        (json.dumps({"format_version": 1}), "is damaged"),
        (json.dumps({"format_version": 2}), "format version 2"),
        (None, "no study.json"),
    ],
)
def test_damaged_settings_are_refused_and_the_cases_stay(begun, text, message):
    (begun / "study.json").unlink()
    if text:
        (begun / "study.json").write_text(text)
    with pytest.raises(ot.InputError, match=message):
        counts(begun)
    assert cases(begun) == cases(STORED)


def test_a_title_that_is_a_formula_reaches_the_table_as_text(begun, monkeypatch):
    named = replace(pentacene_homo(), title="=1+1")
    monkeypatch.setattr(import_module("orbitomo.study.run"), "pentacene_homo", lambda: named)
    counts(begun)
    assert {row["orbital"] for row in rows(begun / "counts.csv")} == {"'=1+1"}


def test_fit_gives_one_row_a_case_and_gains_from_more_electrons(tmp_path):
    few, _, many = counts(tmp_path, method="fit")
    assert many.ours < few.ours < 0.1
    assert [row["verdict"] != "" for row in rows(tmp_path / "counts.csv")] == [True] * 3


def test_a_study_without_meaning_for_fit_says_so(tmp_path):
    with pytest.raises(ot.InputError, match=r"no meaning for the method 'fit'.*shells"):
        ot.study("sparsity", tmp_path / "new", method="fit")
    assert not (tmp_path / "new").exists()
