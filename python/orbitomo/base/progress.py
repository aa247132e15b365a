"""The callback through which long work reports."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called now and then with the fraction done. An exception that it raises stops the work."""


def part_of(progress: Progress | None, start: float, end: float) -> Progress | None:
    """The progress of a step that takes the whole from the fraction `start` to `end`."""
    return None if progress is None else lambda done: progress(start + (end - start) * done)
