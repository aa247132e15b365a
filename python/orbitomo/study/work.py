"""Running one case. This is all that a worker does, and it touches no file."""

from dataclasses import replace
from functools import partial

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.progress import Progress
from orbitomo.gridding.casting import cast
from orbitomo.grids.fourier import on_paper_grid
from orbitomo.grids.metrics import distance
from orbitomo.solver import Problem, solve
from orbitomo.solver.runs import Run, Runs
from orbitomo.study.cases import ALL_SHELLS, Case
from orbitomo.study.outcome import CaseOutcome
from orbitomo.trials.ground_truth import GroundTruth
from orbitomo.trials.seeds import sample_seed

# The rate is taken over this many steps, which end a hundred times above round-off.
_LAST_STEPS = 3
# The gap and the error have settled by then.
_TRACED_ITERATIONS = 600


def run_case(
    case: Case,
    truth: GroundTruth,
    seed: int,
    best_solution: Floats | None,
    threads: int,
    watch: Progress | None,
) -> CaseOutcome:
    """Simulate, reconstruct and compare. Without `best_solution`, the case supplies its own."""
    maps = case.maps(truth.orbital, seed)
    if case.method == "fit":
        error, verdict = truth.fit(maps, seed, threads, watch)
        return CaseOutcome(np.array([error]), np.array([verdict]))
    problem = cast(maps, truth.support, truth.symmetry, case.sparsity)
    near = _on_grid(best_solution, problem) if case.radius else None
    solved = partial(
        solve,
        problem,
        seed=sample_seed(seed, case.sample),
        method=case.method,
        threads=threads,
        progress=watch,
    )
    runs = solved(case.starts, max_iterations=case.max_iterations, near=near, radius=case.radius)
    if best_solution is None:
        best_solution = runs.best._values
    true_values = on_paper_grid(truth.orbital).values
    outside = float(np.sqrt(np.sum(true_values**2, where=~problem.support)))
    outcome = CaseOutcome(
        error=_errors(runs, true_values[problem._box], outside, truth.is_pinned),
        error_to_best=_errors(runs, best_solution, 0.0, truth.is_pinned),
        gap=np.array([run.gap for run in runs]),
        iterations=np.array([run.iterations for run in runs]),
        converged=np.array([run.converged for run in runs]),
        rate=np.array([_rate(run) for run in runs]),
        nonzero=np.array([np.mean(problem.amplitude > 0)]),
    )
    if case.traced:
        # Gaps cost many iterations each, so the first starts are repeated to note them.
        traced = solved(
            max(outcome.examples) + 1,
            max_iterations=min(case.max_iterations, _TRACED_ITERATIONS),
            record_gap=True,
            reference=_on_grid(best_solution, problem),
        )
        outcome = replace(outcome, histories=_histories([traced[i] for i in outcome.examples]))
    if case.traced or (case.shells == ALL_SHELLS and not (case.alpha or case.sparsity)):
        orbitals = np.array([runs[index]._values for index in outcome.examples])
        changes = np.concatenate([run.change for run in runs]).astype(np.float32)
        outcome = replace(outcome, orbitals=orbitals, changes=changes)
    return outcome


def _on_grid(values: Floats | None, problem: Problem) -> Floats:
    grid = np.zeros(problem.support.shape)
    grid[problem._box] = values
    return grid


def _errors(runs: Runs, inside: Floats, outside: float, is_pinned: bool) -> Floats:
    """E to an orbital, given on the support and by its norm outside: whole grids would be slow."""
    senses = [inside] if is_pinned else [inside, np.flip(inside)]
    targets = [np.append(sense, outside) for sense in senses]
    return np.array(
        [min(distance(np.append(run._values, 0), target) for target in targets) for run in runs]
    )


def _rate(run: Run) -> float:
    last = run.change[-_LAST_STEPS - 1 :]
    if not run.converged or len(last) < 2:
        return np.nan
    return float((last[-1] / last[0]) ** (1 / (len(last) - 1)))


def _histories(runs: list[Run]) -> Floats:
    histories = np.full((len(runs), 2, max(run.iterations for run in runs)), np.nan)
    for history, run in zip(histories, runs, strict=True):
        history[:, : run.iterations] = run.gap_history, run.error_history
    return histories
