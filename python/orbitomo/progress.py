"""The callback through which long work reports."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called now and then with the fraction done. An exception that it raises stops the work."""
