"""The rules, on evidence that is made up."""

import math

import pytest

from orbitomo.verdict.calibration import CALIBRATIONS, Calibration
from orbitomo.verdict.evidence import ErrorTerm, Evidence, Remark, Rival
from orbitomo.verdict.judgement import UNRELATED, judged, judgement_of

ODDS = {"another orbital": [0.0, 0.0], "light": [-8.0, -2.0], "layer": [-2.0, -2.0]}
ODDS["further atoms"] = [-2.0, -2.0]
CALIBRATION = Calibration(0.2, ODDS, {"basis": 0.03, "posterior": 1, "rivals": 1}, [0.5, 2], 0.07)


def evidence(*rivals, spreads=(0.04,), energies=3, model_error=0.05, remarks=()):
    terms = [{"posterior": ErrorTerm(spread, "Count for longer.")} for spread in spreads]
    return Evidence("atoms", energies, model_error, "It misses.", rivals, terms, remarks)


def judgement(*rivals, **others):
    return judgement_of(evidence(*rivals, **others), CALIBRATION)


def rival(kind, lead, distance=0.0):
    return Rival(kind, lead, f"some {kind}", f"Give the {kind}.", [distance])


def test_the_terms_add_in_squares():
    found = judgement()
    assert (found.verdict, found.reasons) == ("reliable", ())
    assert found.expected_errors[0] == pytest.approx((0.025, 0.1))


@pytest.mark.parametrize(
    ("lead", "verdict"), [(1.9, "reliable"), (2.1, "ambiguous"), (5.6, "poor_fit")]
)
def test_a_mistake_is_named_once_it_beats_the_odds_of_its_kind(lead, verdict):
    found = judgement(rival("light", lead))
    assert found.verdict == verdict
    assert any("Give the light." in one for one in found.reasons) == (verdict != "reliable")


def test_weight_beyond_the_atoms_is_a_doubt_that_leaves_the_error_unknown():
    found = judgement(rival("further atoms", 30))
    assert (found.verdict, found.expected_errors[0][1]) == ("ambiguous", UNRELATED)


def test_one_energy_has_its_own_odds():
    assert judgement(rival("light", 5.6), energies=1).verdict == "reliable"


def test_of_two_mistakes_the_likelier_comes_first():
    first, second = judgement(rival("light", 20), rival("layer", 30)).reasons[:2]
    assert "clearly better by some layer" in first
    assert second.startswith("Or else") and "some light" in second
    assert not any("light" in one for one in judgement(rival("light", 9), rival("layer", 90))[1])


def test_a_different_orbital_must_be_ruled_out_and_a_like_one_need_not_be():
    close = judgement(rival("another orbital", -3.0, 0.3))
    assert close.verdict == "ambiguous"
    assert close.expected_errors[0][1] > 0.3
    assert judgement(rival("another orbital", -6.0, 0.3)).verdict == "reliable"
    assert judgement(rival("another orbital", -0.1, 0.03)).verdict == "reliable"


def test_rivals_widen_the_error_by_their_chances():
    (low, _), *_ = judgement(rival("another orbital", 0.0, 0.06)).expected_errors
    assert 2 * low == pytest.approx(math.hypot(0.05, 0.06 / math.sqrt(2)))


def test_each_orbital_has_its_own_error_and_the_worst_decides():
    found = judgement(spreads=(0.04, 0.2))
    assert found.verdict == "ambiguous"
    assert found.reasons == ("The error E of orbital 2 may exceed 0.15. Count for longer.",)
    assert found.expected_errors[0][1] == pytest.approx(0.1)
    assert found.expected_errors[1][1] > 0.4


def test_after_a_fault_the_error_is_unknown_and_the_fault_comes_first():
    found = judgement(model_error=0.25, remarks=[Remark("note", "A note.")])
    assert (found.verdict, found.reasons) == ("poor_fit", ("It misses.", "A note."))
    assert found.expected_errors[0][1] == UNRELATED


def test_slow_rivals_are_fitted_only_to_explain_a_failure():
    assert judged(evidence(spreads=(0.0,)), pytest.fail).verdict == "reliable"
    failed = judged(evidence(model_error=0.9), lambda: [rival("layer", 90)])
    assert "some layer" in failed.reasons[0]


@pytest.mark.parametrize("basis", ["atoms", "sites", "free"])
def test_the_stored_range_of_a_reliable_result_stays_near_the_limit_for_wrong(basis):
    calibration = CALIBRATIONS[basis]
    assert 0.1 < calibration.error_range[1] * calibration.most_estimate <= 0.151
