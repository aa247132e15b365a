"""Other ways to iterate on the paper's grid, to time beside ours."""

import io
import runpy
from collections.abc import Callable
from contextlib import redirect_stdout
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import orbitomo as ot

Work = Callable[[], object]
_STEPS = 10


def literal_iteration(problem: ot.Problem) -> Work:
    """One iteration as the paper prints it: the oracle of the tests."""
    oracle = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "paper_oracle.py"))
    psi = ot.solve(problem, starts=1, max_iterations=1).best.psi
    return lambda: oracle["iterate"](psi, problem, 1)


def cohere_iteration(problem: ot.Problem) -> tuple[int, Work | None]:
    """Steps of cohere-core's error reduction, with NumPy, and their number; None without it.

    It solves another problem on the same grid: a complex object from a full 3D pattern, with a
    support alone. Only the cost of an iteration compares.
    """
    if find_spec("cohere_core") is None:
        return _STEPS, None
    from cohere_core.controller.phasing import create_rec

    with TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
        path = str(Path(folder) / "amplitude.npy")
        np.save(path, np.nan_to_num(problem.amplitude))
        worker = create_rec({"algorithm_sequence": f"{_STEPS}*ER"}, path, "np", -1, debug=True)

    def work() -> None:
        with redirect_stdout(io.StringIO()):
            if worker.iterate() != 0:
                raise RuntimeError("cohere-core did not finish its iterations.")

    return _STEPS, work
