import sys
from dataclasses import replace

import numpy as np
import pytest
import xarray

from orbitomo import InputError, MomentumMaps, Sample
from orbitomo.result import Coefficient
from report.made_up import tiny


def test_an_orbital_keeps_its_axes_and_may_be_changed_as_a_copy():
    orbital = tiny().orbital
    array = orbital.to_xarray()
    assert (array.dims, array.y.units) == (("x", "y", "z"), "angstrom")
    assert array.sel(x=orbital.x[5], y=orbital.y[3], z=orbital.z[2]) == orbital.values[5, 3, 2]
    array *= 2
    np.testing.assert_array_equal(array, 2 * orbital.values)


def test_maps_are_stacked_along_their_energies():
    first, second = tiny().maps
    array = MomentumMaps([replace(first, photon_energy=21.2), second]).to_xarray()
    assert (array.dims, array.kx.units) == (("kinetic_energy", "kx", "ky"), "1/angstrom")
    np.testing.assert_array_equal(array.sel(kinetic_energy=16.5), second.intensity)
    np.testing.assert_array_equal(array.photon_energy, [21.2, np.nan])


def test_maps_on_different_axes_are_refused():
    first, second = tiny().maps
    with pytest.raises(InputError, match="do not share their axes"):
        MomentumMaps([first, replace(second, ky=second.ky + 0.01)]).to_xarray()


def test_a_result_survives_netcdf(tmp_path):
    tiny().to_xarray().to_netcdf(tmp_path / "result.nc", engine="h5netcdf")
    dataset = xarray.load_dataset(tmp_path / "result.nc", engine="h5netcdf")
    np.testing.assert_array_equal(dataset.psi, tiny().orbital.values)
    np.testing.assert_array_equal(dataset.uncertainty, tiny().uncertainty)
    assert (dataset.verdict, dataset.symmetry, dataset.seed) == ("reliable", "even odd odd", 0)
    assert list(dataset.support) == [15, 6.4, 5.4]


def test_a_result_on_atoms_keeps_its_orbitals_coefficients_and_sample_in_netcdf(tmp_path):
    second = tiny().runner_up
    replace(
        tiny(),
        weaker_orbitals=(second,),
        theory=tiny().orbital,
        coefficients=(Coefficient(3, "2pπ", 0.6, 0.1), Coefficient(4, "2s", -0.8, 0.2, 1)),
        sample=Sample((0, 0, -38), mirror_domains=True),
        domain_shares=(0.7, 0.3),
        settings={**tiny().settings, "sample": {"tilted": False}},
    ).to_xarray().to_netcdf(tmp_path / "result.nc", engine="h5netcdf")
    dataset = xarray.load_dataset(tmp_path / "result.nc", engine="h5netcdf")
    np.testing.assert_array_equal(dataset.psi_2, second.values)
    np.testing.assert_array_equal(dataset.theory, tiny().orbital.values)
    term = dataset.coefficient[1]
    assert (term, term.atom, term.function, term.orbital) == (-0.8, 4, "2s", 1)
    assert (list(dataset.euler), list(dataset.domain_shares)) == ([0, 0, -38], [0.7, 0.3])


def test_a_result_without_uncertainty_has_the_orbital_alone():
    assert list(replace(tiny(), uncertainty=None).to_xarray()) == ["psi"]


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(InputError, match="extra 'xarray'"):
        tiny().to_xarray()
