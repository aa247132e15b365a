"""What the atoms say: their symmetry, and functions that draw real orbitals."""

import numpy as np
import pytest

import orbitomo as ot
from laboratory import orbital
from orbitomo.measurement.model import Basis
from orbitomo.molecule import Molecule, harmonics, radial
from orbitomo.molecule.geometry import Geometry
from orbitomo.orbital import Atom
from orbitomo.sample import rotation
from toy_molecules import ETHYLENE, METHANE, benzene

ANY_TURN = rotation(20, 0, 1) @ rotation(70, 1, 2) @ rotation(-35, 0, 1)


def moved(atoms, matrix, jitter=0.0):
    rng = np.random.default_rng(0)
    return [Atom(a.number, *(matrix @ a[1:] + 3 + rng.uniform(-jitter, jitter, 3))) for a in atoms]


@pytest.mark.parametrize(
    ("atoms", "operations"),
    [
        (orbital().atoms, 8),
        (benzene().atoms, 8),
        (orbital("thiophene_homo-1").atoms, 4),
        (orbital("benzanthracene_homo").atoms, 2),
    ],
)
def test_the_symmetry_is_found_in_any_frame_and_despite_small_errors(atoms, operations):
    for changed in (atoms, moved(atoms, 1.01 * ANY_TURN, jitter=0.01)):
        geometry = Geometry.of(changed)
        assert (len(geometry.operations), geometry.is_flat) == (operations, True)


def test_the_classes_share_out_all_functions():
    molecule = Molecule(orbital().atoms)
    sums = np.concatenate([one.sums for one in molecule.classes])
    count = sum(one.role != "reshaping" for one in molecule.functions.all)
    np.testing.assert_allclose(sums @ sums.T, np.eye(count), atol=1e-12)


def test_turning_the_harmonics_turns_their_directions():
    a, b = np.eye(3)[0], np.array([0, 0.6, 0.8])
    turn = harmonics.turned(ANY_TURN)
    np.testing.assert_allclose(turn @ harmonics.p_along(b), harmonics.p_along(ANY_TURN @ b))
    np.testing.assert_allclose(
        turn @ harmonics.d_along(a, b), harmonics.d_along(ANY_TURN @ a, ANY_TURN @ b), atol=1e-12
    )


def test_hydrogens_function_is_near_the_exact_one():
    # The local-density approximation makes it about 10% too wide.
    r = np.arange(226) * radial.DISTANCE_STEP
    found = radial.in_space(radial.Radial(1, 0, 1.1), 15.0)
    exact = 2 * 0.529177**-1.5 * np.exp(-r / 0.529177)
    assert (found * exact * r**2).sum() * radial.DISTANCE_STEP > 0.99


@pytest.mark.parametrize(
    "name",
    [
        "pyrene_homo",
        "azaborine_homo",
        "difluorobenzene_homo",
        "dichlorobenzene_homo",
        "thiophene_homo-1",
        "naphthalene_sigma",
        "nickel_dithiolene_dxz",
        "magnesium_chelate_homo",
    ],
)
def test_one_class_of_functions_draws_a_kohn_sham_orbital(name):
    truth = orbital(name).resample(0.3)
    molecule = Molecule(truth.atoms)

    def nearest(symmetry):
        functions = molecule.functions.in_space(symmetry.sums, 0.3)
        values = Basis.on_voxels(functions, truth.axes, 1).reshape(-1, len(symmetry.sums))
        return values @ np.linalg.solve(values.T @ values, values.T @ truth.values.ravel())

    drawn = max(map(nearest, molecule.classes), key=np.linalg.norm).reshape(truth.values.shape)
    assert ot.error(ot.Orbital(drawn, *truth.axes), truth) < (0.05 if "nickel" in name else 0.035)


def test_every_element_to_bismuth_but_the_lanthanides_has_normalised_functions():
    covered = [number for number in range(1, 119) if radial.valence_shells(number)]
    assert covered == [*range(1, 58), *range(72, 84)]
    r = np.arange(226) * radial.DISTANCE_STEP
    for number, degree, principal in [(12, 0, 3), (50, 1, 5), (78, 2, 5), (83, 1, 6)]:
        assert radial.valence_shells(number)[degree].principal == principal
        values = radial.in_space(radial.Radial(number, degree), 15.0)
        assert (values**2 @ r**2) * radial.DISTANCE_STEP == pytest.approx(1, abs=0.02)
        assert values[100] > 0


def test_relativity_binds_golds_s_electron_more_than_silvers():
    # Without it the two are within 0.2 eV.
    assert radial.valence_shells(79)[0].energy < radial.valence_shells(47)[0].energy - 1


@pytest.mark.parametrize(
    ("atoms", "order"), [(benzene().atoms, 24), (orbital().atoms, 8), (METHANE, 24), (ETHYLENE, 8)]
)
def test_the_point_group_has_its_order_in_any_frame(atoms, order):
    assert len(Geometry.of(moved(atoms, ANY_TURN, jitter=0.005)).point_group) == order


def test_hydrogens_give_the_plane_where_the_other_atoms_have_none():
    geometry = Geometry.of(moved(ETHYLENE, ANY_TURN))
    assert geometry.is_flat
    assert abs(geometry.axes[2] @ ANY_TURN[:, 2]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("atoms", "cause"),
    [
        ([*benzene().atoms, Atom(63, 3.3, 0, 0)], "for Eu, atom 7. They cover H to Bi"),
        ([*benzene().atoms, benzene().atoms[0]], "atom 1 (C) and atom 7 (C) are only 0.00 Å apart"),
        (moved(orbital().atoms, np.eye(3) / 0.529), "not in Å"),
    ],
)
def test_atoms_that_cannot_serve_say_why(atoms, cause):
    assert cause in Molecule(atoms).obstacle
    assert Molecule(orbital().atoms).obstacle is None


@pytest.mark.parametrize("with_atoms", [True, False])
def test_an_orbital_is_turned_back_onto_itself(with_atoms):
    truth = orbital("benzanthracene_homo").resample(0.4)
    atoms = [Atom(a.number, a.y + 2, a.z, a.x) for a in truth.atoms] * with_atoms
    other = ot.Orbital(truth.values.transpose(1, 2, 0), truth.y + 2, truth.z, truth.x, atoms)
    assert ot.error(truth, other) > 0.6
    assert ot.error(truth, other, rotate=True) < 0.02
