"""The one mechanism behind all studies."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from os import PathLike
from pathlib import Path

from orbitomo.base.checks import Floats, one_of, whole_number
from orbitomo.base.jobs import check_executor, run_jobs
from orbitomo.base.progress import Progress
from orbitomo.data import pentacene_homo
from orbitomo.grids import paper
from orbitomo.orbital import Orbital
from orbitomo.reconstruct.settings import METHODS
from orbitomo.solver.threads import thread_count
from orbitomo.study.cases import Case, Scope
from orbitomo.study.findings import Finding
from orbitomo.study.folder import StudyFolder, fingerprint
from orbitomo.study.outcome import CaseOutcome, FinishedStudy
from orbitomo.study.table import write_table
from orbitomo.study.work import run_case
from orbitomo.trials.ground_truth import GroundTruth
from orbitomo.trials.seeds import MOST_SEED


def study(
    name: str,
    folder: str | PathLike[str],
    *,
    orbital: Orbital | None = None,
    method: str = "cp",
    quick: bool = False,
    seed: int = 0,
    executor: Executor | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    force: bool = False,
) -> dict[str, list[Finding]]:
    """Repeat a study of the paper, and return its figures beside the paper's, by its name.

    name
        "convergence", "four-energies", "sparsity", "shells", "calibration", "counts" or "all".
    folder
        Gets NAME.csv and NAME.png, and each case as it finishes. The same call resumes.
    orbital
        By default the HOMO of pentacene.
    method
        The paper's "cp", or "dr" or "fit".
    quick
        A small version, which takes seconds and proves nothing.
    executor, threads
        Who runs the cases, one thread each. By default `threads` cores of this machine, or all.
    force
        Begins again in a folder of other settings, and repeats a damaged case.
    """
    # Both load matplotlib.
    from orbitomo.study.catalogue import chosen
    from orbitomo.study.picture import picture

    method = one_of(method, "method", METHODS)
    studies = chosen(name, method)
    seed = whole_number(seed, "The seed", least=0, most=MOST_SEED)
    cores = thread_count(threads)
    check_executor(executor)
    source = pentacene_homo() if orbital is None else orbital
    truth = GroundTruth.of(source, paper.SUPPORT_VOXELS if orbital is None else None)
    scope = Scope(method, truth.support_size)
    scope = scope.quick() if quick else scope
    settings = {
        "orbital": fingerprint(source),
        "method": method,
        "quick": bool(quick),
        "seed": seed,
        "support_voxels": scope.support_size,
    }
    store = StudyFolder(Path(folder), settings, force=force)

    first = [] if method == "fit" else [scope.reference]
    cases = [*first, *(case for one in studies.values() for case in one.cases(scope))]
    stored = {case: store.load(case) for case in cases}
    outcomes = {case: outcome for case, outcome in stored.items() if outcome is not None}
    summaries = [store.path / f"{title}{end}" for title in studies for end in (".csv", ".png")]
    store.check([*summaries, *(store.path_of(case) for case in cases if case not in outcomes)])

    def finished(case: Case, outcome: CaseOutcome) -> None:
        store.save(case, outcome)
        outcomes[case] = outcome
        if progress is not None:
            progress(len(outcomes) / len(stored))

    def complete(wanted: Sequence[Case], best_solution: Floats | None) -> None:
        missing = (case for case in wanted if case not in outcomes)
        jobs = {case: partial(run_case, case, truth, seed, best_solution) for case in missing}
        run_jobs(jobs, finished, cores, executor)

    complete(first, None)
    best_solution = outcomes[scope.reference].orbitals[0] if first else None
    complete(cases, best_solution)

    found = {}
    with store.finishing():
        for title, one in studies.items():
            own = {case: outcomes[case] for case in one.cases(scope)}
            done = FinishedStudy(truth, seed, own, best_solution)
            write_table(done, store.path / f"{title}.csv")
            with picture(store.path / f"{title}.png") as figure:
                one.draw(figure, done)
            found[title] = [row._replace(ours=float(row.ours)) for row in one.findings(done)]
    return found
