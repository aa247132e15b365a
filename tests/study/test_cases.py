from dataclasses import replace

import numpy as np
import pytest

import orbitomo as ot
from orbitomo.data import pentacene_homo
from orbitomo.grids import paper
from orbitomo.report.tables import cell
from orbitomo.study import cases
from orbitomo.study.catalogue import STUDIES
from orbitomo.study.work import run_case
from orbitomo.trials.ground_truth import GroundTruth

FULL = cases.Scope("cp", 3360)


def test_calibration_has_the_papers_255_data_sets_and_25500_runs():
    listed = cases.calibration(FULL)
    assert len(set(listed)) == 255
    assert sum(case.starts for case in listed) == 25_500


def test_different_cases_have_different_files():
    different = {case for study in STUDIES.values() for case in study.cases(FULL)}
    assert len({case.name for case in different}) == len(different)


def test_all_alphas_share_a_samples_draws():
    def gains(alpha, sample):
        maps = replace(FULL.ideal(4), alpha=alpha, sample=sample).maps(pentacene_homo(), seed=0)
        return np.sqrt([np.nansum(one.intensity) for one in maps])

    def pattern(alpha, sample):
        ratios = gains(alpha, sample) / gains(0, 0)
        return np.diff(ratios) / np.ptp(ratios)

    assert pattern(0.3, 1) == pytest.approx(pattern(0.6, 1), abs=1e-3)
    assert pattern(0.3, 1) != pytest.approx(pattern(0.3, 2), abs=0.1)


def test_errors_on_the_support_equal_those_on_the_whole_grid():
    truth = GroundTruth.of(pentacene_homo(), paper.SUPPORT_VOXELS)
    case = replace(FULL.quick().ideal(13), traced=True, max_iterations=20)
    guess = np.random.default_rng(0).normal(size=paper.SUPPORT_VOXELS)
    outcome = run_case(case, truth, 0, guess, 1, None)
    axes = [paper.centred_axis(size) for size in paper.SUPPORT_VOXELS]
    for values, start, history in zip(
        outcome.orbitals, outcome.examples, outcome.histories, strict=True
    ):
        found = ot.Orbital(values, *axes)
        assert outcome.error[start] == pytest.approx(ot.error(found, pentacene_homo()))
        assert outcome.error_to_best[start] == pytest.approx(
            ot.error(found, ot.Orbital(guess, *axes))
        )
        assert history[:, -1] == pytest.approx([outcome.gap[start], outcome.error_to_best[start]])


def test_an_orbital_off_centre_is_centred_and_keeps_its_parity():
    demo = pentacene_homo()
    turned = ot.Orbital(demo.values.swapaxes(0, 1), demo.y + 3.3, demo.x - 7.1, demo.z + 0.4)
    truth = GroundTruth.of(turned)
    assert truth.symmetry == ("odd", "even", "odd")
    assert truth.orbital.y == pytest.approx(demo.x, abs=1e-3)
    assert truth.support == pytest.approx((6.4, 15, 5.4), abs=1.2)


def test_a_lopsided_orbital_has_no_parity_along_that_axis():
    demo = pentacene_homo()
    lopsided = replace(demo, values=demo.values * (1 + 0.1 * demo.x[:, None, None]))
    assert GroundTruth.of(lopsided).symmetry == ("none", "odd", "odd")


@pytest.mark.parametrize(
    ("value", "written"),
    [
        ("=cmd|x", "'=cmd|x"),
        ("\t\r+1", "'+1"),
        ("-2.cube", "'-2.cube"),
        ("a;@SUM(A1)", "a;'@SUM(A1)"),
        ("a\n=1", "a =1"),
        (-0.123456789, -0.123457),
        (np.nan, ""),
    ],
)
def test_no_cell_is_a_formula(value, written):
    assert cell(value) == written
