import numpy as np
import pytest

from fourier_sums import transform_on_surfaces
from gaussians import orbital_of, transform_of
from orbitomo import InputError, Orbital
from orbitomo.grids import paper
from orbitomo.grids.fourier import on_paper_grid, transfer_matrix


def test_the_sums_give_the_transform_with_its_phase():
    kx, ky = np.linspace(-2, 3, 6), np.linspace(-1, 1, 5)
    kz = np.random.default_rng(0).uniform(-3, 3, (6, 5))
    kz[2, 3] = np.nan
    (ours,) = transform_on_surfaces(orbital_of(), kx, ky, [kz])
    np.testing.assert_allclose(ours, transform_of(kx[:, None], ky, kz), atol=1e-6)


def test_the_transform_is_zero_beyond_the_nyquist_limit():
    kx = np.array([0.0, 2 * np.pi / 0.3])  # the sum alone repeats its value at 0 there
    (ours,) = transform_on_surfaces(orbital_of(), kx, np.zeros(1), [np.zeros((2, 1))])
    assert abs(ours[0, 0]) > 0.1
    assert ours[1, 0] == 0


def test_a_smooth_orbital_keeps_its_values_on_the_papers_grid():
    moved = on_paper_grid(orbital_of())
    half = paper.centred_axis()[-1]
    expected = orbital_of(step=paper.VOXEL, reach=(half,) * 3)
    np.testing.assert_allclose(moved.values, expected.values, atol=2e-5)


def test_what_the_coarser_grid_cannot_hold_is_dropped_and_not_aliased():
    fine = paper.centred_axis(201, 0.1)
    ripple = np.exp(-(fine**2) / 8) * np.cos(10 * fine)
    assert np.abs(transfer_matrix(fine, paper.centred_axis()) @ ripple).max() < 1e-5


def test_values_already_on_the_papers_voxels_are_copied():
    axes = [paper.centred_axis(size) for size in (6, 4, 2)]
    values = np.random.default_rng(0).normal(size=(6, 4, 2))
    moved = on_paper_grid(Orbital(values, *axes)).values
    np.testing.assert_array_equal(moved[57:63, 58:62, 59:61], values)
    assert np.count_nonzero(moved) == values.size


def test_the_papers_grid_grows_for_an_orbital_that_does_not_fit():
    near = orbital_of()
    far = on_paper_grid(Orbital(near.values, near.x + 40, near.y, near.z))
    assert far.x[-1] > 45
    assert far.x[np.abs(far.values).max(axis=(1, 2)).argmax()] == pytest.approx(41.2, abs=0.3)


def test_resampling_gives_the_values_between_the_voxels():
    np.testing.assert_allclose(
        orbital_of().resample(0.15).values, orbital_of(step=0.15).values, atol=1e-5
    )


@pytest.mark.parametrize(
    ("step", "cause"), [(0, "greater than 0"), (1e-4, "too small"), (50, "larger than")]
)
def test_a_useless_voxel_size_is_refused(step, cause):
    with pytest.raises(InputError, match=cause):
        orbital_of().resample(step)
