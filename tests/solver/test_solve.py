"""What `solve` promises beside exact iterates."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import orbitomo as ot
import paper_oracle
from orbitomo.grids.metrics import distance
from random_problems import random_problem


@pytest.fixture(scope="module")
def solvable():
    """Two blobs with their mirror images, measured on five shells, and the blobs themselves."""
    x, y, z = np.ix_(*[np.arange(32) - 15.5] * 3)
    blobs = sum(sign * np.exp(-((abs(x) - at) ** 2) / 2) for sign, at in ((1, 1.5), (-0.8, 4.5)))
    truth = blobs * y * z * np.exp(-(y**2 + z**2) / 3)
    amplitude = 1e4 * np.abs(np.fft.fftshift(np.fft.fftn(truth, norm="ortho")))
    shell = np.rint(np.sqrt(paper_oracle.squared_frequency(truth.shape)))
    amplitude[~np.isin(shell, (4, 7, 9, 11, 13))] = np.nan
    support = (abs(x) < 8) & (abs(y) < 4) & (abs(z) < 4)
    return ot.Problem(amplitude, support, lowpass_radius=15), truth


@pytest.mark.parametrize("method", ["cp", "dr"])
def test_the_least_gap_finds_the_object(solvable, method):
    problem, truth = solvable
    runs = ot.solve(problem, starts=60, method=method)
    assert runs.best.gap == min(run.gap for run in runs)
    assert runs.best.converged
    assert runs.best.change[-1] < 1e-14 <= runs.best.change[-2]
    assert distance(runs.best.psi, truth) < 0.05


def test_douglas_rachford_succeeds_more_often(solvable):
    problem, truth = solvable
    cp, dr = (
        sum(distance(run.psi, truth) < 0.1 for run in ot.solve(problem, 60, 0, method, 600))
        for method in ("cp", "dr")
    )
    assert dr > 1.5 * cp


@pytest.mark.parametrize("method", ["cp", "dr"])
def test_a_start_does_not_depend_on_the_threads_or_on_other_starts(solvable, method):
    one, many, fewer = (
        ot.solve(solvable[0], starts, 7, method, 500, 1e-6, threads)
        for starts, threads in ((21, 1), (21, 5), (3, 2))
    )
    assert len({run.iterations for run in one}) > 1
    for other in (many, fewer):
        for a, b in zip(one, other, strict=False):
            assert np.array_equal(a.psi, b.psi)
            assert np.array_equal(a.change, b.change)
            assert np.array_equal(a.gaps, b.gaps)


def test_another_seed_gives_other_starts(solvable):
    a, b = (ot.solve(solvable[0], 1, seed, max_iterations=1)[0] for seed in (0, 1))
    assert distance(a.psi, b.psi) > 0.1


@pytest.mark.parametrize("method", ["cp", "dr"])
def test_a_tolerance_of_zero_runs_every_iteration(solvable, method):
    for iterations in (1, 2, 701):
        run = ot.solve(solvable[0], 2, 0, method, iterations, tolerance=0).best
        assert (run.iterations, len(run.change), run.converged) == (iterations, iterations, False)


def test_starts_near_a_fixed_point_return_to_it(solvable):
    best = ot.solve(solvable[0], starts=60).best
    runs = ot.solve(solvable[0], starts=9, near=best.psi, radius=1e-4, reference=best.psi)
    assert all(0 < run.error_history[0] < 1e-4 and run.error_history[-1] < 1e-11 for run in runs)


def test_arrays_of_any_layout_and_type_give_the_same_runs():
    problem, start = random_problem(2)
    amplitude = problem.amplitude.astype(np.float32)
    rest = problem.sparsity, problem.symmetry, problem.lowpass_radius
    plain = ot.Problem(amplitude.astype(np.float64), problem.support, *rest)
    odd = ot.Problem(
        np.asfortranarray(amplitude.astype(">f4")),
        np.flip(np.flip(problem.support).astype(np.uint8)),
        *rest,
    )
    a = ot.solve(plain, start=start, max_iterations=3)
    b = ot.solve(odd, start=np.asfortranarray(start).tolist(), max_iterations=3)
    assert np.array_equal(a.best.psi, b.best.psi)


def test_runs_survive_pickling(solvable):
    runs = ot.solve(solvable[0], starts=2, max_iterations=5)
    again = pickle.loads(pickle.dumps(runs))
    assert np.array_equal(again.best.shadow("LF"), runs.best.shadow("LF"))


def test_progress_rises_to_one(solvable):
    seen = []
    ot.solve(solvable[0], starts=40, progress=seen.append)
    assert seen == sorted(seen)
    assert seen[-1] == 1


def test_an_exception_from_the_callback_stops_endless_work(solvable):
    def refuse(_):
        raise LookupError

    with pytest.raises(LookupError):
        ot.solve(solvable[0], 8, max_iterations=10**7, tolerance=0, progress=refuse)


@pytest.fixture
def ctrl_c_raises():
    # A shell starts its background jobs with SIGINT ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.usefixtures("ctrl_c_raises")
def test_ctrl_c_from_another_thread_stops_endless_work(solvable):
    # The timer could not fire if the solver held the GIL.
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        ot.solve(solvable[0], 8, max_iterations=10**7, tolerance=0)


def least_gap(problem):
    return ot.solve(problem, starts=9, max_iterations=50).best.gap


def test_several_threads_can_share_a_problem(solvable):
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(least_gap, [solvable[0]] * 4)) == {least_gap(solvable[0])}


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
def test_a_forked_process_can_solve(solvable):
    expected = least_gap(solvable[0])
    child = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(least_gap(solvable[0]) != expected), daemon=True
    )
    child.start()
    child.join(60)
    assert child.exitcode == 0
