import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import orbitomo as ot
from orbitomo.base.units import momentum
from orbitomo.prepare import Recipe

AXIS = np.linspace(-3.5, 3.5, 141)
ENERGIES = [14, 22, 32, 44]
LIGHT = ot.Light("p", 60, 20)


def pattern(kx, ky, kz):
    """Four lobes of a flat molecule."""
    lobes = np.exp(-((np.abs(kx) - 1.0) ** 2 + (np.abs(ky) - 0.7) ** 2) / 0.15)
    return lobes * kz**2


def misaligned(angles, centre=(0, 0), turn=0, per_area=False):
    sample = Rotation.from_rotvec([-angles[1], angles[0], 0], degrees=True).as_matrix()
    molecule = Rotation.from_euler("z", turn, degrees=True).as_matrix()
    kx, ky = np.meshgrid(AXIS - centre[0], AXIS - centre[1], indexing="ij")
    images = []
    for k in map(momentum, ENERGIES):
        kz = np.sqrt(np.where(np.hypot(kx, ky) < k, k**2 - kx**2 - ky**2, np.nan))
        on_sample = np.stack([kx, ky, kz], axis=-1) @ sample
        image = pattern(*np.moveaxis(on_sample @ molecule, -1, 0))
        image *= LIGHT.factor(*np.moveaxis(on_sample, -1, 0))
        images.append(image / (k * kz) if per_area else image)
    return ot.MomentumMaps.from_arrays(images, AXIS, AXIS, ENERGIES)


def assert_is_the_pattern(maps):
    for one in maps:
        right = pattern(one.kx[:, None], one.ky[None, :], one.kz)
        seen = np.isfinite(one.intensity + right)
        assert np.linalg.norm((one.intensity - right)[seen]) < 0.03 * np.linalg.norm(right[seen])


@pytest.mark.parametrize("per_area", [False, True])
def test_given_angles_rotate_each_hemisphere(per_area):
    raw = misaligned((6, -4), turn=20, per_area=per_area)
    said = {"centre": "none", "rotation": 20, "background": "none", "solid_angle": per_area}
    assert_is_the_pattern(ot.prepare(raw, light=LIGHT, normal_emission=(6, -4), **said))


@pytest.mark.parametrize(("angles", "centre"), [((3, -2), (0, 0)), ((-5, 4), (0.1, 0.15))])
def test_a_tilt_is_told_from_a_shift_by_default(angles, centre):
    prepared = Recipe(LIGHT, background="none").run(misaligned(angles, centre, turn=15))
    np.testing.assert_allclose(prepared.normal_emission, angles, atol=0.2)
    np.testing.assert_allclose(prepared.centre, [centre], atol=0.01)
    assert_is_the_pattern(prepared.maps)


def test_a_shift_alone_is_not_taken_for_a_tilt():
    assert Recipe(LIGHT).run(misaligned((0, 0), (0.2, -0.1))).normal_emission == (0, 0)


def test_one_map_gives_the_angles_once_its_centre_is_known():
    prepared = Recipe(LIGHT, centre="none", normal_emission="auto").run(misaligned((4, 1))[2:3])
    np.testing.assert_allclose(prepared.normal_emission, (4, 1), atol=0.2)


@pytest.mark.parametrize("angles", [3, (1, 2, 3), (80, 80), [(1, 2), (3, 4)], "guess"])
def test_bad_angles_are_refused(angles):
    with pytest.raises(ot.InputError, match="normal_emission"):
        Recipe(normal_emission=angles)
