"""Files of orbitals that would be misread if they were taken at their word."""

import re

import numpy as np
import pytest

import basis_files as files
import orbitomo as ot
from orbitomo.base.units import BOHR
from orbitomo.io.molecule import read_calculation, read_molecule

ENERGIES = (-0.9, -0.6, -0.3, 0.1, 0.2, 0.4)
NATURAL = np.array([2.0, 1.98, 1.9, 0.1, 0.02, 0.001])


def molden(energies=ENERGIES, occupations=(2, 2, 2, 0, 0, 0), spin="Alpha", first=0, atoms=None):
    """Six hydrogens in a row, far apart. An orbital lies on the atom `first` + its index."""
    lines = ["[Molden Format]", "[Atoms] Angs"]
    lines += [f"{atom.format(n + 1)} {3 * n} 0 0" for n, atom in enumerate(atoms or ["H {} 1"] * 6)]
    lines += ["[GTO]", *(f"{n + 1} 0\ns 1 1.0\n0.8 1.0\n" for n in range(6)), "[MO]"]
    for n, (energy, occupation) in enumerate(zip(energies, occupations, strict=True)):
        lines += [f"Ene= {energy}\nSpin= {spin}\nOccup= {occupation}\n{(first + n) % 6 + 1} 1.0"]
    return "\n".join(lines) + "\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "orbitals"


def atom_under(path, orbital):
    found = ot.read_cube(path, orbital=orbital)
    return round(found.x[np.abs(found.values).max(axis=(1, 2)).argmax()] / 3)


@pytest.mark.parametrize("order", [range(6), range(5, -1, -1), (0, 2, 4, 1, 3, 5)])
@pytest.mark.parametrize(
    "energies",
    [NATURAL, NATURAL / 2, -NATURAL, 0 * NATURAL, np.r_[-0.9, np.zeros(5)], np.arange(6.0)],
    ids=["occupation", "half", "minus", "zero", "zero if active", "index"],
)
def test_natural_orbitals_count_by_their_occupation(path, caplog, energies, order):
    order = list(order)
    path.write_text(molden(energies[order], NATURAL[order]))
    found = [order[atom_under(path, name)] for name in ("HOMO-2", "HOMO", "LUMO", "LUMO+2")]
    assert found == [0, 2, 3, 5]
    assert "natural orbitals" in caplog.text
    assert read_calculation(path).spectrum is None


@pytest.mark.parametrize("occupations", [(2, 2, 1.3, 0.7, 0, 0), (0.5, 1, 1, 1, 0, 0)])
def test_smeared_occupations_and_core_holes_keep_their_energies(path, caplog, occupations):
    path.write_text(molden((-0.9, -0.6, -0.2, -0.19, 0.2, 0.4), occupations))
    assert atom_under(path, "HOMO") == 3
    assert read_calculation(path).spectrum is not None
    assert not caplog.text


@pytest.mark.parametrize("occupation", [0, 1, 2])
@pytest.mark.parametrize("energies", [ENERGIES, range(6), [0] * 6, np.arange(-6, 0) / 10])
def test_placeholder_occupations_give_way_to_the_electrons(path, caplog, energies, occupation):
    path.write_text(molden(energies, [occupation] * 6))
    assert (atom_under(path, "HOMO"), atom_under(path, "LUMO")) == (2, 3)
    assert "neutral molecule's 6 electrons" in caplog.text


def test_some_orbitals_with_placeholders_have_no_names(path):
    path.write_text(molden((0, 1), (1, 1), first=2))
    with pytest.raises(ot.InputError, match="Choose by number: 1, 2"):
        ot.read_cube(path, orbital="HOMO")
    assert atom_under(path, 2) == 3


@pytest.mark.parametrize("count", [2, 3, 4])
def test_a_file_of_the_occupied_orbitals_alone_is_believed(path, caplog, count):
    path.write_text(molden(np.arange(-count, 0) / 5, [2] * count))
    assert atom_under(path, "HOMO") == count - 1
    assert not caplog.text


ALPHA = molden(occupations=(1, 1, 1, 1, 0, 0))
BETA = molden(occupations=(1, 1, 0, 0, 0, 0), spin="Beta", first=1)


@pytest.mark.parametrize(
    ("text", "alpha", "beta"),
    [
        (ALPHA + BETA, 1, 7),
        (BETA + ALPHA, 7, 1),
        (ALPHA + BETA[BETA.index("[MO]") :], 1, 7),
        (ALPHA + BETA[BETA.index("Ene=") :], 1, 7),
        (ALPHA + BETA.replace("Beta", "Alpha"), 1, 7),
    ],
    ids=["two files", "beta first", "two sections", "one section", "both called alpha"],
)
def test_each_spin_may_have_its_own_block(path, caplog, text, alpha, beta):
    path.write_text(text)
    assert [atom_under(path, one) for one in ("HOMO", "LUMO", alpha, beta)] == [3, 4, 0, 1]
    assert ("more than one set" in caplog.text) == ("Beta" not in text)


@pytest.mark.parametrize(
    "ghost", ["H {} 0", "X {} 0", "Bq {} 1", "GHOST-H {} 0", "X-H {} 1", "H: {} 1", "H {} 1"]
)
def test_ghost_atoms_keep_their_functions_and_lose_their_nuclei(path, caplog, ghost):
    pseudo = "[Pseudo]\nH 5 0\nH 6 0\n" * (ghost == "H {} 1")
    path.write_text(molden(atoms=["Xe {} 8", *["H {} 1"] * 3, ghost, ghost]) + pseudo)
    assert [atom.number for atom in read_molecule(path).atoms] == [54, 1, 1, 1]
    assert atom_under(path, 6) == 5
    assert "Ghost atoms" in caplog.text


def test_charges_that_are_all_zero_make_no_ghosts(path):
    path.write_text(molden(atoms=["H {} 0"] * 6))
    assert len(read_molecule(path).atoms) == 6


def test_a_checkpoint_has_ghosts_and_natural_orbitals_too(path):
    fields = f"{'Nuclear charges':43}R   N={2:12}\n6 0\n"
    fields += f"{'Alpha Orbital Energies':43}R   N={4:12}\n2.0 1.9 0.1 0.0\n"
    path.write_text(files.fchk_text(files.coefficients(True), True) + fields)
    assert [atom.number for atom in read_molecule(path).atoms] == [6]
    assert read_calculation(path).spectrum is None


ETHYLENE = [(6, x, 0, 0) for x in (-0.67, 0.67)]
ETHYLENE += [(1, x, y, 0) for x in (-1.23, 1.23) for y in (-0.92, 0.92)]
AXIS = np.arange(-16, 17) * 0.25


def pi_star():
    r = np.stack(np.meshgrid(AXIS, AXIS, AXIS, indexing="ij"), axis=-1)
    a, b = (np.exp(-2.5 * np.linalg.norm(r - one[1:], axis=-1)) for one in ETHYLENE[:2])
    psi = r[..., 2] * (a - b)
    return psi / np.sqrt((psi**2).sum() * (0.25 / BOHR) ** 3)


def cube(values, unit=BOHR, title="a\nb", sign=1, atoms=ETHYLENE):
    rows = [(len(atoms), *[AXIS[0] / unit] * 3)]
    rows += [(sign * len(AXIS), *step) for step in np.eye(3) * 0.25 / unit]
    rows += [(abs(z), max(z, 0), *np.divide(at, unit)) for z, *at in atoms]
    return "\n".join([title, *(" ".join(map(str, row)) for row in (*rows, values.ravel()))])


@pytest.mark.parametrize(("unit", "sign", "is_said"), [(BOHR, 1, 0), (1, -1, 0), (1, 1, 1)])
def test_the_bonds_tell_a_cube_in_angstrom(path, caplog, unit, sign, is_said):
    path.write_text(cube(pi_star(), unit, sign=sign))
    found = ot.read_cube(path)
    np.testing.assert_allclose(found.x, AXIS, atol=1e-9)
    np.testing.assert_allclose(found.atoms, ETHYLENE)
    assert ("in Å, not in Bohr" in caplog.text) == is_said


def test_a_cube_in_bohr_that_claims_angstrom_is_warned_of(path, caplog):
    path.write_text(cube(pi_star(), sign=-1))
    ot.read_cube(path)
    assert "look like Bohr" in caplog.text


def test_a_cube_has_ghosts_too(path):
    path.write_text(cube(pi_star(), atoms=[*ETHYLENE, (0, 0, 0, 1), (-8, 0, 0, 3)]))
    np.testing.assert_allclose(ot.read_cube(path).atoms, ETHYLENE)


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        ("Cubefile created from PWScf calculation\nContains the selected quantity", 1),
        ("Cubfile created from PWScf calculation\nTotal SCF Density", 25),
        ("converted\nby another program", 1),
    ],
)
def test_a_signed_density_gives_its_orbital(path, caplog, title, factor):
    psi = pi_star()
    path.write_text(cube(factor * psi * np.abs(psi), title=title))
    found = ot.read_cube(path)
    np.testing.assert_allclose(found.values, np.sqrt(factor) * psi)
    assert "signed density" in caplog.text
    caplog.clear()
    found.save(path.with_suffix(".cube"))
    assert ot.error(ot.read_cube(path.with_suffix(".cube")), found) < 1e-4
    assert not caplog.text


@pytest.mark.parametrize(
    ("values", "title", "words"),
    [
        (pi_star(), "created from PWScf calculation\n", "title"),
        (pi_star() ** 2, "created from PWScf calculation\n", "never change sign.*lsign"),
        (25 * pi_star() * np.abs(pi_star()), "a\nb", "signed square"),
    ],
)
def test_one_sign_of_a_density_is_only_warned_of(path, caplog, values, title, words):
    path.write_text(cube(values, title=title))
    np.testing.assert_allclose(ot.read_cube(path).values, values)
    assert re.search(words, caplog.text)


def test_orbitals_of_real_calculations_are_taken_as_they_are(shared, caplog):
    for name in ("orbitals/anthracene_sigma", "kmap/PTCDA_C", "layers/nickel_porphine_dx2-y2"):
        ot.read_cube(shared / f"{name}.cube.gz")
    assert not caplog.text


@pytest.mark.parametrize(
    ("name", "atoms", "orbitals", "homo", "lumo"),
    [
        ("MOLDEN_NAT", 6, 116, 8, 9),
        ("be_cisd_321g_psi4_singlet.molden", 1, 9, 8, 7),
        ("h2o_uhf_sph.molden", 3, 48, 5, 6),
        ("water_dimer_ghost.fchk", 3, 14, 5, 6),
    ],
)
def test_files_of_real_programs(shared, name, atoms, orbitals, homo, lumo):
    found = read_calculation(shared / "real" / "molden" / name)
    assert (len(found.atoms), len(found.numbers)) == (atoms, orbitals)
    assert (found.occupied[0], found.empty[0]) == (homo, lumo)
    assert np.sum(found.chosen("HOMO").values ** 2) * 0.15**3 == pytest.approx(1, abs=2e-3)
