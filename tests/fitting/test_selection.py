"""The rule is the score and the prior odds, tempered by how much of the score is no noise."""

from types import SimpleNamespace

import pytest

from orbitomo.fitting.fitter import Freedom
from orbitomo.fitting.selection import Selection
from orbitomo.measurement.discrepancy import Discrepancy


def fit(score, log_odds=0.0):
    return SimpleNamespace(score=score, log_odds=log_odds)


def selection(model_error, energies=3):
    fitter = SimpleNamespace(
        dataset=SimpleNamespace(power=100.0, energies=energies), freedom=Freedom()
    )
    return Selection(fitter, Discrepancy(model_error, 1.0))


def test_of_equal_scores_the_prior_odds_decide():
    assert selection(0.1).lead(fit(300), fit(300, -2)) == pytest.approx(2)


def test_a_gain_that_decides_on_exact_maps_does_not_on_rough_ones():
    plain, free = fit(320), fit(300, -4)
    assert selection(0.0).rules_out(free, plain)
    assert selection(0.15).best([free, plain]) is plain


def test_one_energy_asks_for_a_larger_gain():
    plain, free = fit(360), fit(300, -4)
    assert selection(0.15).best([plain, free]) is free
    assert selection(0.15, energies=1).best([plain, free]) is plain
