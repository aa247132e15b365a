"""Maps that cannot give the orbital never give a confident picture."""

from dataclasses import replace

import numpy as np
import pytest

import orbitomo as ot
from orbitomo.cli import main
from toy_molecules import benzene, maps_of, other_benzene

SYMMETRY = ("odd", "even", "odd")


def assert_verdict(result, verdict, reason):
    assert result.verdict == verdict
    assert any(reason in one for one in result.reasons), result.reasons


def test_few_electrons_are_not_enough():
    result = ot.reconstruct(maps_of(benzene(), 500))
    assert result.verdict != "reliable"
    assert any("Count for longer" in reason for reason in result.reasons)


def test_one_map_gives_the_orbital_in_the_plane_and_says_so():
    result = ot.reconstruct(ot.simulate(benzene(), [45], counts=1e6))
    assert_verdict(result, "ambiguous", "only in the plane")
    assert (result.diagnostics.in_plane_only, result.diagnostics.z_profile) == (True, "prior")
    assert ot.error(result.orbital, benzene()) < 0.15


def test_low_energies_leave_too_much_to_the_prior():
    result = ot.reconstruct(ot.simulate(benzene(), [5, 8, 11], counts=1e6), symmetry=SYMMETRY)
    assert_verdict(result, "ambiguous", "higher photon energy")


@pytest.mark.parametrize(
    "symmetry", [("even", "even", "odd"), ("odd", "odd", "odd"), ("odd", "even", "even")]
)
def test_a_wrong_symmetry_does_not_fit(symmetry):
    assert_verdict(ot.reconstruct(maps_of(benzene()), symmetry=symmetry), "poor_fit", "symmetry")


@pytest.mark.parametrize("support", [(2, 8, 7), (8, 8, 1.6)])
def test_a_support_that_is_too_small_does_not_fit(support):
    assert_verdict(ot.reconstruct(maps_of(benzene()), support, SYMMETRY), "poor_fit", "support")


def test_two_orbitals_at_one_energy_are_not_taken_for_one():
    pairs = zip(maps_of(benzene()), maps_of(other_benzene(), seed=1), strict=True)
    both = ot.MomentumMaps(replace(a, intensity=a.intensity + b.intensity) for a, b in pairs)
    assert ot.reconstruct(both).verdict != "reliable"


def test_the_homo_and_the_lumo_of_pentacene_are_not_taken_for_one(shared):
    homo, lumo = (
        ot.read_cube(shared / "orbitals" / f"pentacene_{name}.cube.gz") for name in ("homo", "lumo")
    )
    pairs = zip(maps_of(homo), maps_of(lumo, seed=1), strict=True)
    both = ot.MomentumMaps(replace(a, intensity=a.intensity + b.intensity) for a, b in pairs)
    assert ot.reconstruct(both).verdict != "reliable"


def test_a_strong_background_is_fitted_and_not_taken_for_the_orbital():
    result = ot.reconstruct(
        maps_of(benzene(), detector=ot.Detector(background=0.6)), symmetry=SYMMETRY
    )
    assert ot.error(result.orbital, benzene()) < 0.15


def test_pure_noise_is_taken_for_a_background():
    rng = np.random.default_rng(0)
    noise = (
        replace(one, intensity=rng.poisson(5, one.intensity.shape)) for one in maps_of(benzene())
    )
    assert_verdict(ot.reconstruct(ot.MomentumMaps(noise)), "poor_fit", "same in all directions")


def test_the_measured_film_has_its_lobes_and_is_not_called_reliable(shared, tmp_path):
    flags = "--energy 29.66 --width 0.3 --polarisation toroidal --incidence 40 --background smooth"
    film = str(shared / "measured" / "pentacene_film.hdf5")
    support = ["--support", "15", "6.4", "5.4"]
    assert main(["reconstruct", film, *flags.split(), *support, "-o", str(tmp_path)]) == 0
    result = ot.load_result(tmp_path)
    assert result.verdict != "reliable"

    values = result.orbital.values
    _, y, z = np.unravel_index(np.abs(values).argmax(), values.shape)
    line = values[:, y, z] / np.abs(values).max()
    strong = np.flatnonzero(np.abs(line) > 0.25)
    lobes = np.split(strong, np.flatnonzero(np.diff(np.sign(line[strong]))) + 1)
    centres = [np.average(result.orbital.x[lobe], weights=line[lobe] ** 2) for lobe in lobes]
    assert len(lobes) >= 3
    assert np.diff(centres) == pytest.approx(2.7, abs=0.3)
