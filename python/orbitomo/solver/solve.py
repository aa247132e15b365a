"""Cyclic projections and Douglas-Rachford, from many starts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitomo.base.checks import Floats, number, one_of, real_array, whole_number
from orbitomo.base.memory import check_memory
from orbitomo.base.progress import Progress
from orbitomo.errors import InputError
from orbitomo.solver.problem import Problem
from orbitomo.solver.runs import Run, Runs
from orbitomo.solver.threads import thread_count

METHODS = ("cp", "dr")
MOST_SEED = 2**64 - 1
# What a run holds beside its values and history, and what a thread's FFTs hold for each voxel.
_BYTES_A_RUN = 2000
_BYTES_A_VOXEL = 64
_USUAL_ITERATIONS = 1000


@dataclass(frozen=True)
class Request:
    """The checked arguments of `solve`, as the extension reads them."""

    starts: int
    seed: int
    start: NDArray[np.complex128] | None
    near: Floats | None
    radius: float
    method: str
    max_iterations: int
    tolerance: float
    record_gap: bool
    reference: Floats | None
    transform: str
    instructions: str


def solve(
    problem: Problem,
    starts: int | None = None,
    seed: int = 0,
    method: str = "cp",
    max_iterations: int = 10_000,
    tolerance: float = 1e-14,
    threads: int | None = None,
    *,
    start: ArrayLike | None = None,
    near: ArrayLike | None = None,
    radius: float = 0.1,
    record_gap: bool = False,
    reference: ArrayLike | None = None,
    progress: Progress | None = None,
    _transform: str = "auto",
    _instructions: str = "best",
) -> Runs:
    """Iterate each start until its change is below `tolerance`, or for `max_iterations`.

    starts, seed
        How many random starts, 100 by default. A seed gives the same runs on any `threads`.
    method
        "cp", the paper's cyclic projections, or "dr": relaxed Douglas-Rachford, finished by "cp".
    start
        One given start on the whole grid, real or complex, in place of random ones.
    near, radius
        Draw the starts within `radius` · ‖near‖ of this orbital on the whole grid.
    record_gap, reference
        At every iteration, note the gap, and the error E to this orbital on the whole grid.
    progress
        Called now and then with the fraction done. If it raises, the work stops.
    """
    if not isinstance(problem, Problem):
        raise InputError("solve needs a Problem. For momentum maps, use reconstruct.")
    if start is not None and (near is not None or starts not in (None, 1)):
        raise InputError("`start` is the one start, so leave out `starts` and `near`.")
    count = 1 if start is not None else 100 if starts is None else starts
    request = Request(
        starts=whole_number(count, "The number of starts", least=1),
        seed=whole_number(seed, "The seed", least=0, most=MOST_SEED),
        start=None if start is None else _complex_grid(start),
        near=None if near is None else real_array(near, "The orbital to start near", 3),
        radius=number(radius, "The radius", least=0),
        method=one_of(method, "method", METHODS),
        max_iterations=whole_number(max_iterations, "max_iterations", least=1),
        tolerance=number(tolerance, "The tolerance", least=0),
        record_gap=bool(record_gap),
        reference=None if reference is None else real_array(reference, "The reference", 3),
        transform=_transform,
        instructions=_instructions,
    )
    threads = thread_count(threads)
    _check_size(problem, request, threads)
    return Runs(
        [
            Run(
                np.array(run.gaps),
                run.change,
                run.converged,
                run.gap_history,
                run.error_history,
                problem,
                run.values,
            )
            for run in problem._core.solve(request, threads, progress)
        ]
    )


def _complex_grid(start: ArrayLike) -> NDArray[np.complex128]:
    try:
        real, imaginary = np.real(start), np.imag(start)
    except ValueError as cause:
        raise InputError("The start is not a rectangular array of numbers.") from cause
    return real_array(real, "The start", 3) + 1j * real_array(imaginary, "The start", 3)


def _check_size(problem: Problem, request: Request, threads: int) -> None:
    iterations = request.max_iterations
    if request.tolerance > 0:
        iterations = min(iterations, _USUAL_ITERATIONS)
    histories = 1 + request.record_gap + (request.reference is not None)
    each = _BYTES_A_RUN + 8 * (problem.support[problem._box].size + histories * iterations)
    scratch = _BYTES_A_VOXEL * problem.support.size * min(threads, request.starts)
    check_memory(
        request.starts * each + scratch,
        f"{request.starts:,} starts of {iterations:,} iterations",
        "Ask for fewer starts, iterations or threads.",
    )
