"""The solver refuses what it cannot use, and never panics."""

import subprocess
import sys

import numpy as np
import pytest

import orbitomo as ot

ONES = np.ones((8, 8, 8))
BOX = np.pad(np.ones((4, 4, 4), dtype=bool), 2)


def with_voxel(value):
    values = ONES.astype(type(value))
    values[1, 2, 3] = value
    return values


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"amplitude": with_voxel(-1.0)}, "negative"),
        ({"amplitude": with_voxel(np.inf)}, "infinite"),
        ({"amplitude": with_voxel(1j)}, "real numbers"),
        ({"amplitude": 0 * ONES}, "zero"),
        ({"amplitude": np.nan * ONES}, "NaN"),
        ({"amplitude": 1e200 * ONES}, "Scale the amplitudes"),
        ({"amplitude": ONES[0]}, "3 dimension"),
        ({"amplitude": ONES[:0], "support": BOX[:0]}, "empty"),
        ({"support": np.ones((10, 8, 8))}, "must be the same"),
        ({"support": BOX & False}, "empty"),
        ({"support": np.roll(BOX, 1, 1)}, "not mirror-symmetric along y"),
        ({"support": with_voxel(np.nan)}, "NaN"),
        ({"amplitude": ONES[:, :1], "support": ONES[:, :1]}, "nodal planes"),
        ({"sparsity": 0}, "at least 1"),
        ({"sparsity": 2.5}, "whole number"),
        ({"symmetry": ("even", "od", "odd")}, "Did you mean 'odd'"),
        ({"symmetry": "odd"}, "three words"),
        ({"lowpass_radius": -3}, "greater than 0"),
    ],
)
def test_a_bad_problem_is_refused(changes, message):
    with pytest.raises(ot.InputError, match=message):
        ot.Problem(**{"amplitude": ONES, "support": BOX} | changes)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"starts": 0}, "at least 1"),
        ({"starts": 10**13}, "GB of memory"),
        ({"seed": -1}, "at least 0"),
        ({"method": "fit"}, "cp, dr"),
        ({"max_iterations": 0}, "at least 1"),
        ({"tolerance": np.nan}, "finite"),
        ({"threads": 0}, "at least 1"),
        ({"start": ONES[1:]}, "shape"),
        ({"start": with_voxel(np.nan)}, "NaN"),
        ({"start": ONES, "starts": 5}, "leave out"),
        ({"near": ONES[1:]}, "shape"),
        ({"reference": 0 * ONES}, "zero everywhere"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(ot.InputError, match=message):
        ot.solve(ot.Problem(ONES, BOX), **settings)


@pytest.mark.parametrize("transform", ["fft", "separable"])
@pytest.mark.parametrize("method", ["cp", "dr"])
def test_tiny_and_degenerate_problems_give_finite_runs(method, transform):
    rng = np.random.default_rng(0)
    for _ in range(60):
        shape = rng.integers(1, 5, 3)
        amplitude = np.where(rng.random(shape) < 0.5, np.nan, rng.random(shape))
        amplitude.flat[-1] = 10.0 ** rng.integers(-9, 9)
        symmetry = [rng.choice(["even", "none", "odd"][: 2 + (size > 1)]) for size in shape]
        problem = ot.Problem(
            amplitude, np.ones(shape), rng.integers(1, 9), symmetry, rng.uniform(0.1, 3)
        )
        run = ot.solve(problem, 2, 0, method, 6, record_gap=True, _transform=transform).best
        assert np.isfinite([run.gap, *run.psi.flat]).all()


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
def test_a_request_beyond_a_cap_on_memory_is_refused_with_its_size():
    program = """
import resource, numpy as np, orbitomo as ot
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)
ot.solve(ot.Problem(np.ones((8, 8, 8)), np.ones((8, 8, 8))), starts=500_000)
"""
    ended = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, timeout=60
    )
    assert "InputError: 500,000 starts of 1,000 iterations would need about 7.0 GB" in ended.stderr
