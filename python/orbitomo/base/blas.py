"""Keeping NumPy's linear algebra on one thread while the core works.

Its idle threads spin, and so take the cores from the core's own. A fit then takes a third longer.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock
from typing import Any

# The limit holds for the whole process, so the last of several fits lifts it.
_lock, _limit, _fits = Lock(), ExitStack(), list[object]()


@contextmanager
def serial_blas() -> Iterator[None]:
    with _lock:
        if not _fits:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _fits.append(None)
    try:
        yield
    finally:
        with _lock:
            _fits.pop()
            if not _fits:
                _limit.close()


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
