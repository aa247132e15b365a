"""Theory is the prior: it names and completes an orbital, and the maps can overrule it."""

from dataclasses import replace

import numpy as np
import pytest

import orbitomo as ot
from laboratory import EFFECTS, LIGHT, added, counted, exact, orbital, says, scattered, xyz
from orbitomo.cli import main
from orbitomo.grids.metrics import error_of_spans
from toy_molecules import BENZENE


@pytest.fixture(scope="module")
def benzene(tmp_path_factory):
    path = xyz(tmp_path_factory.mktemp("benzene"), BENZENE)
    pair = ot.levels(path)["HOMO"].orbitals
    return path, pair, [ot.simulate(one, [20, 32, 48], light=LIGHT) for one in pair]


def from_other_physics(shared, folder, name, effects=EFFECTS):
    cubes = sorted((shared / folder).glob(f"{name}*.cube.gz"))
    with np.load(shared / folder / f"{name}.npz") as file:
        maps = ot.MomentumMaps.from_arrays(
            file["p"], file["kx"], file["kx"], file["kinetic_energy"]
        )
    found = ot.reconstruct(counted(maps, effects), light=ot.Light("p", 68, 30), molecule=cubes[0])
    return found, [ot.read_cube(path) for path in cubes]


def test_an_ordinary_orbital_is_named_and_does_not_depart(result, molecule):
    (theory,) = ot.levels(molecule)["HOMO"].orbitals
    assert result.level == "HOMO"
    assert result.departure == pytest.approx(ot.error(result.orbital, theory), abs=1e-3)
    assert 0 < result.departure < result.diagnostics.departure_limit < 0.15
    assert ot.error(result.level_orbitals[0], theory) < 1e-3
    assert np.vdot(result.level_orbitals[0].values, result.orbital.values) > 0


@pytest.mark.parametrize(
    ("envelope", "symmetry"),
    [(lambda x: np.exp(-(x**2) / 18), "odd"), (lambda x: np.exp(x / 4), "none")],
    ids=["contracted", "lopsided"],
)
def test_the_maps_overrule_the_theory(tmp_path, envelope, symmetry):
    plain = orbital("perylene_homo")
    truth = replace(plain, values=plain.values * envelope(plain.x)[:, None, None])
    maps = ot.simulate(truth, [20, 32, 48], light=LIGHT, counts=1e6)
    found = ot.reconstruct(maps, molecule=xyz(tmp_path, truth.atoms))
    assert (found.level, found.symmetry[0]) == ("HOMO", symmetry)
    assert found.departure == pytest.approx(ot.error(truth, plain), abs=0.03)
    assert found.departure > found.diagnostics.departure_limit
    assert ot.error(found.orbital, truth, align=True) < 0.06
    assert says(found, "overrule the theory")
    found.save(tmp_path / "out")
    assert "The difference is significant" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "level", "most", "departs"),
    [
        ("tcnq_lumo", "LUMO", 0.09, False),
        ("tetracene_sigma", "σ-HOMO", 0.12, False),
        ("tetracene_contracted", "HOMO", 0.06, True),
        ("tetracene_lopsided", "HOMO", 0.15, True),
    ],
)
def test_maps_from_other_physics_give_their_orbital(shared, name, level, most, departs):
    found, (truth,) = from_other_physics(shared, "layers", name)
    assert found.level == level
    assert ot.error(found.orbital, truth, align=True) < most
    assert found.departure > 0.15 if departs else found.departure < 0.09


def test_ethylene_keeps_its_plane(shared):
    found, (truth,) = from_other_physics(shared, "epolyscat", "ethylene_homo", effects=None)
    assert ot.error(found.orbital, truth, align=True) < 0.08


def test_the_five_orbitals_of_c60_come_unasked(shared, tmp_path):
    found, truths = from_other_physics(shared, "layers", "c60_homo")
    assert (found.level, len(found.orbitals)) == ("HOMO", 5)
    assert found.compared_with(truths[3]).theory_error < 0.08
    found.save(tmp_path)
    assert ot.error(ot.read_cube(tmp_path / "orbital_5.cube"), found.orbitals[4]) < 1e-3


def test_a_degenerate_level_is_fitted_whole_unless_one_orbital_is_asked_for(benzene):
    path, pair, (first, second) = benzene
    maps = counted(added((1, first), (1, second)))
    found = ot.reconstruct(maps, light=LIGHT, molecule=path)
    assert (found.level, found.verdict) == ("HOMO", "reliable")
    assert found.orbital_shares == pytest.approx((0.5, 0.5), abs=0.02)
    assert error_of_spans(pair, found.orbitals) < 0.03
    assert len(ot.reconstruct(maps, light=LIGHT, molecule=path, orbitals=1).orbitals) == 1


def test_a_level_that_the_surface_splits_gives_one_orbital(benzene):
    path, pair, (first, _) = benzene
    found = ot.reconstruct(counted(first), light=LIGHT, molecule=path)
    assert (found.level, len(found.orbitals)) == ("HOMO", 1)
    assert ot.error(found.orbital, pair[0]) < 0.03
    assert says(found, "one of the 2 degenerate orbitals")


def test_the_command_compares_with_every_orbital_and_prints_the_shares(benzene, tmp_path, capsys):
    path, (a, b), (first, second) = benzene
    ot.MomentumMaps(replace(m, light=LIGHT) for m in counted(added((1, first), (1, second)))).save(
        tmp_path / "maps.h5"
    )
    replace(a, values=a.values + 0.3 * b.values, atoms=()).save(tmp_path / "mixed.cube")
    flags = ["--molecule", path, "--compare", tmp_path / "mixed.cube", "-o", tmp_path / "out"]
    assert main(list(map(str, ["reconstruct", tmp_path / "maps.h5", *flags]))) == 0
    assert "Shares of the orbitals: 50% (HOMO), 50% (HOMO)" in capsys.readouterr().out
    found = ot.load_result(tmp_path / "out")
    assert len(found.theory_errors) == 2
    assert found.theory_error < 0.05


def test_several_levels_are_found_together(molecule):
    maps = counted(added((2, exact()), (1, exact("naphthalene_sigma"))))
    found = ot.reconstruct(maps, light=LIGHT, molecule=molecule, orbitals=2)
    by_level = {a.title: b for a, b in zip(found.level_orbitals, found.orbitals, strict=True)}
    assert ot.error(by_level["HOMO"], orbital()) < 0.05
    assert ot.error(by_level["σ-HOMO"], orbital("naphthalene_sigma")) < 0.07


@pytest.mark.parametrize("on_atoms", [True, False])
def test_a_stored_fit_is_the_start_of_a_shorter_one(molecule, tmp_path, on_atoms):
    settings = {"light": LIGHT, "molecule": molecule if on_atoms else None}
    cold = ot.reconstruct(scattered(), **settings)
    cold.save(tmp_path)
    stored = ot.load_result(tmp_path)
    assert np.exp(stored.fit.parameters["scales"]) == pytest.approx(cold.diagnostics.scales)
    warm = ot.reconstruct(scattered(), initial=stored, **settings)
    assert len(warm.search.scores) < len(cold.search.scores)
    assert ot.error(warm.orbital, cold.orbital) < 0.02


def test_an_earlier_fit_cannot_hide_another_level(result, molecule):
    maps = counted(exact("naphthalene_sigma"))
    assert ot.reconstruct(maps, light=LIGHT, molecule=molecule, initial=result).level == "σ-HOMO"


def test_a_fit_on_other_atoms_is_no_start(result, benzene):
    with pytest.raises(ot.InputError, match="not fitted on the same atoms"):
        ot.reconstruct(scattered(), light=LIGHT, molecule=benzene[0], initial=result)
