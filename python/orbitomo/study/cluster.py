"""A Dask cluster as an executor."""

from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager

from orbitomo.errors import InputError, import_extra

CONNECT_TIMEOUT = 10.0  # seconds
_RESUME = "Finished cases stay in the folder, and the same command resumes."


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
            yield client.get_executor(pure=False)
        except distributed.KilledWorker as cause:
            raise InputError(
                f"One case ended several workers of {address} in turn. Give them more memory, "
                f"and the same version of orbitomo. {_RESUME}"
            ) from cause
        except (CancelledError, OSError, distributed.client.ClosedClientError) as cause:
            raise InputError(f"The Dask scheduler at {address} was lost. {_RESUME}") from cause
