"""The geometry files of other programs."""

import gzip

import numpy as np
import pytest
from ase import Atoms
from ase.io import write
from rdkit import Chem
from rdkit.Chem import AllChem

import orbitomo as ot
from orbitomo.io.formats import identify
from orbitomo.io.molecule import read_molecule
from slabs import misfit, molecule, slab

# Benzene has a centre of inversion, and the file lists only half of it.
HALF_OF_BENZENE = """# a comment
data_global
_publ_section_title 'No atoms here'
data_benzene
_cell_length_a 8.000(2)
_cell_length_b 9.0
_cell_length_c 5.0
_cell_angle_alpha 90
_cell_angle_beta 90
_cell_angle_gamma 90
_symmetry_space_group_name_H-M 'P -1'
loop_
_symmetry_equiv_pos_as_xyz
'x, y, z'
'-x, -y, -z'
loop_
_atom_site_label
_atom_site_fract_x
_atom_site_fract_y
_atom_site_fract_z
C1 0.1731(3) 0 0
C2 0.0866 0.1333 0
C3 -0.0866 0.1333 0
H1 0.3081 0 0
H2 0.1541 0.2372 0
H3 -0.1541 0.2372 0
"""


def read(tmp_path, text):
    (tmp_path / "a").write_text(text)
    return read_molecule(tmp_path / "a")


@pytest.mark.parametrize(
    ("name", "kind", "options"),
    [
        ("VASP POSCAR", "vasp", {"direct": True, "sort": True}),
        ("VASP POSCAR", "vasp", {"vasp5": False, "sort": True}),
        ("CIF", "cif", {}),
        ("PDB", "proteindatabank", {}),
        ("extended XYZ", "extxyz", {}),
        ("XSF", "xsf", {}),
    ],
)
def test_a_wrapped_slab_is_read_whatever_its_name_and_line_ends(tmp_path, name, kind, options):
    lying = molecule("tcnq", 30, 10)
    atoms = slab("Cu(110)", lying, sites=[(0, 0)])
    atoms.wrap()
    write(path := tmp_path / "a", atoms, kind, **options)
    path.write_bytes(gzip.compress(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n")))
    assert identify(path).name == name
    assert misfit(read_molecule(path).atoms, lying) < 2e-3


def test_the_symmetry_of_a_cif_file_completes_the_molecule(tmp_path):
    assert misfit(read(tmp_path, HALF_OF_BENZENE).atoms, molecule("benzene")) < 0.02


def test_an_fhi_aims_file_may_mix_fractions_and_lengths(tmp_path):
    cell = "# a box\nlattice_vector 10 0 0\nlattice_vector 0 8 0 # y\nlattice_vector 1 0 1.d1\n"
    atoms = "atom 0 0 0.5 C\n  constrain_relaxation .true.\n atom_frac 0 0 0.95 O_up\n"
    found = read(tmp_path, cell + atoms)
    assert identify(tmp_path / "a").name == "FHI-aims geometry"
    np.testing.assert_allclose(found.atoms, [(6, 0, 0, 0.5), (8, -0.05, 0, -0.5)], atol=1e-12)
    with pytest.raises(ot.InputError, match="three lattice vectors, but the file has 0"):
        read(tmp_path, atoms)


def test_of_a_relaxation_the_last_step_is_taken(tmp_path):
    write(tmp_path / "a.xyz", [molecule("benzene", turn) for turn in (0, 10, 20)])
    found = read_molecule(tmp_path / "a.xyz")
    assert misfit(found.atoms, molecule("benzene", 20)) < 1e-6
    assert "3 structures" in found.notes[0]


def test_the_columns_of_an_extended_xyz_file_may_come_in_any_order(tmp_path):
    head = "2\nProperties=species:S:1:forces:R:3:pos:R:3 charge=1\n"
    found = read(tmp_path, head + "C 9 9 9 0 0 0\nO 1 1 1 0 0 1.1\n")
    assert (found.atoms, found.charge) == (((6, 0, 0, 0), (8, 0, 0, 1.1)), 1)


@pytest.mark.parametrize("v3000", [False, True])
def test_a_mol_file_gives_its_positions_and_its_charge(tmp_path, v3000):
    graph = Chem.AddHs(Chem.MolFromSmiles("[O-]c1ccc([O-])cc1"))
    AllChem.EmbedMolecule(graph, randomSeed=1)
    found = read(tmp_path, Chem.MolToMolBlock(graph, forceV3000=v3000) + "> <ID>\n7\n\n$$$$\n")
    assert (identify(tmp_path / "a").name, found.charge) == ("SDF or MOL", -2)
    places = graph.GetConformer().GetPositions()
    np.testing.assert_allclose(np.array(found.atoms)[:, 1:], places, atol=1e-4)


def test_a_flat_drawing_is_built_into_a_geometry(tmp_path):
    found = read(tmp_path, Chem.MolToMolBlock(Chem.MolFromSmiles("c1ccc2ccccc2c1")))
    assert misfit(found.atoms, molecule("naphthalene")) < 0.06
    assert "drawing" in found.notes[0]


def test_a_long_row_of_digits_is_soon_known_to_be_no_geometry(tmp_path):
    (tmp_path / "a").write_text(f"title\n1\n{'1' * 9000} {'1' * 9000} {'1' * 9000}\n1 2 3\n")
    assert identify(tmp_path / "a").name == "text table"


def test_faulty_files_are_refused_with_the_cause(tmp_path):
    write(tmp_path / "POSCAR", Atoms("CO", [(0, 0, 0), (0, 0, 1.1)], cell=(9, 9, 9)))
    poscar = (tmp_path / "POSCAR").read_text().split("\n")
    records = (Chem.MolToMolBlock(Chem.MolFromSmiles(one)) + "$$$$\n" for one in ("C=C", "CC=C"))
    for lines, cause in [
        (poscar[:-2], "POSCAR file is damaged or cut short"),
        (["slab", *poscar[1:5], *poscar[6:]], "does not name its elements"),
        ([*poscar[:6], "1 999999999999", *poscar[7:]], "fewer atoms than it promises"),
        ([*poscar[:-2], "nan 0 0"], "position is not known"),
        (["".join(records)], "different structures: C2H4, C3H6. Keep only one"),
    ]:
        with pytest.raises(ot.InputError, match=f"a: .*{cause}"):
            read(tmp_path, "\n".join(lines))
