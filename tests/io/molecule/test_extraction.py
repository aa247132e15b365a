"""One whole molecule comes out of a slab, a cluster or a crystal."""

from pathlib import Path

import numpy as np
import pytest
from ase import Atoms
from ase.build import fcc100, fcc111
from ase.build import molecule as small_molecule
from ase.io import write
from ase.neighborlist import neighbor_list

import orbitomo as ot
from orbitomo.base.elements import formula
from orbitomo.io.molecule import read_molecule
from orbitomo.io.molecule.bonds import Bonds
from orbitomo.molecule import Molecule
from slabs import SUBSTRATES, loaded, misfit, molecule, slab

TWO_SITES = ((0.0, 0.0), (0.5, 0.5))


def formula_of(found):
    return formula(one.number for one in found.atoms)


def without_cell(atoms):
    return Atoms(atoms.numbers, atoms.positions)


@pytest.mark.parametrize("pbc", [True, (True, False, True), False])
def test_the_bonds_are_those_of_a_plain_neighbour_list(pbc):
    from ase.data import covalent_radii

    random = np.random.default_rng(0)
    cell = [(2.6, 0, 0), (4, 7, 0), (1, -2, 6)]
    atoms = Atoms("C6H6Ag2", random.uniform(-6, 6, (14, 3)), cell=cell, pbc=pbc)
    bonds = Bonds.of(atoms.numbers, atoms.positions, atoms.cell[atoms.pbc])
    starts, ends, cells = neighbor_list("ijS", atoms, 1.3 * covalent_radii[atoms.numbers])
    found = np.column_stack([bonds.starts, bonds.ends, bonds.cells]).tolist()
    assert sorted(found) == sorted(np.column_stack([starts, ends, cells[:, atoms.pbc]]).tolist())


@pytest.mark.parametrize("has_cell", [True, False])
@pytest.mark.parametrize("substrate", SUBSTRATES)
def test_the_substrate_goes_and_the_tilt_on_it_stays(tmp_path, substrate, has_cell):
    lying = molecule("ptcda", turn=25, tilt=15)
    atoms = slab(substrate, lying, height=2.2, sites=[(0.02, 0.97) if has_cell else (0.5, 0.5)])
    atoms.wrap() if has_cell else None
    found = loaded(tmp_path, atoms if has_cell else without_cell(atoms), "a.xyz")
    assert misfit(found.atoms, lying) < 1e-6
    assert f"substrate was removed: {formula(SUBSTRATES[substrate]().numbers)}." in found.notes[-1]
    assert ("made whole" in found.notes[0]) == has_cell
    np.testing.assert_array_equal(found.orientations, [np.eye(3)])


@pytest.mark.parametrize("has_cell", [True, False])
@pytest.mark.parametrize("turn", [(180, "x"), (90, "y"), (-90, "x"), (50, (1, 2, 0))])
def test_z_is_the_normal_and_points_away_from_the_substrate(tmp_path, turn, has_cell):
    bowl = molecule("naphthalene", tilt=20)
    bowl.positions[:, 2] -= 0.04 * bowl.positions[:, 0] ** 2
    # Deeper than it is wide, rumpled, and with an adatom.
    atoms = fcc111("Au", (4, 4, 8))
    atoms.rattle(0.02)
    atoms = slab(atoms, bowl, Atoms("Au"), height=2.3, sites=[(0.5, 0.5), (0.0, 0.1)])
    atoms.translate((0, 0, 10.5 * has_cell))  # so that the top of the cell cuts the molecule
    atoms.wrap() if has_cell else None
    atoms.rotate(*turn, rotate_cell=True)
    found = loaded(tmp_path, atoms if has_cell else without_cell(atoms), "a.xyz")
    heights = np.array(found.atoms)[:, 3] - bowl.positions[:, 2]
    assert np.ptp(heights) < 0.03
    assert "was turned onto z" in found.notes[-1]


@pytest.mark.parametrize(
    ("name", "substrate", "height"),
    [("cupc", "Cu(110)", 2.2), ("copc", "Ag(111)", 2.4), ("fepc", "MgO", 2.2),
     ("mgp", "MgO", 2.4), ("h2pc", "Cu(110)", 2.2), ("h2p", "NaCl", 2.6),
     ("c60", "Ag(111)", 2.0), ("c60", "graphene", 3.2), ("benzene", "Si(111)", 1.8)],
)  # fmt: skip
def test_a_central_atom_stays_and_the_atom_below_goes(tmp_path, name, substrate, height):
    bare = slab(substrate)
    for top in np.argsort(-bare.positions[:, 2].round(3), kind="stable")[:2]:
        site = bare.get_scaled_positions()[top, :2]
        atoms = slab(substrate, molecule(name), height=height, sites=[site])
        assert misfit(loaded(tmp_path, atoms).atoms, molecule(name)) < 1e-6


def test_an_axial_ligand_stays_though_it_touches_the_surface(tmp_path):
    complex_ = molecule("znpc") + Atoms("O", [(0, 0, -2.25)])
    complex_.numbers[0], complex_.positions[0, 2] = 22, -0.6
    found = loaded(tmp_path, slab("Ag(111)", complex_, height=1.6))
    assert formula_of(found) == "C32H16N8OTi"


def test_an_atom_that_joins_two_parts_stays(tmp_path):
    ring = np.exp(2j * np.pi * np.arange(5) / 5)
    places = [(p.real, p.imag, z) for r in (1.21, 2.29) for z in (1.65, -1.65) for p in r * ring]
    ferrocene = Atoms("C10H10Fe", [*places, (0, 0, 0)])
    assert formula_of(loaded(tmp_path, slab("Ag(111)", ferrocene))) == "C10H10Fe"
    assert loaded(tmp_path, ferrocene, "a.xyz").notes == ()


def test_the_metal_of_a_network_goes(tmp_path):
    tcnq = molecule("tcnq")
    corner = np.abs(tcnq.positions[tcnq.numbers == 7][0]) + np.array([1.5, 1.2, 0])
    network = tcnq + Atoms("Ni", [corner])
    network.cell, network.pbc = (*2 * corner[:2], 15), True
    found = loaded(tmp_path, network)
    assert (formula_of(found), found.notes[-1][-12:]) == ("C12H4N4", "removed: Ni.")


def test_cobalt_phthalocyanine_comes_off_a_real_cluster(shared, caplog):
    path = shared / "real" / "geometry" / "copc_on_silver.xyz"
    found = Molecule.read(path)
    shifts = np.array(found.atoms) - read_molecule(f"{path}@all").atoms[:57]
    assert np.ptp(shifts, axis=0).max() < 1e-9
    assert found.notes == ("The substrate was removed: Ag105.",)
    assert found.notes[0] in caplog.text
    assert found.theory.source == "GFN2-xTB" or "not installed" in found.theory.source


@pytest.mark.parametrize(
    ("name", "turns", "count"),
    [("ptcda", (-4, 73), 2), ("ptcda", (10, 190), 1), ("c60", (0, 20), 2), ("h2p", (0, 90), 2),
     ("znp", (0, 90), 1)],
)  # fmt: skip
def test_each_copy_that_lies_differently_has_its_rotation(tmp_path, name, turns, count):
    copies = [molecule(name, turn) for turn in turns]
    random = np.random.default_rng(0)
    atoms = slab(fcc100("Ag", (8, 8, 1)), *copies, sites=TWO_SITES)
    atoms.rattle(0.02)
    atoms.wrap()
    found = loaded(tmp_path, atoms[random.permutation(len(atoms))])
    assert len(found.orientations) == count
    np.testing.assert_array_equal(found.orientations[0], np.eye(3))
    for one in copies:
        assert min(misfit(found.atoms, one, matrix) for matrix in found.orientations) < 0.2
    np.testing.assert_allclose([one[2, 2] for one in found.orientations], 1, atol=0.01)
    np.testing.assert_allclose(np.linalg.det(found.orientations), 1)


@pytest.mark.parametrize(("sag", "determinant"), [(0, 1), (0.01, -1)])
def test_a_mirror_image_is_a_rotation_only_if_the_molecule_allows(tmp_path, sag, determinant):
    left = molecule("6T")
    left.positions[:, 2] -= sag * left.positions[:, 0] ** 2
    right = Atoms(left.numbers, left.positions * (1, -1, 1))
    found = loaded(tmp_path, slab(Atoms(cell=(30, 16, 0)), left, right, sites=TWO_SITES))
    assert np.linalg.det(found.orientations[1]) == pytest.approx(determinant)
    assert misfit(found.atoms, right, found.orientations[1]) < 1e-3


def test_of_a_slab_with_two_sides_the_upper_is_the_layer(tmp_path):
    atoms = slab("Ag(111)", molecule("benzene", 10))
    below = molecule("benzene", 40)
    below.translate((5, 5, -3))
    found = loaded(tmp_path, atoms + below)
    assert len(found.orientations) == 1
    assert misfit(found.atoms, molecule("benzene", 10)) < 1e-6


def test_a_slab_may_have_little_vacuum_above_its_molecule(tmp_path):
    atoms = slab("Ag(111)", upright := molecule("benzene", tilt=90), height=2.3)
    atoms.cell[2, 2] = atoms.positions[:, 2].max() + 3.5
    found = loaded(tmp_path, atoms)
    assert (len(found.orientations), len(found.notes)) == (1, 1)
    assert misfit(found.atoms, upright) < 1e-6


def test_a_choice_takes_only_the_atoms_of_a_file_of_orbitals():
    path = Path(__file__).parents[2] / "levels" / "thiophene.molden.gz"
    assert Molecule.read(path).calculation and not Molecule.read(f"{path}@1").calculation
    with pytest.raises(ot.InputError, match="Choose an orbital with `orbital`"):
        ot.read_cube(f"{path}@1")


def test_a_crystal_is_no_layer(tmp_path):
    first, second = molecule("benzene", tilt=30), molecule("benzene", tilt=-30)
    second.translate((3.7, 3.7, 3))
    crystal = first + second
    crystal.cell, crystal.pbc = (7.4, 7.4, 6), True
    found = loaded(tmp_path, crystal, "a.cif")
    assert found.orientations == ()
    assert "crystal" in found.notes[-1]
    assert misfit(found.atoms, first) < 1e-3


@pytest.mark.parametrize("side", [1, 5, 30])
def test_a_mere_box_changes_nothing(tmp_path, side):
    atoms = molecule("pentacene")
    atoms.cell, atoms.pbc = (side, side, side), True
    found = loaded(tmp_path, atoms, "a.xyz")
    assert (found.notes, found.orientations) == ((), ())
    assert misfit(found.atoms, atoms) < 1e-6


def test_a_free_molecule_keeps_an_atom_whose_bond_is_too_long(tmp_path):
    atoms = molecule("benzene")
    atoms.positions[-1] *= 1.2
    assert len(loaded(tmp_path, atoms, "a.xyz").atoms) == 12


def test_the_atoms_of_a_cube_lose_their_substrate_too(tmp_path):
    atoms = slab(fcc100("Cu", (4, 4, 1)), molecule("benzene"), sites=[(0, 0)])
    atoms.wrap()
    write(tmp_path / "a.cube", atoms, data=np.zeros((4, 4, 4)))
    assert misfit(Molecule.read(tmp_path / "a.cube").atoms, molecule("benzene")) < 1e-4


def test_different_molecules_are_listed_and_can_be_chosen(tmp_path):
    guests = [molecule("benzene"), molecule("naphthalene", 20), small_molecule("H2O")]
    atoms = slab("Ag(111)", *guests, sites=[*TWO_SITES, (0, 0.5)])
    listed = "3 different molecules: @1 is C10H8, @2 is C6H6, @3 is H2O; the rest is Ag147"
    with pytest.raises(ot.InputError, match=rf"POSCAR: .*{listed}.*POSCAR@1 or .*POSCAR@C10H8"):
        loaded(tmp_path, atoms)
    found = loaded(tmp_path, atoms, choice="@1")
    assert misfit(found.atoms, guests[1]) < 1e-6
    assert "Other molecules were removed: C6H6, H2O." in found.notes
    assert formula_of(loaded(tmp_path, atoms, choice="@c6h6")) == "C6H6"
    assert len(loaded(tmp_path, atoms, choice="@all").atoms) == len(atoms)
    with pytest.raises(ot.InputError, match="no molecule 4: @1 is C10H8"):
        loaded(tmp_path, atoms, choice="@4")


def test_isomers_are_different_molecules(tmp_path):
    pair = molecule("anthracene"), molecule("smiles:c1ccc2c(c1)ccc1ccccc21")
    with pytest.raises(ot.InputError, match=r"@1 is C14H10, @2 is C14H10.*POSCAR@1, or"):
        loaded(tmp_path, slab("Ag(111)", *pair, sites=TWO_SITES))


@pytest.mark.parametrize(
    ("substrate", "name", "listed"),
    [("Ag(111)", "POSCAR", r"Ag147 \(endless\)"), ("graphene", "POSCAR", r"C128 \(endless\)"),
     ("MgO", "a.xyz", "Mg100O100\\.")],
)  # fmt: skip
def test_a_bare_substrate_is_refused_with_what_it_is(tmp_path, substrate, name, listed):
    atoms = slab(substrate)
    with pytest.raises(ot.InputError, match=f"no molecule in the file, only {listed}.*@all"):
        loaded(tmp_path, atoms if name == "POSCAR" else without_cell(atoms), name)
