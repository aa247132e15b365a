"""Small random changes to a text, of the kinds that editors, disks and people make."""

import gzip
import re
from collections.abc import Callable
from random import Random

# Values on the edges of what a number, a count, a name or a path can be, and each format's marks.
WORDS = (
    *("", "0", "1", "-1", "2", "-0.0", "0.5", "1,5", "1.234", "90", "1e9", "1e30", "1e308"),
    *("-1e308", "1e-320", "1e999", "nan", "inf", "-inf", "4294967296", "9" * 20, "9" * 400),
    *("9" * 5000, "0x10", "1_0", "1D+2", "１", "²", "−1", "N/A", "true", "2024-01-02", "12:00:00"),
    *("kx", "ky", "energy", "hv", "map", "polar", "azimuth", "1/nm", "deg", "eV", "auto", "Å", "İ"),
    *('""', '"', "'", '"."', "[]", "[[]]", "[" * 2000, "{}", "{a=1}", "[1, 2]", "[0, 0]", '["a"]'),
    *("(", ")", "#", "//", "\\", ",", ";", "=", "\t", " ", "\n", "\r", "\0", "\ufeff", "\u2028"),
    *("BEGIN", "END", "WAVES", "X SetScale", "/N=()", "/N=(0)", "/N=(2,2,1,1)", "/T", "/I"),
)
ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac-roman")

_WORD = re.compile(r"[^\s,;=()\[\]\"]+")
_VALUE = re.compile(r"(?<== ).*")
_LINE = re.compile(r".*\n")
_CHARACTER = re.compile(r".", re.DOTALL)

Edit = Callable[[str, str, Random], str]


def mutate(text: str, random: Random) -> bytes:
    """A file that differs from `text` in a few places."""
    for _ in range(random.choice((1, 1, 1, 2, 3, 8))):
        pattern = random.choice((_WORD, _WORD, _VALUE, _LINE, _CHARACTER))
        if pieces := list(pattern.finditer(text)):
            piece, other = random.choice(pieces), random.choice(pieces)[0]
            new = random.choice(_EDITS)(piece[0], other, random)
            # Changing every copy keeps a table's columns and a wave's name consistent.
            everywhere = random.random() < 0.1 and len(new) < 100
            spliced = text[: piece.start()] + new + text[piece.end() :]
            text = text.replace(piece[0], new) if everywhere else spliced
    return _saved(text, random)


_EDITS: tuple[Edit, ...] = (
    lambda piece, other, random: random.choice(WORDS),
    lambda piece, other, random: random.choice(WORDS),
    lambda piece, other, random: piece + random.choice(WORDS),
    lambda piece, other, random: "",
    lambda piece, other, random: other,
    lambda piece, other, random: piece * random.choice((2, 3, 50)),
    lambda piece, other, random: piece.swapcase(),
)


def _saved(text: str, random: Random) -> bytes:
    content = text.encode(random.choice(ENCODINGS) if random.random() < 0.1 else "utf-8", "replace")
    if random.random() < 0.03:
        content = gzip.compress(content, mtime=0)
    place = random.randrange(len(content) + 1)
    if random.random() < 0.05:
        return content[:place]
    if random.random() < 0.05:
        return content[:place] + random.randbytes(1) + content[place + 1 :]
    return content
