"""Ordinary files of many programs, each with the values that it must give."""

import json
import re

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

import orbitomo as ot
from basis_files import transform
from orbitomo.cli import main
from orbitomo.io.molecule import read_molecule

# The rest may be refused with the cause that their case names; all others must be read.
REFUSED = {"pyarpes_angles", "series_above_fermi", "nxmpes_binding", "specs_sp2"}
# These allow any orientation, and store the one in which both momenta grow with the angles.
TYPE_1 = {"erlab_angles", "control_angles_named"}


@pytest.fixture(scope="module")
def cases(shared):
    listed = json.loads((shared / "cases" / "cases.json").read_text(encoding="utf-8"))
    for case in listed:
        case["files"] = [str(shared / "cases" / name) for name in case["files"]]
    return listed


@pytest.fixture(scope="module")
def expected(shared):
    return dict(np.load(shared / "cases" / "expected.npz"))


def check_maps(maps, case, expected):
    assert len(maps) == case["expect"]["maps"]
    for n, one in enumerate(maps):
        prefix = f"{case['name']}/{n}/"
        right = {k.removeprefix(prefix): v for k, v in expected.items() if k.startswith(prefix)}
        if case["expect"]["compare"] == "resampled":
            grid = np.meshgrid(right.pop("kx"), right.pop("ky"), indexing="ij")
            if case["name"] in TYPE_1:
                grid = [-k for k in grid]
            found = RegularGridInterpolator((one.kx, one.ky), one.intensity)(tuple(grid))
            intensity = right.pop("intensity")
            np.testing.assert_allclose(found, intensity, atol=0.05 * intensity.max())
        for key, value in right.items():
            np.testing.assert_allclose(getattr(one, key), value, rtol=1e-5, atol=1e-5, err_msg=key)


def test_each_file_of_maps_gives_its_values_or_names_what_is_ambiguous(cases, expected, subtests):
    for case in (case for case in cases if case["call"] == "read_maps"):
        with subtests.test(case["name"]):
            if case["name"] not in REFUSED:
                check_maps(ot.read_maps(case["files"], **case["arguments"]), case, expected)
                continue
            with pytest.raises(ot.InputError, match=case["refusal"]["naming"]) as refusal:
                ot.read_maps(case["files"], **case["arguments"])
            assert not re.search(case["refusal"]["not_naming"], str(refusal.value))


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("pyarpes_angles", {"axes": "tilt energy slit", "unit": "rad"}),
        ("series_above_fermi", {"energy": [1.2, 1.2]}),
        ("nxmpes_binding", {"energy_scale": "binding"}),
    ],
)
def test_the_answer_to_a_refusal_gives_the_values(cases, expected, name, answer):
    (case,) = (case for case in cases if case["name"] == name)
    check_maps(ot.read_maps(case["files"], **case["arguments"] | answer), case, expected)


def test_each_file_of_an_orbital_gives_its_transform_and_its_atoms(cases, expected, subtests):
    for case in (case for case in cases if case["call"] == "read_cube"):
        with subtests.test(case["name"]):
            k, right, places = (
                expected[f"{case['name']}/{n}"] for n in ("k", "amplitude", "atoms")
            )
            orbital = ot.read_cube(*case["files"], **case["arguments"])
            atoms = np.array(orbital.atoms)[:, 1:]
            found = transform(orbital, k) * np.exp(1j * k @ atoms.mean(axis=0))
            factor = np.vdot(found, right).real / np.vdot(found, found).real
            assert np.linalg.norm(factor * found - right) < 0.002 * np.linalg.norm(right)
            np.testing.assert_allclose(atoms - atoms.mean(axis=0), places[:, -3:], atol=1e-4)
            np.testing.assert_allclose(
                read_molecule(*case["files"]).atoms, orbital.atoms, atol=1e-9
            )


def test_a_density_is_warned_of(shared, caplog):
    ot.read_cube(shared / "cases" / "control_plain_cube.cube.gz")
    assert not caplog.text
    ot.read_cube(shared / "cases" / "total_density.cube.gz")
    assert "looks like a density" in caplog.text


def test_inspect_tells_cubes_from_structures_and_tables(cases, capsys):
    for case in (case for case in cases if "inspect" in case["arguments"].get("words", ())):
        assert main([*case["arguments"]["words"], *case["files"]]) == 0
        printed = capsys.readouterr().out
        assert all(re.search(pattern, printed) for pattern in case["expect"]["prints"])
