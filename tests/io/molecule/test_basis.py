from functools import cache

import numpy as np
import pytest

import basis_files as files
from orbitomo import InputError, read_cube
from orbitomo.base.units import BOHR
from orbitomo.cli import main
from orbitomo.io.molecule import read_molecule

coefficients = cache(files.coefficients)
MOLDEN = files.molden_text(coefficients(True), True)
FCHK = files.fchk_text(coefficients(True), True)


def read(tmp_path, text, **which):
    (tmp_path / "a").write_text(text)
    return read_cube(tmp_path / "a", **which)


def assert_is(orbital, row, pure):
    values = np.tensordot(row, files.functions([a[::4] for a in orbital.axes], pure), 1) / BOHR**1.5
    np.testing.assert_allclose(orbital.values[::4, ::4, ::4], values, atol=2e-3 * values.max())
    assert np.sum(orbital.values**2) * 0.15**3 == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("pure", [True, False])
@pytest.mark.parametrize("write", [files.molden_text, files.fchk_text])
def test_the_orbital_has_the_values_of_its_basis(tmp_path, write, pure):
    orbital = read(tmp_path, write(coefficients(pure), pure), orbital=3)
    assert_is(orbital, coefficients(pure)[2], pure)
    np.testing.assert_allclose(orbital.atoms, np.c_[[6, 16], BOHR * files.PLACES], atol=1e-7)
    assert read_molecule(tmp_path / "a").atoms == orbital.atoms


def test_the_dialect_of_orca_is_known_by_the_norms(tmp_path):
    flipped = coefficients(True) * np.where(np.isin(np.arange(17), (14, 15)), -1, 1)
    orbital = read(tmp_path, files.molden_text(flipped, True, bare=True), orbital=1)
    assert_is(orbital, coefficients(True)[0], True)


@pytest.mark.parametrize(
    "squared_norm",
    [
        files.moments,
        lambda name: files.moments("x" * len(name)),
        lambda name: files.moments(name) / files.moments("x" * len(name)),
    ],
    ids=["CFOUR", "Turbomole", "Psi4"],
)
def test_so_are_those_of_cartesian_functions(tmp_path, squared_norm):
    names = ["", "x", "y", "z", *" ".join(files.CARTESIAN.values()).split(), ""]
    rows = coefficients(False) / np.sqrt([squared_norm(name) for name in names])
    assert_is(
        read(tmp_path, files.molden_text(rows, False), orbital=1), coefficients(False)[0], False
    )


def test_a_cusp_does_not_fold_onto_the_momenta_of_a_map(tmp_path):
    text = "[Atoms] AU\nC 1 6 0.1 0 0\n[GTO]\n1 0\ns 1\n400 1\n[MO]\nOccup= 2\n1 1\n"
    k = np.array([[0, 0, 0], [3.0, 2, 4], [0, 0, 9]])
    exponent = 400 / BOHR**2
    right = (2 * np.pi / exponent) ** 0.75 * np.exp(-(k**2).sum(axis=1) / 4 / exponent)
    np.testing.assert_allclose(np.abs(files.transform(read(tmp_path, text), k)), right, rtol=2e-3)


@pytest.mark.parametrize(
    ("text", "name", "number"),
    [(MOLDEN, None, 2), (MOLDEN, "homo − 1", 4), (MOLDEN, "LUMO+1", 3), (FCHK, "LUMO", 3)],
    ids=range(4),
)
def test_a_name_counts_from_the_frontier(tmp_path, text, name, number):
    assert_is(read(tmp_path, text, orbital=name), coefficients(True)[number - 1], True)


def test_the_second_spin_follows_the_first(tmp_path):
    assert_is(read(tmp_path, FCHK, orbital="6"), -coefficients(True)[1], True)


def test_the_commands_take_these_files_and_names(tmp_path, capsys):
    path = str(tmp_path / "a")
    (tmp_path / "a").write_text(MOLDEN)
    assert main(["simulate", path, "--orbital", "LUMO", "--energies", "9", "-o", f"{path}.h5"]) == 0
    assert main(["inspect", path, "--orbital", "HOMO-1"]) == 0
    assert "homo: 2\n  shown: HOMO-1" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "orbital", "cause"),
    [
        (MOLDEN, "HOMO-2", "2 occupied and 2 empty"),
        (MOLDEN, "HOMO+1", "a name such as"),
        (MOLDEN, 5, "It holds: 1, 2, 3, 4"),
        (MOLDEN.replace("[GTO]", "[STO]"), 1, "no basis of Gaussians"),
        (MOLDEN.replace("(Angs)", ""), 1, "AU or Angs"),
        (files.molden_text(coefficients(False), True), 1, r"flags \[5D\]"),
        (MOLDEN.partition("[MO]")[0], None, "atoms but no orbital"),
        (FCHK[:-40], 8, "cut short"),
    ],
    ids=range(8),
)
def test_a_fault_is_named(tmp_path, text, orbital, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text, orbital=orbital)


def test_orbitals_that_fit_no_dialect_are_warned_of(tmp_path, caplog):
    read(tmp_path, MOLDEN.replace("[5D]", ""), orbital=1)
    assert "not normalised" in caplog.text
