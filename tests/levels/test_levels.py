"""The theory's levels: their names, their orbitals, and what happens where a theory fails."""

import pickle
import sys
from pathlib import Path

import numpy as np
import pytest

import orbitomo as ot
from basis_files import coefficients, fchk_text, molden_text
from laboratory import LIGHT, counted, exact, orbital, says, xyz
from orbitomo.io.molecule import read_molecule
from orbitomo.io.molecule.gaussians import overlaps
from orbitomo.molecule import Molecule, theory
from orbitomo.molecule.theory import xtb
from orbitomo.orbital import Atom
from toy_molecules import BENZENE, METHANE


@pytest.fixture(autouse=True)
def no_earlier_theory():
    theory.computed.cache_clear()
    yield
    theory.computed.cache_clear()


@pytest.fixture
def without_tblite(monkeypatch):
    monkeypatch.setitem(sys.modules, "tblite.interface", None)


@pytest.fixture(params=["GFN2-xTB", "extended Hückel theory"])
def source(request):
    if request.param == "GFN2-xTB":
        pytest.importorskip("tblite")
    else:
        request.getfixturevalue("without_tblite")
    return request.param


@pytest.mark.parametrize(
    ("name", "level", "charge", "most"),
    [
        ("naphthalene_homo", "HOMO", None, 0.045),
        ("naphthalene_sigma", "σ-HOMO", None, 0.08),
        ("thiophene_homo-1", "HOMO-1", None, 0.09),
        ("ntcda_lumo", "LUMO", None, 0.05),
        ("phenalenyl_homo", "HOMO", None, 0.04),
        ("benzoquinone_anion_homo", "HOMO", -1, 0.07),
        ("quinolinium_homo", "HOMO", 1, 0.09),
    ],
)
def test_a_level_is_the_kohn_sham_orbital_of_its_name(tmp_path, source, name, level, charge, most):
    levels = ot.levels(xyz(tmp_path, orbital(name).atoms), charge=charge)
    (found,) = levels[level].orbitals
    assert levels.source.startswith(source)
    assert ot.error(found, orbital(name), align=True) < most


def test_levels_are_a_sequence_by_energy_and_answer_to_names_as_typed(tmp_path):
    levels = ot.levels(xyz(tmp_path))
    energies = [one.energy for one in levels]
    assert energies == sorted(energies)
    assert levels[-1] is levels[len(levels) - 1] is levels[-2:][1]
    assert levels[" homo − 1"] is levels["HOMO-1"]
    assert levels["Sigma-HOMO"] is levels["σ-HOMO"]
    assert ("lumo+1" in levels, levels[0] in levels, "HOMO-99" in levels) == (True, True, False)
    assert 1 < levels["LUMO"].energy - levels["HOMO"].energy < 5
    with pytest.raises(ot.InputError, match="Did you mean 'HOMO'"):
        levels["HOMMO"]


@pytest.mark.parametrize(
    ("atoms", "counts"),
    [(BENZENE, {"HOMO": 2, "HOMO-1": 1, "LUMO": 2, "σ-HOMO": 2}), (METHANE, {"HOMO": 3})],
)
def test_a_degenerate_level_is_whole_though_the_atoms_are_a_little_off(
    tmp_path, source, atoms, counts
):
    rng = np.random.default_rng(0)
    off = [Atom(one.number, *(one[1:] + rng.uniform(-0.01, 0.01, 3))) for one in atoms]
    levels = ot.levels(xyz(tmp_path, off))
    assert {name: len(levels[name].orbitals) for name in counts} == counts
    first, second, *_ = (one.values for one in levels["HOMO"].orbitals)
    assert abs(np.vdot(first, second)) < 0.02 * np.vdot(first, first)


@pytest.mark.parametrize(("name", "level"), [("ntcda_lumo", "LUMO"), ("bithiophene_homo", "HOMO")])
def test_a_file_without_hydrogens_still_gives_the_pi_levels(tmp_path, name, level):
    levels = ot.levels(xyz(tmp_path, [one for one in orbital(name).atoms if one.number > 1]))
    assert levels.source.endswith("π system alone, since the file lacks the hydrogens")
    assert ot.error(levels[level].orbitals[0], orbital(name), align=True) < 0.08


def test_a_substrate_gives_no_electrons_to_the_pi_system(tmp_path):
    carbons = [one for one in orbital().atoms if one.number > 1]
    silver = [Atom(47, 2.9 * x, 2.9 * y, -3) for x in range(-2, 3) for y in range(-1, 2)]
    names = [one.name for one in ot.levels(xyz(tmp_path, carbons + silver))]
    assert sum(name.startswith("HOMO") for name in names) == 5


def test_the_charge_may_stand_in_the_comment_of_an_xyz_file(tmp_path):
    path = xyz(tmp_path)
    lumo = ot.levels(path)["LUMO"].orbitals[0]
    path.write_text(path.read_text().replace("\n\n", '\nname="an anion" Charge=-1\n'))
    assert ot.error(ot.levels(path)["HOMO"].orbitals[0], lumo) < 0.03
    assert ot.error(ot.levels(path, charge=0)["LUMO"].orbitals[0], lumo) < 1e-6


@pytest.mark.parametrize("name", ["nickel_dithiolene_dxz", "thiophene_homo-1"])
def test_tblites_functions_are_matched_to_ours(name, monkeypatch):
    pytest.importorskip("tblite")
    turned = [
        Atom(a.number, *(ot.Sample((20, 50, 70)).orientations()[0] @ a[1:]))
        for a in orbital(name).atoms
    ]
    theirs = Molecule(tuple(turned)).theory.overlap
    theory.computed.cache_clear()
    monkeypatch.setitem(sys.modules, "tblite.interface", None)
    ours = Molecule(tuple(turned)).theory.overlap
    np.testing.assert_allclose(np.diag(ours), 1, atol=1e-3)
    # The radial functions differ, but a wrong order or sign of the harmonics would show.
    clear = np.abs(theirs) > 0.03
    assert np.array_equal(np.sign(ours[clear]), np.sign(theirs[clear]))


def test_a_result_says_when_huckels_theory_served(tmp_path, without_tblite):
    found = ot.reconstruct(counted(exact()), light=LIGHT, molecule=xyz(tmp_path))
    assert (found.level, found.verdict) == ("HOMO", "reliable")
    assert says(found, "extended Hückel theory, since tblite, which computes GFN2-xTB, is not")
    assert ot.error(found.orbital, orbital()) < 0.04


def test_huckels_theory_serves_where_xtb_does_not_converge(tmp_path, monkeypatch, capfd):
    pytest.importorskip("tblite")
    monkeypatch.setattr(xtb, "_MOST_STEPS", 2)
    assert ot.levels(xyz(tmp_path)).source.endswith("since GFN2-xTB did not converge")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("lines", "charge", "message"),
    [
        ("C 0 0 0\nXx 1.4 0 0", None, r"atom 2 is the unknown element 'Xx'. Write its symbol"),
        ("C 0 0 0\nU 2 0 0", None, r"functions for U, atom 2.*similar element"),
        ("C 0 0 0\nO 1.2 0 0\nO 1.3 0 0", None, r"atom 2 \(O\) and atom 3 \(O\).*Remove one"),
        ("C 0 0 0\nO 1.2 0 0", 10, r"\+10 is impossible.*10 valence electrons"),
        ("C 0 0 0\nO 1.2 0 0", -7, r"-7 is impossible.*room for 16"),
    ],
)
def test_atoms_that_have_no_levels_are_named(tmp_path, lines, charge, message):
    (tmp_path / "bad.xyz").write_text(lines)
    with pytest.raises(ot.InputError, match=rf"bad\.xyz: .*{message}"):
        ot.levels(tmp_path / "bad.xyz", charge=charge)


@pytest.mark.parametrize("element", ["H", "He", "Na", "Fe", "Zn", "Xe", "La", "Au", "Bi"])
def test_a_single_atom_and_its_dimer_have_levels(tmp_path, source, element):
    for places in ([0], [0, 0.8 if element[0] == "H" else 2.6]):
        (tmp_path / "a.xyz").write_text("".join(f"{element} {x} 0 0\n" for x in places))
        occupied = [one for one in ot.levels(tmp_path / "a.xyz") if one.name.endswith("HOMO")]
        assert np.abs(occupied[0].orbitals[0].values).max() > 0


@pytest.fixture
def molden():
    """Thiophene in PBE/6-31G* by PySCF, off the origin: seven orbitals around the gap."""
    return Path(__file__).with_name("thiophene.molden.gz")


def test_the_orbitals_of_a_molden_file_are_the_theory(molden):
    levels = ot.levels(molden)
    assert levels.source == "thiophene.molden.gz"
    assert [one.name for one in levels][:5] == ["HOMO-2", "σ-HOMO", "HOMO-1", "HOMO", "LUMO"]
    for name in ("HOMO-1", "LUMO"):
        (found,) = levels[name].orbitals
        assert ot.error(found, ot.read_cube(molden, orbital=name), align=True) < 5e-3
    assert repr(pickle.loads(pickle.dumps(levels))["LUMO"]) == repr(levels["LUMO"])
    with pytest.raises(ot.InputError, match="fix the charge"):
        ot.levels(molden, charge=1)


def test_a_fit_and_identify_take_their_levels_from_a_molden_file(molden):
    maps = counted(exact("thiophene_homo-1"))
    found = ot.reconstruct(maps, light=LIGHT, molecule=molden)
    assert (found.level, found.level_source) == ("HOMO-1", "thiophene.molden.gz")
    assert ot.error(found.orbital, orbital("thiophene_homo-1"), align=True) < 0.05
    theory = ot.read_cube(molden, orbital="HOMO-1")
    assert found.departure == pytest.approx(ot.error(found.orbital, theory, align=True), abs=0.01)
    assert ot.identify(maps, molden, light=LIGHT).best == "HOMO-1"


@pytest.mark.parametrize("name", ["MOLDEN_NAT", "be_cisd_321g_psi4_singlet.molden"])
def test_natural_orbitals_are_no_theory(shared, name):
    assert ot.levels(shared / "real" / "molden" / name).source != name


def test_an_fchk_file_gives_the_levels_of_the_same_molden_file(tmp_path):
    rows = coefficients(pure=True)
    (tmp_path / "a.molden").write_text(molden_text(rows, pure=True))
    energies = f"{'Alpha Orbital Energies':43}R   N={4:12}\n-0.4 -0.2 0.1 0.3\n"
    (tmp_path / "a.fchk").write_text(fchk_text(rows[[3, 1, 0, 2]], pure=True) + energies)
    first, second = (read_molecule(tmp_path / name).spectrum for name in ("a.molden", "a.fchk"))
    np.testing.assert_allclose(first.energies, second.energies)
    assert list(first.occupations > 0) == list(second.occupations > 0)
    same = overlaps(first.terms(range(4)), second.terms(range(4)))
    np.testing.assert_allclose(np.diag(same), 1, atol=1e-3)
