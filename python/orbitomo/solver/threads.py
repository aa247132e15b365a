"""How many threads the core may use."""

import os

from orbitomo.base.checks import whole_number

_MOST_THREADS = 1024


def thread_count(threads: int | None) -> int:
    """`threads`, checked; for None, one for each core that this process may run on."""
    if threads is not None:
        return whole_number(threads, "The number of threads", least=1, most=_MOST_THREADS)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1
