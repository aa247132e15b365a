"""Handing independent jobs to an executor, or to the cores of this machine."""

from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor, as_completed
from threading import Event
from typing import TypeVar

from orbitomo.base.progress import Progress
from orbitomo.errors import InputError

Key = TypeVar("Key")
Value = TypeVar("Value")
Job = Callable[[int, Progress | None], Value]
"""Takes the threads that it may use, and a callback that raises when it should stop."""


def check_executor(executor: object) -> None:
    if not isinstance(executor, Executor | None):
        raise InputError(
            "`executor` must be a concurrent.futures.Executor. For Dask, pass "
            "client.get_executor()."
        )


def run_jobs(
    jobs: Mapping[Key, Job[Value]],
    finished: Callable[[Key, Value], None],
    cores: int,
    executor: Executor | None = None,
) -> None:
    """Call `finished`, in this thread, as each job ends. An exception stops all the others."""
    if executor is not None:
        _gather(executor, jobs, finished, 1, None)
        return
    stopped = Event()

    def watch(_: float) -> None:
        if stopped.is_set():
            raise CancelledError

    # The core releases the GIL. With a job to a core, none idles while a slow start finishes.
    with ThreadPoolExecutor(cores) as pool:
        try:
            _gather(pool, jobs, finished, max(1, cores // max(1, len(jobs))), watch)
        finally:
            stopped.set()


def _gather(
    executor: Executor,
    jobs: Mapping[Key, Job[Value]],
    finished: Callable[[Key, Value], None],
    threads: int,
    watch: Progress | None,
) -> None:
    keys = {}
    try:
        for key, job in jobs.items():
            keys[executor.submit(job, threads, watch)] = key
        for future in as_completed(keys):
            finished(keys[future], future.result())
    finally:
        for future in keys:
            future.cancel()
