"""erlab's four configurations, against a sample that is turned by plain rotation matrices."""

import numpy as np
import pytest
import xarray

import map_files
from orbitomo import InputError, Light, read_maps, read_spectra
from orbitomo.base.units import momentum

ALPHA, BETA = np.linspace(-14, 17, 32), np.linspace(21, -12, 34)
ENERGY = {"kinetic_energy": 30}
MOTORS = {"xi": 7.0, "chi": -9.0, "delta": 50.0}
OFFSETS = {"xi_offset": 2.0, "chi_offset": -3.0, "beta_offset": 4.0, "delta_offset": 25.0}


def about(axis, degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.roll([[1, 0, 0], [0, cos, -sin], [0, sin, cos]], "xyz".index(axis), axis=(0, 1))


def laboratory_to_sample(kind, beta, xi=0, chi=0, delta=0):
    turns = {1: [("y", xi), ("x", beta)], 2: [("y", beta), ("x", xi)]}
    first, second = turns.get(kind, [("y", xi), ("x", chi)])
    return about("z", delta) @ about(*first) @ about(*second)


def direction(kind, alpha, beta, **sample):
    if kind < 3:
        electron = (about("y", -alpha) if kind == 1 else about("x", -alpha))[:, 2]
    else:
        x, y = (-alpha, -beta) if kind == 3 else (-beta, alpha)
        electron = (about("z", np.degrees(np.arctan2(y, x))) @ about("y", np.hypot(x, y)))[:, 2]
    return laboratory_to_sample(kind, beta, **sample) @ electron


def pattern(x, y):
    return 3 + np.sin(3 * x + 0.4) * np.cos(2 * y - 0.7) + y


def measured(kind, offsets=False, scale=1.0):
    sample = {"xi": 5, "chi": -6, "delta": 25} if offsets else {}
    zero = 4 * (offsets and kind < 3)
    counts = [
        [pattern(*direction(kind, scale * a, b - zero, **sample)[:2]) for b in BETA] for a in ALPHA
    ]
    image = xarray.DataArray(counts, {"alpha": ALPHA, "beta": BETA}, attrs={"configuration": kind})
    return image.assign_coords(MOTORS).assign_attrs(OFFSETS) if offsets else image


def assert_shows_the_pattern(one):
    x, y = (k / momentum(one.kinetic_energy) for k in np.meshgrid(one.kx, one.ky, indexing="ij"))
    covered = np.isfinite(one.intensity)
    assert covered.sum() > 0.85 * ALPHA.size * BETA.size
    np.testing.assert_allclose(one.intensity[covered], pattern(x, y)[covered], atol=0.002)


@pytest.mark.parametrize("offsets", [False, True])
@pytest.mark.parametrize("kind", [1, 2, 3, 4])
def test_each_configuration_gives_the_pattern_in_the_samples_frame(kind, offsets, caplog):
    image = measured(kind, offsets)
    names = ["slit", "tilt"] if kind < 3 else ["theta_x", "theta_y"]
    for source, said in ((image, {}), (image.T, {"axes": names[::-1], "unit": "deg"})):
        maps = read_maps(source, **said, **ENERGY)
        assert_shows_the_pattern(maps[0])
        assert f"configuration {kind}" in maps.history[0]
    stack = image.expand_dims(eV=[-1.2, -1.1, -1.0]).assign_coords(hv=36)
    (summed,) = read_spectra(stack / 3, work_function=4.5).summed()
    assert_shows_the_pattern(summed)
    assert not caplog.text


def test_the_stored_scale_of_an_angle_is_applied():
    image = measured(1, offsets=True, scale=1.1).assign_attrs(alpha_scale=1.1)
    assert_shows_the_pattern(read_maps(image, **ENERGY)[0])


def test_the_configuration_comes_through_netcdf_and_igor(tmp_path):
    image = measured(2, offsets=True)
    image.to_netcdf(tmp_path / "a.nc")
    wave = map_files.Stored(image.values, {"alpha": ALPHA, "beta": BETA}, {"alpha": "", "beta": ""})
    note = "\n".join(f"{key}={value}" for key, value in (image.attrs | MOTORS).items())
    map_files.write_igor_binary(tmp_path / "a.ibw", wave, note=note.encode())
    for name in ("a.nc", "a.ibw"):
        assert_shows_the_pattern(read_maps(tmp_path / name, **ENERGY)[0])


@pytest.mark.parametrize("kind", [1, 2, 3, 4])
def test_the_light_stands_still_in_the_laboratory(kind):
    (one,) = read_maps(measured(kind).assign_attrs(delta_offset=25), **ENERGY)
    light = Light("p", 55, azimuth=70)
    in_laboratory = about("z", -25) @ light.vectors(np.zeros(()), np.zeros(()))[0][1]
    for alpha, beta in ((10, 18), (-12, -9)):
        kx, ky, _ = momentum(30) * direction(kind, alpha, beta, delta=25)
        ((_, found),) = light.vectors_on(one, np.array(kx), np.array(ky))
        right = laboratory_to_sample(kind, beta, delta=25) @ in_laboratory
        np.testing.assert_allclose(found, right, atol=1e-9)


def test_names_that_contradict_the_configuration_are_overruled_with_a_word(caplog):
    assert_shows_the_pattern(read_maps(measured(4, offsets=True), axes="slit tilt", **ENERGY)[0])
    assert "read as theta_x and theta_y" in caplog.text


def test_a_map_that_erlab_has_converted_is_not_turned_again():
    image = map_files.as_xarray(map_files.stored()).assign_attrs(OFFSETS, configuration=2)
    map_files.assert_is_the_map(read_maps(image, **map_files.CUT))


def test_a_configuration_that_cannot_be_applied_is_not_passed_over(caplog):
    read_maps(measured(3).rename(beta="chi"), axes="slit tilt", unit="deg", **ENERGY)
    assert "without configuration = 3" in caplog.text
    with pytest.raises(InputError, match="xi runs from -12° to 21°"):
        read_maps(measured(1).assign_coords(xi=("beta", BETA)), **ENERGY)
