"""Molecules by name and by SMILES."""

import json
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

import orbitomo as ot
from laboratory import orbital
from orbitomo.cli import main
from orbitomo.experiment.paths import located_molecule
from orbitomo.io.molecule import read_molecule
from orbitomo.io.molecule.smiles import from_smiles
from orbitomo.io.molecule.source import BUILT_IN, from_anywhere
from orbitomo.molecule import Molecule
from orbitomo.molecule.geometry import Geometry
from slabs import misfit, molecule

MANUAL = Path(__file__).parents[3] / "docs" / "reference" / "molecules.md"
NAMES = sorted(file.stem for file in BUILT_IN.glob("*.xyz"))
# The order of the point group, where it is not that of D2h.
ORDERS = {"benzene": 24, "coronene": 24, "c60": 120, "sexithiophene": 4}
ORDERS |= dict.fromkeys(["mgp", "nip", "znp", "fepc", "copc", "nipc", "cupc", "znpc"], 16)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", NAMES)
def test_a_built_in_molecule_is_exactly_symmetric_flat_and_along_x(name):
    found = read_molecule(name)
    places = np.array(found.atoms)[:, 1:]
    group = Geometry.of(found.atoms).point_group
    assert (len(group), found.notes) == (ORDERS.get(name, 8), ())
    assert max(np.abs(places @ one.matrix.T - places[one.images]).max() for one in group) < 1e-4
    moments = np.cov(places.T)
    np.testing.assert_allclose(moments, np.diag(np.sort(moments.diagonal())[::-1]), atol=1e-4)
    assert name == "c60" or not places[:, 2].any()


def test_the_manual_lists_every_name():
    manual = MANUAL.read_text(encoding="utf-8")
    assert [name for name in NAMES if f"`{name}`" not in manual.lower()] == []


@pytest.mark.parametrize(
    ("name", "level", "truth"),
    [
        ("NTCDA", "LUMO", "ntcda_lumo"),
        ("smiles:c1cc2cccc3c4cccc5cccc(c(c1)c23)c54", "HOMO", "perylene_homo"),
    ],
)
def test_a_name_gives_the_orbital_of_density_functional_theory(name, level, truth):
    pytest.importorskip("tblite")
    assert ot.error(ot.levels(name)[level].orbitals[0], orbital(truth), rotate=True) < 0.08


def test_an_open_shell_keeps_its_degenerate_level():
    pytest.importorskip("tblite")
    found = Molecule.read("CuPc")
    sizes = {one.name: len(one.members) for one in found.levels}
    assert (found.theory.source, sizes["HOMO"], sizes["LUMO"]) == ("GFN2-xTB", 1, 2)


@pytest.mark.parametrize(
    ("alias", "name"),
    [("6P", "sexiphenyl"), ("α-6T", "sexithiophene"), ("H2Pc", "phthalocyanine"),
     ("Copper phthalocyanine", "cupc"), ("F4-TCNQ", "f4tcnq"), (Path("5A"), "pentacene")],
)  # fmt: skip
def test_an_alias_is_the_same_molecule(alias, name):
    assert read_molecule(alias).atoms == read_molecule(BUILT_IN / f"{name}.xyz").atoms


def test_a_file_wins_over_a_name_but_a_folder_does_not():
    Path("benzene").mkdir()
    for name in ("ptcda", "smiles:C", "a@1"):
        Path(name).write_text("He 0 0 0")
        assert len(read_molecule(name).atoms) == 1
    assert len(read_molecule("benzene").atoms) == 12


def test_an_unknown_name_lists_the_nearest():
    with pytest.raises(
        ot.InputError, match=r"^pentacen: .*nearest names are pentacene, \w+, \w+\."
    ):
        ot.levels("pentacen")
    with pytest.raises(ot.InputError, match=r"no such file\. Check"):
        ot.levels("data/pentacene")


@pytest.mark.parametrize(
    ("smiles", "name", "tolerance"),
    [
        ("C1=CC=C2C=C3C=CC=CC3=CC2=C1", "anthracene", 0.08),
        ("c1ccsc1" + "-c1ccc(s1)" * 5, "6T", 0.25),
        ("C1=CC2=CC3=CC=C4C=C5C=CC(=N5)C=C5C=CC(=CC1=N2)N5[Zn]N34", "ZnP", 0.15),
    ],
)
def test_a_smiles_gives_nearly_the_relaxed_geometry(smiles, name, tolerance):
    atoms = read_molecule(f"smiles:{smiles}").atoms
    ways = (np.diag([1, sign, 1]) for sign in (1, -1))
    assert min(misfit(atoms, molecule(name), way) for way in ways) < tolerance
    assert not any(one.z for one in atoms)
    assert len(Geometry.of(atoms).point_group) == ORDERS.get(name.lower(), 4 if name == "6T" else 8)


def test_a_smiles_keeps_its_charge_and_its_isomer_however_it_is_spelt():
    assert Molecule.read("SMILES: [O-]c1ccccc1").charge == -1
    assert read_molecule("smiles:Oc1ccccc1").atoms == read_molecule("smiles:C1=CC=C(C=C1)O").atoms
    trans, cis = (
        np.array(read_molecule(f"smiles:c1ccccc1/C=C{way}c1ccccc1").atoms) for way in "/\\"
    )
    assert np.ptp(trans[:, 3]) == 0 and np.ptp(cis[:, 3]) > 2


@pytest.mark.parametrize(
    ("smiles", "cause"),
    [("", "no valid SMILES"), ("C(((", "no valid"), ("C C", "no valid"), ("c1cccc1", "kekulize"),
     ("c1ccccc1.O", "2 molecules: H2O, C6H6"), ("[He]", "force fields do not know")],
)  # fmt: skip
def test_a_faulty_smiles_is_refused_with_the_cause_alone(smiles, cause, capfd):
    with pytest.raises(ot.InputError, match=f"^smiles:.*{cause}"):
        ot.levels(f"smiles:{smiles}")
    assert capfd.readouterr().err == ""


def test_without_rdkit_the_extra_is_named(monkeypatch):
    from_smiles.cache_clear()
    monkeypatch.setitem(sys.modules, "rdkit", None)
    with pytest.raises(ot.InputError, match=r'pip install ".\[smiles\]"'):
        ot.levels("smiles:C=C")


def test_only_a_file_depends_on_the_folder(tmp_path):
    (tmp_path / "in").mkdir()
    for name in ("in/ptcda", "in/POSCAR"):
        Path(name).write_text("He 0 0 0")
    for name in ("6P", r"smiles:F/C=C\F"):
        assert located_molecule(name, tmp_path / "in", "it") == from_anywhere(name) == name
    for name in ("ptcda", "POSCAR@2"):
        assert located_molecule(name, tmp_path / "in", "it") == from_anywhere(f"in/{name}")
    with pytest.raises(ot.InputError, match="nearest names are PTCDI"):
        located_molecule("ptcdii", tmp_path / "in", "it")


def test_inspect_shows_a_name_a_smiles_and_a_geometry_that_needs_a_choice(capsys):
    Path("two.xyz").write_text("4\n\nC 0 0 0\nO 0 0 1.1\nC 5 0 0\nS 5 0 1.5")
    words = ["6T", "smiles:[O-]c1ccccc1", "two.xyz", "two.xyz@CS"]
    assert main(["inspect", *words, "--json", "--picture", "a.png"]) == 0
    files = json.loads(capsys.readouterr().out)["files"]
    assert [one["molecule"] for one in files] == ["C24H14S6", "C6H5O", None, "CS"]
    assert "@1 is CO, @2 is CS" in files[2]["notes"][0]
    assert Path("a.png").stat().st_size > 10_000


def test_simulate_does_not_replace_the_geometry_that_it_chooses_from(capsys):
    Path("a").write_text("C 0 0 0\nO 0 0 1.1")
    assert main(["simulate", "a@1", "--level", "HOMO", "--energies", "30", "-o", "a"]) == 2
    assert "input of the command" in capsys.readouterr().err


def test_the_manual_runs():
    page = MANUAL.read_text(encoding="utf-8")
    commands, code = re.findall(r"^```\w+\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    for line in commands.splitlines():
        assert main(shlex.split(line)[1:]) == 0
    exec(code, found := {})
    assert len(found["levels"]["HOMO"].orbitals) == 2
