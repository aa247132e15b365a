"""The script that sets the constants finds those of outcomes that are made up."""

from types import SimpleNamespace

import numpy as np
import pytest

from experiments.calibrate import calibrated
from experiments.draws import HALVES
from experiments.outcomes import Outcome
from orbitomo.verdict.evidence import ErrorTerm, Evidence, Rival


def made_up(rng):
    posterior, irrelevant = rng.uniform(0, 0.03), rng.uniform(0, 1)
    error = np.hypot(0.02, 2 * posterior) * np.exp(rng.normal(0, 0.2))
    terms = {"posterior": ErrorTerm(posterior), "irrelevant": ErrorTerm(irrelevant)}
    rivals = [Rival("light", rng.uniform(-5, 5), "", "")]
    evidence = Evidence("atoms", 3, rng.uniform(0, 0.1), "", rivals, [terms])
    return Outcome(SimpleNamespace(mistake="none"), "", (), (error,), (), 0.0, evidence)


def test_it_finds_the_weights_the_range_and_the_leads_that_come_by_chance():
    rng = np.random.default_rng(0)
    found = calibrated([made_up(rng) for _ in range(400)])
    assert found.weights["basis"] == pytest.approx(0.02, rel=0.15)
    assert found.weights["posterior"] == pytest.approx(2, rel=0.1)
    assert found.weights["irrelevant"] < 0.01
    assert found.error_range == pytest.approx(np.exp([-0.41, 0.35]), rel=0.1)
    assert -6 < found.log_odds["light"][1] < -5
    assert 0.1 < found.most_model_error < 0.2


def test_no_molecule_is_in_both_halves():
    first, second = (
        {name.removeprefix("layers_").split("_")[0] for name in names.split()}
        for names in HALVES.values()
    )
    assert len(first) > 10 and not first & second
