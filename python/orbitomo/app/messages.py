"""What the page is told when something fails."""

import logging

from orbitomo.errors import InputError

_log = logging.getLogger(__name__)


def message_of(error: Exception) -> str:
    """The workbench outlives any error, since it holds work that is not saved."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Ask for less, or close other programs."
    _log.debug("The workbench met an error.", exc_info=error)
    return f"orbitomo has a fault here ({type(error).__name__}: {error}). Nothing was lost."


class Warnings(logging.Handler):
    """Those of the library, each once."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.texts: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.getMessage() not in self.texts:
            self.texts.append(record.getMessage())
