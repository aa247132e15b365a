"""Every fast path gives the iterates of the paper's formulas."""

import numpy as np
import pytest

import orbitomo as ot
import paper_oracle
from random_problems import random_problem

PATHS = {
    "fft": {"_transform": "fft"},
    "separable": {"_transform": "separable"},
    "avx2": {"_transform": "separable", "_instructions": "avx2"},
    "scalar": {"_transform": "separable", "_instructions": "scalar"},
}
CASES = (
    "symmetric",
    "symmetric_sparse",
    "noisy",
    "noisy_sparse",
    "z_mirror_only",
    "odd_grid_no_symmetry",
)
every_path = pytest.mark.parametrize("path", PATHS.values(), ids=PATHS)


def assert_same(run, psi, gaps, tolerance):
    assert np.linalg.norm(run.psi - psi) <= tolerance * np.linalg.norm(psi)
    assert np.abs(run.gaps - gaps).max() <= tolerance * gaps.sum()


@every_path
@pytest.mark.parametrize("case", CASES)
def test_the_reference_steps_are_reproduced(shared, case, path):
    steps = np.load(shared / "steps" / f"{case}.npz")
    symmetry = [{1: "even", -1: "odd", 0: "none"}[parity] for parity in steps["parity"]]
    problem = ot.Problem(
        steps["amplitude"], steps["support"], steps["sparsity"], symmetry, steps["lowpass_radius"]
    )
    for start, iterations, end in (("start", 1, 1), ("start", 20, 20), ("psi_1", 19, 20)):
        run = ot.solve(problem, start=steps[start], max_iterations=iterations, tolerance=0, **path)
        assert_same(run.best, steps[f"psi_{end}"], steps[f"gaps_{end}"], 1e-7)


@pytest.mark.parametrize("seed", range(60))
def test_random_problems_follow_the_oracle(seed):
    problem, start = random_problem(seed)
    psi = paper_oracle.iterate(start, problem, 6)
    for path in PATHS.values():
        run = ot.solve(problem, start=start, max_iterations=6, tolerance=0, **path).best
        assert_same(run, psi, paper_oracle.gaps(psi, problem), 1e-7)


@every_path
@pytest.mark.parametrize("seed", range(6))
def test_every_lane_follows_the_oracle(seed, path):
    problem, _ = random_problem(seed)
    before, after = (
        ot.solve(problem, starts=11, max_iterations=n, tolerance=0, **path) for n in (2, 4)
    )
    for start, run in zip(before, after, strict=True):
        psi = paper_oracle.iterate(start.psi, problem, 2)
        assert_same(run, psi, paper_oracle.gaps(psi, problem), 1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_the_shadows_follow_the_oracle(seed):
    problem, start = random_problem(seed, sparse=False)
    run = ot.solve(problem, start=start, max_iterations=2, tolerance=0).best
    expected = paper_oracle.shadows(run.psi, problem)
    for name, shadow in zip(("M", "LF", "SUPP", "SR", "SYM"), expected, strict=True):
        assert np.linalg.norm(run.shadow(name) - shadow) <= 1e-7 * np.linalg.norm(shadow)


@every_path
def test_the_histories_follow_the_oracle(path):
    problem, psi = random_problem(3)
    reference = np.random.default_rng(0).normal(size=psi.shape) + 5 * problem.support
    run = ot.solve(
        problem, start=psi, max_iterations=4, record_gap=True, reference=reference, **path
    ).best
    assert run.iterations == len(run.gap_history) == len(run.error_history) == 4
    for change, gap, error in zip(run.change, run.gap_history, run.error_history, strict=True):
        last, psi = psi, paper_oracle.iterate(psi, problem, 1)
        a, b = psi / np.linalg.norm(psi), reference / np.linalg.norm(reference)
        assert change == pytest.approx(np.linalg.norm(psi - last) / paper_oracle.norm(problem))
        assert gap == pytest.approx(paper_oracle.gaps(psi, problem).sum())
        assert error == pytest.approx(min(np.linalg.norm(a - b), np.linalg.norm(a + b)) / 2)


@every_path
def test_gaps_that_vanish_are_not_lost_in_round_off(path):
    truth = np.zeros((12, 12, 12))
    truth[4:8, 4:8, 4:8] = 1e3 * np.random.default_rng(1).normal(size=(4, 4, 4))
    amplitude = np.abs(np.fft.fftshift(np.fft.fftn(truth, norm="ortho")))
    problem = ot.Problem(amplitude, truth != 0, None, ("none",) * 3, 11)
    assert ot.solve(problem, start=truth, max_iterations=3, **path).best.gap < 1e-11


@pytest.mark.parametrize("seed", range(10))
def test_douglas_rachford_is_the_same_on_both_transforms(seed):
    problem, _ = random_problem(seed)
    fft, separable = (
        ot.solve(problem, 3, method="dr", max_iterations=10, _transform=transform)
        for transform in ("fft", "separable")
    )
    for one, other in zip(fft, separable, strict=True):
        assert_same(one, other.psi, other.gaps, 1e-6)
