"""A Dask cluster as an executor."""

import logging
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import Any

from orbitomo.errors import InputError, import_extra

CONNECT_TIMEOUT = 10.0  # seconds
_RESUME = "Finished cases stay in the folder, and the same command resumes."

_log = logging.getLogger(__name__)


class _PicklingExecutor(Executor):
    """Sends each job as bytes. A worker that joins without orbitomo then says so, and lives."""

    def __init__(self, inner: Executor) -> None:
        self.inner = inner

    def submit(self, job: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        def case(pickled: bytes) -> Any:
            return pickle.loads(pickled)()

        return self.inner.submit(case, pickle.dumps(partial(job, *args, **kwargs)))


def executor_at(address: str | None) -> AbstractContextManager[Executor | None]:
    """For a command: the cluster that it names, if any."""
    # Dask's client logs tracebacks for a lost scheduler, which gets a message of our own.
    logging.getLogger("distributed.client").disabled = True
    return nullcontext() if address is None else dask_executor(address)


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """The workers of the scheduler at `address`. Dask repeats the work of one that dies."""
    distributed = import_extra("distributed", "cluster", "A Dask cluster")
    if not address.strip():
        raise InputError("The scheduler's address is empty. It looks like tcp://127.0.0.1:8786.")
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as cause:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give "
            f"the address that it prints, such as tcp://127.0.0.1:8786. {_RESUME}"
        ) from cause
    with client:
        try:
            _check_installed(client, address)
            yield _PicklingExecutor(client.get_executor(pure=False))
        except distributed.KilledWorker as cause:
            raise InputError(
                f"One case ended several workers of {address} in turn. Give them more memory, "
                f"and the same version of orbitomo. {_RESUME}"
            ) from cause
        except ImportError as cause:
            raise _lacking(f"a worker of {address} ({cause})") from cause
        except (CancelledError, OSError, distributed.client.ClosedClientError) as cause:
            raise InputError(f"The Dask scheduler at {address} was lost. {_RESUME}") from cause


def _check_installed(client: Any, address: str) -> None:
    """Dask asks for one environment everywhere: the scheduler too unpacks what it passes on."""

    # Being local, this travels whole, and so runs where orbitomo is missing.
    def has_orbitomo() -> bool:
        try:
            __import__("orbitomo.study.work")
        except ImportError:
            return False
        return True

    if not client.run_on_scheduler(has_orbitomo):
        raise _lacking(f"the scheduler at {address}")
    workers = client.run(has_orbitomo, on_error="ignore")
    if lacking := [worker for worker, found in workers.items() if not found]:
        raise _lacking(f"{len(lacking)} of {len(workers)} workers, such as {lacking[0]}")
    if not workers:
        _log.warning("The scheduler at %s has no worker yet. The work waits for one.", address)


def _lacking(where: str) -> InputError:
    return InputError(
        f"orbitomo cannot be imported on {where}. Install it for the scheduler and for each "
        f"worker, and start them again. {_RESUME}"
    )
