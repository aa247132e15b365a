from itertools import combinations

import numpy as np
import pytest

import orbitomo as ot
from laboratory import LIGHT, orbital
from orbitomo.data import pentacene_homo
from orbitomo.plan.coverage import Coverage, evenly_spaced
from orbitomo.plan.instrument import Instrument
from orbitomo.simulate.sample import Scattering
from orbitomo.trials.ground_truth import GroundTruth

RADII = np.linspace(1.0, 5.4, 12)


@pytest.fixture(scope="module")
def ground_truth():
    return GroundTruth.of(pentacene_homo())


def test_coverage_gains_from_electrons_and_from_reach(ground_truth):
    few, many = (Coverage(ground_truth, RADII, counts, Instrument()) for counts in (1e4, 1e6))
    assert many.error([2, 5, 9], 0.1) < few.error([2, 5, 9], 0.1)
    assert few.error([2, 5, 9], 0.1) < few.error([0, 1, 2], 0.1)


def test_the_exchange_search_comes_close_to_trying_every_set(ground_truth):
    coverage = Coverage(ground_truth, RADII, 1e5, Instrument())
    least = min(coverage.error(one, 0.1) for one in combinations(range(len(RADII)), 3))
    assert coverage.error(coverage.improved([0, 1, 2], 0.1), 0.1) < 1.01 * least


def test_even_spacing_takes_no_energy_twice():
    assert evenly_spaced(np.arange(1.0, 8.0), 4) == (0, 2, 4, 6)
    assert evenly_spaced(np.array([1.0, 1.1, 1.2, 5.0]), 4) == (0, 1, 2, 3)


def test_the_recommendation_comes_from_the_offer_and_holds_on_fresh_noise():
    truth, offered = pentacene_homo(), [12, 14, 35, 70]
    found = ot.plan(truth, offered, 6.6, counts=1e5, map_counts=[2], samples=1, threads=1)
    best = found.recommended[2]
    assert set(best.photon_energies) < set(offered)
    assert best.photon_energies != (12, 14)
    maps = ot.simulate(
        truth, photon_energies=best.photon_energies, binding_energy=6.6, counts=1e5, seed=77
    )
    result = ot.reconstruct(maps, symmetry=("even", "odd", "odd"), threads=1)
    assert best.error == pytest.approx(ot.error(result.orbital, truth), rel=0.5)


def test_coverage_knows_what_the_aperture_hides_and_scattering_blurs(ground_truth):
    def error(**settings):
        return Coverage(ground_truth, RADII, 1e6, Instrument(**settings)).error([2, 5, 9], 0.5)

    assert error() < 0.5 * error(aperture=1.5)
    assert error() < 0.7 * error(light=LIGHT, scattering=Scattering(1, 2.5))


def test_scattering_raises_the_expected_error():
    def expected(**settings):
        found = ot.plan(
            orbital(), [26, 38, 54], 6, map_counts=[3], samples=1, light=LIGHT, **settings
        )
        return found.recommended[3].error

    assert expected() < 0.8 * expected(scattering=1, aperture=2.6) < 0.1
