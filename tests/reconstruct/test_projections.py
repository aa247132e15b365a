"""The paper's method, from maps to an orbital."""

from dataclasses import replace

import numpy as np
import pytest

import orbitomo as ot
import paper_oracle
from orbitomo.gridding.casting import cast
from orbitomo.grids import paper
from orbitomo.grids.fourier import on_paper_grid
from toy_molecules import RING, benzene, maps_of, pi_orbital

NONE = ("none",) * 3


@pytest.fixture(scope="module")
def result():
    return ot.reconstruct(maps_of(benzene(), 1e6, 7), method="dr", starts=16, sparsity=500)


def test_each_shell_voxel_has_the_amplitude_of_its_own_direction():
    # Tilted, so that I(kx, ky) is not I(−kx, −ky), and the lower hemisphere shows its rule.
    tilted = pi_orbital(RING, (2, 1, 0, -2, -1, 0.5), [0.4 * x + 0.2 * y for x, y in RING])
    amplitude = cast(maps_of(tilted, None), (8, 8, 6), NONE).amplitude
    radius = np.rint(np.sqrt(paper_oracle.squared_frequency(amplitude.shape)))
    on_shells, measured = np.isin(radius, paper.SHELLS[4]), np.isfinite(amplitude)
    assert not (measured & ~on_shells).any()
    assert measured.sum() > 0.97 * on_shells.sum()
    exact = np.abs(np.fft.fftshift(np.fft.fftn(on_paper_grid(tilted).values)))
    assert np.corrcoef(amplitude[measured], exact[measured])[0, 1] > 0.99


def test_unmeasured_pixels_stay_free():
    maps = ot.MomentumMaps(
        replace(one, intensity=np.where((one.kx > 1)[:, None], np.nan, one.intensity))
        for one in maps_of(benzene())
    )
    measured = np.isfinite(cast(maps, (8, 8, 6), NONE).amplitude)
    assert not measured[73:, :, 61:].any()
    assert measured[73:, :, :60].any()


def test_the_grid_follows_the_support_and_the_energy_but_not_the_pixels():
    fine = ot.Detector(kx=np.linspace(-5, 5, 333), ky=np.linspace(-5, 5, 200))
    problem = cast(maps_of(benzene(), detector=fine), (15, 6.4, 5.4), NONE)
    assert (problem.amplitude.shape, problem.support.sum(), problem.lowpass_radius) == (
        (120,) * 3,
        3360,
        56,
    )
    high = cast(ot.simulate(benzene(), [40, 150]), (15, 6.4, 5.4), NONE)
    assert high.lowpass_radius >= 64
    assert len(high.amplitude) > 2 * high.lowpass_radius


def test_the_settings_are_found_and_a_fit_confirms_the_result(result):
    assert (result.symmetry, result.verdict) == (("odd", "even", "odd"), "reliable")
    assert ot.error(result.orbital, benzene()) < 0.12
    assert result.search.candidates[0].score == result.search.scores.min()
    assert np.count_nonzero(result.orbital.values) <= 504


def test_an_orbital_that_the_fit_contradicts_is_not_reliable():
    result = ot.reconstruct(maps_of(benzene()), (14, 14, 9), method="cp", starts=1)
    assert ot.error(result.orbital, benzene()) > 0.2
    assert result.verdict == "ambiguous"


def test_the_last_shadow_of_a_saved_result_is_its_orbital(result, tmp_path):
    result.save(tmp_path)
    loaded = ot.load_result(tmp_path)
    assert ot.error(loaded.shadow("SYM"), result.orbital) < 1e-9
    assert 0.01 < ot.error(loaded.shadow("M"), result.orbital) < 0.2


def test_the_papers_maps_give_pentacene(shared):
    maps = ot.read_maps(shared / "maps" / "pentacene_homo_7.npz")
    result = ot.reconstruct(maps, (15, 6.4, 5.4), ("even", "odd", "odd"), "cp")
    assert (
        ot.error(result.orbital, ot.read_cube(shared / "orbitals" / "pentacene_homo.cube.gz"))
        < 0.15
    )
