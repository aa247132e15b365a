"""What a release stored opens with every value that it had, and can be worked with."""

import json
import pickle

import numpy as np
import pytest

import orbitomo as ot
from released.describe import HERE, STORED, contents, small_orbital
from released.opening import OPENERS, pickled

RELEASED = json.loads((HERE / "contents.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", RELEASED)
def test_every_value_is_still_there(name):
    present = contents(OPENERS[name]())
    for path, value in RELEASED[name].items():
        numeric = isinstance(value, float | list)
        assert present[path] == (pytest.approx(value, abs=1e-9, rel=1e-6) if numeric else value), (
            path
        )


@pytest.mark.parametrize("name", ["result of fit", "result of cp", "pickles"])
def test_an_old_result_can_be_saved_again_with_its_report(name, tmp_path):
    opened = OPENERS[name]()
    result = opened["result"] if name == "pickles" else opened
    result.save(tmp_path / "again")
    assert contents(ot.load_result(tmp_path / "again")) == contents(result)
    assert result.verdict in (tmp_path / "again" / "report.html").read_text(encoding="utf-8")


def test_unpickled_settings_simulate_as_new_ones_do():
    old = {name: pickled()[name] for name in ("light", "sample", "detector")}
    new = {name: type(one)(**vars(one)) for name, one in old.items()}
    (ours,), (expected,) = (ot.simulate(small_orbital(), 15, **each) for each in (old, new))
    np.testing.assert_array_equal(ours.intensity, expected.intensity)


def test_an_unpickled_problem_solves_to_the_pickled_runs():
    old = pickled()
    again = ot.solve(old["problem"], starts=2, max_iterations=5)
    np.testing.assert_allclose(again.best.psi, old["runs"].best.psi, rtol=1e-9)


@pytest.mark.parametrize(("origin", "steps"), [("arrays", 1), ("file", 1), ("steps", 2)])
def test_unpickled_spectra_have_their_values(origin, steps):
    (scan,) = pickle.loads((STORED / "spectra.pickle").read_bytes())[origin]
    np.testing.assert_array_equal(scan.intensity, steps * np.arange(80).reshape(5, 4, 4))
