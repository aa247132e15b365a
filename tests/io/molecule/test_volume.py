import itertools

import numpy as np
import pytest

from orbitomo import InputError, Orbital, read_cube
from orbitomo.io.molecule import read_molecule

ATOMS = np.array([[-0.7, 0.2, 0.0], [0.7, -0.1, 0.0]])
BOX, SKEWED = np.diag([9.0, 8, 8]), np.array([[9, 0, 0], [-4, 8, 0], [0, 1, 8.0]])


def psi(points, atoms=ATOMS):
    lobes = [np.exp(-((points - atom) ** 2).sum(axis=-1)) for atom in atoms]
    return points[..., 2] * (sum(lobes[::2]) - 0.6 * sum(lobes[1::2]))


def xsf(cell, place, periodic=True, grids=1, atoms=ATOMS):
    """The molecule at the fractions `place` of the cell, with its atoms wrapped into it."""
    fractions = np.moveaxis(np.indices((25, 25, 25)), 0, -1) / 24
    images = itertools.product((-1, 0, 1), repeat=3) if periodic else [(0, 0, 0)]
    values = sum(psi((fractions - place + image) @ cell, atoms) for image in images)
    atoms = (atoms @ np.linalg.inv(cell) + place) % 1 @ cell
    rows = [" ".join(map(str, row)) for row in (*cell, *atoms)]
    lines = ["# a comment", "CRYSTAL", "PRIMVEC", *rows[:3], "PRIMCOORD", f"{len(atoms)} 1"]
    lines += [*(f"C {row}" for row in rows[3:]), "BEGIN_BLOCK_DATAGRID_3D", "3D_PWSCF"]
    for n in range(1, grids + 1):
        lines += ["DATAGRID_3D_UNKNOWN", "25 25 25", "0 0 0", *rows[:3]]
        lines += [" ".join(f"{value:.5e}" for value in n * values.T.ravel()), "END_DATAGRID_3D"]
    return "\n".join([*lines, "END_BLOCK_DATAGRID_3D", ""])


def read(tmp_path, text, **which):
    (tmp_path / "a").write_text(text)
    return read_cube(tmp_path / "a", **which)


@pytest.mark.parametrize(
    ("cell", "place"),
    [(BOX, (0, 0, 0)), (BOX, (0.5, 0.15, 0.5)), (BOX, (0.97, 0.5, 0.9)), (SKEWED, (0, 0.03, 0.5))],
)
def test_a_periodic_orbital_comes_in_one_piece_around_its_atoms(tmp_path, cell, place):
    orbital = read(tmp_path, xsf(cell, np.array(place)))
    shifts = np.array(read_molecule(tmp_path / "a").atoms)[:, 1:] - ATOMS
    np.testing.assert_allclose(shifts[0], shifts[1], atol=1e-9)
    points = np.stack(np.meshgrid(*orbital.axes, indexing="ij"), axis=-1)
    np.testing.assert_allclose(orbital.values, psi(points - shifts[0]), atol=2e-3)


def test_so_does_a_molecule_that_is_longer_than_its_cell(tmp_path):
    chain = np.outer(np.arange(-4, 5), [1.25, 0.62, 0])
    orbital = read(tmp_path, xsf(np.diag([9.5, 9.5, 8]), np.array([0.2, 0.1, 0]), atoms=chain))
    shifts = np.array(orbital.atoms)[:, 1:] - chain
    np.testing.assert_allclose(shifts - shifts[0], 0, atol=1e-9)
    points = np.stack(np.meshgrid(*orbital.axes, indexing="ij"), axis=-1)
    np.testing.assert_allclose(orbital.values, psi(points - shifts[0], chain), atol=0.01)


def test_a_grid_that_merely_crops_the_orbital_is_left_alone(tmp_path):
    orbital = read(tmp_path, xsf(BOX, np.array([0.15, 0.5, 0.1]), periodic=False))
    np.testing.assert_allclose([axis[[0, -1]] for axis in orbital.axes], [[0, 9], [0, 8], [0, 8]])


def test_an_orbital_that_fills_its_cell_is_warned_of(tmp_path, caplog):
    read(tmp_path, xsf(np.diag([9.0, 2, 8]), np.array([0.5, 0.5, 0.5])))
    assert "does not fade" in caplog.text


def test_one_of_several_grids_is_chosen_by_number_and_not_by_name(tmp_path):
    text = xsf(BOX, np.full(3, 0.5), periodic=False, grids=2)
    first, second = (read(tmp_path, text, orbital=n).values for n in (1, 2))
    np.testing.assert_allclose(second, 2 * first, rtol=1e-4)
    with pytest.raises(InputError, match="which orbitals are occupied"):
        read(tmp_path, text, orbital="HOMO")


def test_a_cube_gets_a_title_and_an_atom_that_does_not_come_back(tmp_path):
    axis = np.arange(3.0)
    Orbital(np.ones((3, 3, 3)) * [1, 0, -1], axis, axis, axis).save(tmp_path / "a.cube")
    lines = (tmp_path / "a.cube").read_text().splitlines()
    assert lines[0].startswith("Orbital")
    assert (lines[2].split()[0], lines[6].split()[0]) == ("1", "1")
    assert read_cube(tmp_path / "a.cube").atoms == ()
