"""On known atoms, raw counts give the orbital, and a wrong assumption gives a warning."""

from dataclasses import replace

import numpy as np
import pytest

import orbitomo as ot
from laboratory import EFFECTS, LIGHT, counted, exact, orbital, says, scattered, shared_maps, xyz
from orbitomo.orbital import Atom
from toy_molecules import benzene


def test_scattered_maps_from_a_laboratory_give_the_orbital(result):
    error, found = ot.error(result.orbital, orbital()), result.diagnostics
    assert (result.verdict, result.settings["prior"]) == ("reliable", "atoms")
    assert (result.symmetry, result.huckel_name) == (("odd", "odd", "odd"), "HOMO")
    assert found.expected_error[0] < error < min(0.06, found.expected_error[1])
    assert found.misfit > 1.5 * found.noise_misfit
    assert found.z_profile == "prior"


def test_each_carbon_has_its_coefficient(result):
    # Hückel's are 0.425 on the α carbons, 0.263 on the β ones, and 0 on the two in the middle.
    rising = sorted(result.coefficients, key=lambda one: abs(one.value))
    for one, size in zip(rising, [0.263] * 4 + [0.425] * 4, strict=True):
        assert abs(one.value) == pytest.approx(size, abs=2 * one.uncertainty)
        assert (one.function, result.orbital.atoms[one.atom].number) == ("2pπ", 6)
        assert 0.005 < one.uncertainty < 0.06


def test_the_model_and_the_expected_counts_hold_the_backgrounds(result):
    for given, model, expected in zip(
        result.maps, result.model, result.expected_counts, strict=True
    ):
        measured = np.isfinite(given.intensity)
        assert model.intensity[measured].sum() == pytest.approx(
            np.nansum(given.intensity), rel=0.15
        )
        assert np.nansum(expected.intensity) > 0
        assert np.nanmin(expected.intensity) > 0.1 * np.nanmean(expected.intensity)


def test_the_result_does_not_depend_on_the_threads(result, molecule):
    again = ot.reconstruct(scattered(), light=LIGHT, molecule=molecule, threads=1)
    assert np.array_equal(again.orbital.values, result.orbital.values)
    assert again.coefficients == result.coefficients


@pytest.mark.parametrize("rotation", ["none", 25])
def test_prepared_maps_give_the_same_orbital(result, molecule, rotation):
    prepared = ot.prepare(scattered(), light=LIGHT, centre="none", rotation=rotation)
    assert ot.error(ot.reconstruct(prepared, molecule=molecule).orbital, result.orbital) < 0.02


def test_the_orbital_has_the_axes_of_a_file_that_is_turned_stretched_and_off_centre(tmp_path):
    atoms = [Atom(a.number, 1.01 * a.y + 5, 1.01 * a.x - 2, 1) for a in orbital().atoms]
    found = ot.reconstruct(scattered(), light=LIGHT, molecule=xyz(tmp_path, atoms))
    truth = orbital()
    assert (
        ot.error(
            found.orbital, ot.Orbital(truth.values.transpose(1, 0, 2), truth.y, truth.x, truth.z)
        )
        < 0.06
    )
    assert abs(found.sample.euler[2]) == 90


@pytest.mark.parametrize("factor", [0.93, 1.07])
def test_the_bonds_measure_the_scale_of_k(molecule, factor):
    maps = ot.MomentumMaps(replace(m, kx=m.kx * factor, ky=m.ky * factor) for m in counted(exact()))
    found = ot.reconstruct(maps, light=LIGHT, molecule=molecule)
    assert found.diagnostics.k_scale * factor == pytest.approx(1, abs=0.01)
    assert says(found, "k scale")
    assert ot.error(found.orbital, orbital()) < 0.04


def test_maps_in_different_light_are_fitted_together(molecule):
    lights = [ot.Light("s", 50, 10), ot.Light("C+", 65, 100), ot.Light("toroidal", 40)]
    maps = counted(ot.MomentumMaps(exact(light=one)[n] for n, one in enumerate(lights)))
    found = ot.reconstruct(maps, light=lights, molecule=molecule)
    assert found.diagnostics.misfit < 1.3 * found.diagnostics.noise_misfit
    assert ot.error(found.orbital, orbital()) < 0.03


def test_calibrated_plane_waves_measure_the_profile_and_the_parity_along_z(molecule):
    maps = ot.simulate(orbital(), [15, 22, 29, 36, 43, 50], light=LIGHT, counts=1e6)
    found = ot.reconstruct(maps, molecule=molecule).diagnostics
    assert (found.z_profile, found.z_parity) == ("data", "data")


@pytest.mark.parametrize(
    ("name", "most"),
    [
        ("naphthalene_sigma", 0.05),
        ("azaborine_homo", 0.06),
        ("difluorobenzene_homo", 0.06),
        ("dichlorobenzene_homo", 0.06),
        ("nickel_dithiolene_dxz", 0.15),
        ("nickel_dithiolene_dz2", 0.15),
        ("magnesium_chelate_homo", 0.06),
        ("stannabenzene_homo", 0.06),
        ("platinum_dithiolene_homo", 0.08),
        ("phenalenyl_homo", 0.04),
    ],
)
def test_other_elements_and_sigma_orbitals_are_found(tmp_path, name, most):
    found = ot.reconstruct(
        counted(exact(name)), light=LIGHT, molecule=xyz(tmp_path, orbital(name).atoms)
    )
    assert ot.error(found.orbital, orbital(name), align=True) < min(
        most, found.diagnostics.expected_error[1]
    )


@pytest.mark.parametrize(("case", "most"), [("tetracene_bent", 0.08), ("terphenyl_twisted", 0.11)])
def test_molecules_that_are_not_flat_are_found(shared, case, most):
    maps, light = shared_maps(shared, f"{case}_homo")
    found = ot.reconstruct(maps, light=light, molecule=shared / "molecules" / f"{case}.xyz")
    truth = ot.read_cube(shared / "orbitals" / f"{case}_homo.cube.gz")
    assert ot.error(found.orbital, truth, align=True) < most


@pytest.mark.parametrize("atoms", [benzene().atoms, orbital("pyrene_homo").atoms])
def test_the_wrong_molecule_is_not_reliable(tmp_path, atoms):
    found = ot.reconstruct(scattered(), light=LIGHT, molecule=xyz(tmp_path, atoms))
    assert found.verdict != "reliable"
    assert says(found, "molecule")


def test_a_wrong_symmetry_or_a_small_support_is_a_poor_fit(molecule):
    found = ot.reconstruct(
        scattered(), (4, 9, 7), ("even", "odd", "odd"), light=LIGHT, molecule=molecule
    )
    assert (found.verdict, found.symmetry) == ("poor_fit", ("even", "odd", "odd"))
    assert says(found, "clearly better by the symmetry odd odd odd")
    assert says(found, "support cuts off")


def test_few_electrons_are_not_reliable(molecule):
    found = ot.reconstruct(counted(exact(), EFFECTS, counts=150), light=LIGHT, molecule=molecule)
    assert found.verdict != "reliable"


def test_an_element_without_functions_is_refused_or_falls_back(tmp_path):
    path = xyz(tmp_path, [*orbital().atoms[:-1], Atom(63, *orbital().atoms[-1][1:])])
    with pytest.raises(
        ot.InputError, match=r"molecule\.xyz: .*no atomic functions for Eu, atom 18"
    ):
        ot.reconstruct(scattered(), light=LIGHT, molecule=path, prior="atoms")
    found = ot.reconstruct(scattered(), light=LIGHT, molecule=path)
    assert found.settings["prior"] == "flat"
    assert says(found, "no atomic functions for Eu, atom 18")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"prior": "atoms"}, "needs `molecule`"),
        ({"orbitals": 2}, "only on known atoms"),
        ({"orbitals": 7}, "number of orbitals"),
        ({"charge": -1}, "Give `molecule` too"),
        ({"initial": "out"}, "must be a Result"),
        ({"sample": "auto"}, "only on known atoms"),
        ({"sample": "atuo"}, "Did you mean 'auto'"),
        ({"sample": {"domain": 3}}, "Did you mean 'domains'"),
        ({"sample": {"tilted": "yes"}}, "true or false"),
        ({"sample": ot.Sample(domains=100)}, "only rings"),
        ({"sample": ot.Sample(), "method": "cp"}, "use the method 'fit'"),
        ({"light": ot.Light("CDAD", 60)}, "CDAD map is a difference"),
        ({"light": [LIGHT, LIGHT]}, "2 entries, for 3 map"),
        ({"light": "p"}, "must be a Light"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(ot.InputError, match=message):
        ot.reconstruct(counted(exact()), **settings)


def test_the_measured_film_is_not_reliable(shared):
    film = ot.read_maps(shared / "measured" / "pentacene_film.hdf5", energy=29.66, width=0.3)
    molecule = shared / "molecules" / "pentacene.xyz"
    assert (
        ot.reconstruct(film, light=ot.Light("toroidal", 40), molecule=molecule).verdict
        != "reliable"
    )


@pytest.mark.parametrize("seed", range(10))
def test_scraps_of_maps_give_a_doubtful_result_or_an_error(tmp_path, seed):
    rng = np.random.default_rng(seed)
    count, nx, ny = rng.integers(1, 4), *rng.integers(2, 12, 2)
    intensity = rng.normal(rng.uniform(0, 3), 1, (count, nx, ny)) ** rng.choice([1, 9])
    intensity[rng.random(intensity.shape) < rng.choice([0, 0.8])] = np.nan
    kx, ky = (np.sort(rng.uniform(-1, 1, size)) * 10 ** rng.uniform(-2, 1) for size in (nx, ny))
    maps = ot.MomentumMaps.from_arrays(intensity, kx, ky, 10 ** rng.uniform(-1, 2, count))
    atoms = [
        (rng.choice([1, 6, 26]), 1.2 * n, *rng.normal(0, 0.5, 2)) for n in range(rng.integers(1, 5))
    ]
    for molecule in (xyz(tmp_path, atoms), None):
        try:
            result = ot.reconstruct(maps, (6, 6, 6), light=LIGHT, molecule=molecule, starts=4)
        except ot.InputError:
            continue
        assert result.verdict != "reliable"


def test_sigma_functions_do_not_win_by_imitation_where_an_aperture_hides_the_horizon(molecule):
    detector = ot.Detector(np.linspace(-2.5, 2.5, 51), aperture=2.5)
    maps = ot.simulate(
        orbital(), [45, 55], light=LIGHT, scattering=1, counts=1e6, detector=detector
    )
    found = ot.reconstruct(maps, molecule=molecule, scattering=0)
    assert (found.symmetry[2], found.diagnostics.z_parity) == ("odd", "prior")


def test_more_electrons_do_not_bend_the_orbital_between_the_maps(tmp_path):
    truth = orbital("benzoquinone_lumo")
    maps = counted(exact("benzoquinone_lumo", light=None), counts=1e9)
    assert ot.error(ot.reconstruct(maps, molecule=xyz(tmp_path, truth.atoms)).orbital, truth) < 0.05
