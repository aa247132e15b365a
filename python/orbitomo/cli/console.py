"""Making all output fit the console, whatever its code page."""

import codecs
import io
import logging
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

_SPELLINGS = {
    "Å": "A", "⁻": "^-", "²": "^2", "×": "x", "−": "-", "–": "-", "±": "+/-", "°": " deg",
    "·": "*", "∥": "_par", "≈": "~", "’": "'",
}  # fmt: skip


@contextmanager
def console() -> Iterator[None]:
    """Spell out what the console cannot show, and print the library's warnings."""
    codecs.register_error("orbitomo", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="orbitomo")
    handler, log = logging.StreamHandler(), logging.getLogger("orbitomo")
    handler.setFormatter(logging.Formatter("orbitomo: warning: %(message)s"))
    handler.setLevel(logging.WARNING)
    # A command may read a file twice, to show it and to cut it.
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        before = len(said)
        said.add(record.getMessage())
        return len(said) > before

    handler.addFilter(is_new)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if (name := unicodedata.name(character, "")).startswith("GREEK"):
        return name.split()[-1].lower()
    return unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode() or "?"
