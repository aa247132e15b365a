import numpy as np
import pytest
from ase.data import chemical_symbols

from orbitomo import InputError, Orbital
from orbitomo.io.molecule import read_molecule

ATOMS = ((8, 0.0, 0.0, 0.125), (1, 0.75, 0.0, -0.5), (17, -0.75, 0.0, -0.5))
LINES = "O 0 0 0.125\nH 0.75 0 -0.5\nCl -0.75 0 -0.5\n"


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "a").write_text(text, encoding=encoding)
    return read_molecule(tmp_path / "a@all").atoms


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "3\nHOCl\n" + LINES,
        "3\n\n" + LINES + "\n\n",
        "3\n" + LINES,
        "3\n1 2 3 4\n" + LINES,
        LINES,
        LINES.upper().replace(" ", "\t").replace(".", ","),
        LINES.replace("O", "8").replace("H", "H12").replace("\n", " 0.1 extra\n"),
    ],
)
def test_an_xyz_file_is_read_as_people_write_it(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == ATOMS


def test_every_element_has_its_number(tmp_path):
    atoms = read(tmp_path, "".join(f"{symbol} 0 0 0\n" for symbol in chemical_symbols[1:]))
    assert [atom.number for atom in atoms] == list(range(1, 119))


def test_the_atoms_of_a_cube_are_read_whatever_its_name(tmp_path):
    Orbital(np.ones((2, 2, 2)), [0, 1], [0, 1], [0, 1], ATOMS).save(tmp_path / "a.xyz")
    np.testing.assert_allclose(read_molecule(tmp_path / "a.xyz").atoms, ATOMS, atol=1e-10)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("4\n\n" + LINES, "promises 4 atoms, but 3"),
        ("3\n\n" + LINES.replace("H", "Q"), "Line 4 .* 'Q 0.75"),
        ("3\n\n" + LINES.replace("0.125", "nan"), "Line 3"),
        (2 * ("3\nframe\n" + LINES), "second structure starts at line 6"),
        ("0\nnothing\n", "no atoms"),
    ],
)
def test_a_faulty_structure_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)
