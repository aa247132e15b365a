"""Running one long computation at a time, whose progress streams to the page."""

import asyncio
import json
import threading
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import suppress
from typing import Any

from orbitomo.app.messages import message_of
from orbitomo.base.progress import Progress

Work = Callable[[Progress], Iterator[dict[str, Any]]]

_LONGEST_WAIT = 0.1  # seconds


class _CancelledError(Exception):
    pass


async def streamed(work: Work) -> AsyncIterator[str]:
    """Its events as lines of JSON. When the page stops listening, the work stops too."""
    loop, lines = asyncio.get_running_loop(), asyncio.Queue[str]()
    is_cancelled, is_sent = threading.Event(), threading.Event()

    def send(line: str) -> None:
        if is_cancelled.is_set():
            raise _CancelledError
        loop.call_soon_threadsafe(lines.put_nowait, line)

    def tell(event: dict[str, Any]) -> None:
        send(json.dumps(event, allow_nan=False) + "\n")

    def run() -> None:
        with suppress(_CancelledError):
            try:
                for event in work(lambda fraction: tell({"progress": fraction})):
                    is_sent.clear()
                    tell(event)
                    # Going on at once would take the interpreter from the thread that sends it.
                    is_sent.wait(_LONGEST_WAIT)
            except Exception as cause:
                tell({"error": message_of(cause)})
            send("")

    # A step that reports no progress cannot be stopped, and must not keep the program alive.
    threading.Thread(target=run, daemon=True).start()
    try:
        while line := await lines.get():
            yield line
            if lines.empty():
                is_sent.set()
    finally:
        is_cancelled.set()
