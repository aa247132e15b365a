import tracemalloc

import numpy as np
import pytest
import xarray

from orbitomo import InputError, read_maps
from orbitomo.base.units import momentum

K = momentum(30)


def pattern(kx, ky):
    return 2 + np.sin(1.3 * kx + 0.4) * np.cos(0.9 * ky - 0.7) + 0.2 * ky


def deflector(x, y):
    polar, azimuth = np.hypot(x, y), np.arctan2(y, x)
    return spherical(polar, azimuth)


def tilted(slit, tilt):
    return K * np.sin(slit), K * np.cos(slit) * np.sin(tilt)


def spherical(polar, azimuth):
    return K * np.sin(polar) * np.cos(azimuth), K * np.sin(polar) * np.sin(azimuth)


def measured(direction, **angles):
    grids = np.meshgrid(*map(np.radians, angles.values()), indexing="ij")
    coordinates = {name: (name, values, {"units": "deg"}) for name, values in angles.items()}
    return xarray.DataArray(pattern(*direction(*grids)), coordinates, list(angles))


@pytest.mark.parametrize(
    ("image", "area"),
    [
        (measured(deflector, theta_x=np.arange(-30, 46), theta_y=np.arange(40, -21, -1)), 1.12),
        (measured(tilted, slit=np.arange(-30, 31), tilt=np.arange(-30, 31)), 0.957),
        (measured(spherical, polar=np.arange(61), azimuth=np.arange(0, 360, 3)), 0.75 * np.pi),
        (
            measured(spherical, polar=np.arange(-60, 61), azimuth=np.arange(-90, 91, 3)),
            0.75 * np.pi,
        ),
    ],
)
def test_each_geometry_gives_the_pattern_at_the_right_momenta(image, area):
    for arrangement in (image, image.T):
        (one,) = read_maps(arrangement, kinetic_energy=30)
        covered = np.isfinite(one.intensity)
        expected = pattern(one.kx[:, None], one.ky[None, :])
        np.testing.assert_allclose(one.intensity[covered], expected[covered], atol=0.01)
        pixel = (one.kx[1] - one.kx[0]) * (one.ky[1] - one.ky[0])
        assert covered.sum() * pixel / K**2 == pytest.approx(area, rel=0.04)


def test_the_geometry_and_the_unit_of_angles_are_never_guessed():
    image = measured(tilted, alpha=np.arange(-9, 9), beta=np.arange(-9, 9))
    with pytest.raises(InputError, match="geometry of the angles"):
        read_maps(image, kinetic_energy=30)
    radians = image.assign_coords(alpha=np.radians(image.alpha.values))
    radians = radians.assign_coords(beta=np.radians(image.beta.values))
    said = {"kinetic_energy": 30, "axes": ("slit", "tilt")}
    with pytest.raises(InputError, match="`unit` as deg or rad"):
        read_maps(radians, **said)
    np.testing.assert_allclose(
        read_maps(radians, unit="rad", **said)[0].intensity, read_maps(image, **said)[0].intensity
    )


def test_angles_do_not_become_momenta_by_a_name_and_offsets_are_told(caplog):
    image = xarray.DataArray(np.ones((3, 3)), {"theta": [-0.1, 0, 0.1], "phi": [-0.2, 0, 0.2]})
    with pytest.raises(InputError, match="theta is an angle"):
        read_maps(image.assign_attrs(phi_offset=0.05), axes="ky kx", kinetic_energy=30)
    assert "phi_offset = 0.05" in caplog.text


def test_an_angle_that_hardly_changes_is_refused_before_its_pixels_are_made(tmp_path):
    np.save(tmp_path / "a.npy", np.ones((3, 4)))
    angles = {"axes": ("theta_x", "theta_y"), "unit": "deg", "kx": (-10, 10), "ky": (0, 1e-16)}
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="above the limit"):
            read_maps(tmp_path / "a.npy", kinetic_energy=30, **angles)
        assert tracemalloc.get_traced_memory()[1] < 2e8
    finally:
        tracemalloc.stop()
