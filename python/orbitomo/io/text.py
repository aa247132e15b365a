"""Text as people and programs save it. Every text format is decoded here."""

import codecs
import re
from collections.abc import Sequence

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.io.files import FilePath, damaged, unpacked_bytes

# So many bytes of a file tell its format.
START = 2**16

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD](?=[-+]?\d)|(?=[-+]\d{3}(?![\d.])))")
_TOUCHING_NUMBERS = re.compile(r"(?<=\d)(?=-\d*\.)")
_SPACE = re.compile(r"\s")
_CHARACTERS_AT_ONCE = 2**20


def read_text(path: FilePath, count: int | None = None) -> str:
    """A text file, gzipped or not, or its first `count` bytes. Lines end in a bare newline."""
    text = decode(unpacked_bytes(path, count))
    if "\0" in text:
        raise InputError("This is a binary file, not text.")
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    # DOS programs end a file with Ctrl-Z.
    return text.removesuffix("\x1a")


def decode(raw: bytes) -> str:
    """Text in the encoding that it marks; else UTF-8, or the code page of Windows or the Mac."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return raw.decode(encoding, "replace").lstrip("\ufeff")
    start = raw[:256]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.4 * len(start):
            return raw.decode(encoding, "replace")
    for encoding in ("utf-8", "cp1252"):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    return raw.decode("mac-roman")


def to_number(word: str) -> float | None:
    """The number that `word` spells, if any, with a typographic minus or a Fortran exponent."""
    if "_" in word:
        return None
    try:
        return float(word)
    except ValueError:
        try:
            return float(_FORTRAN_EXPONENT.sub("e", word.replace("−", "-")))
        except ValueError:
            return None


def finite_numbers(words: Sequence[str], count: int, what: str) -> list[float]:
    """The `count` numbers that the words of a line spell."""
    numbers = [n for n in map(to_number, words) if n is not None and abs(n) < 1e15]
    if not len(numbers) == len(words) == count:
        raise damaged(f"Found {excerpt(' '.join(words))} where {what} should be")
    return numbers


def parse_numbers(text: str) -> Floats:
    """All numbers of a text that holds nothing else, however they are spread over its lines."""
    pieces = [np.empty(0)]
    start = 0
    while start < len(text):
        gap = _SPACE.search(text, start + _CHARACTERS_AT_ONCE)
        end = gap.start() if gap else len(text)
        pieces.append(_parse_piece(text[start:end]))
        start = end
    return np.concatenate(pieces)


def _parse_piece(text: str) -> Floats:
    try:
        return np.array(text.split(), dtype=np.float64)
    except ValueError:
        # Fixed-width columns leave no space before a minus sign when a number fills its field.
        words = _TOUCHING_NUMBERS.sub(" ", text).split()
    numbers = [to_number(word) for word in words]
    if None in numbers:
        raise damaged(f"Found {excerpt(words[numbers.index(None)])} where a number should be")
    return np.array(numbers, dtype=np.float64)


def excerpt(text: str) -> str:
    """Some of a file's text, quoted and short enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= 50 else text[:50] + "…")
