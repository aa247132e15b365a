import numpy as np
import pytest

from orbitomo.fitting import stationary

CHAIN = np.eye(8, k=1) + np.eye(8, k=-1)
ENERGIES, STATES = np.linalg.eigh(CHAIN)


def test_an_eigenstate_is_free_and_each_other_costs_its_squared_distance_in_energy():
    precision = stationary.balance_precision(CHAIN, STATES[:, 4], np.full(8, 0.25))
    costs = np.diag((ENERGIES - ENERGIES[4]) ** 2 / 0.25)
    assert STATES.T @ precision @ STATES == pytest.approx(costs, abs=1e-12)


def test_the_precision_is_that_of_the_residuals_at_the_best_energy():
    rng = np.random.default_rng(0)
    weights, variances = STATES[:, 3], rng.uniform(0.5, 2, 8)
    change = 1e-5 * rng.normal(size=8)
    moved = (weights + change) / np.sqrt(variances)
    hopped = CHAIN @ (weights + change) / np.sqrt(variances)
    (least,) = np.linalg.lstsq(moved[:, None], hopped)[1]
    precision = stationary.balance_precision(CHAIN, weights, variances)
    assert change @ precision @ change == pytest.approx(least, rel=1e-3)


def test_independent_sums_have_the_covariance_of_the_precision():
    precision = CHAIN + 3 * np.eye(8)
    turn, spreads = stationary.independent(precision)
    assert turn.T @ np.diag(spreads**2) @ turn == pytest.approx(np.linalg.inv(precision))
