"""Small random changes to a file, of the kinds that editors, disks and people make."""

import gzip
import io
import re
import zipfile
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
    *("[GTO]", "[MO]", "[5D]", "[9G]", "sp", "h", "Ene=", "Spin= Beta", "N=", "ATOMS", "P2", "-6"),
    *("# Cycle: 0, Curve: 0", "# Region:", "[Data 1]", "[Region 2]", "(1.80)", "DATAGRID_3D"),
)
ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac-roman")

_WORD = re.compile(r"[^\s,;=()\[\]\"]+")
_VALUE = re.compile(r"(?<== ).*")
_LINE = re.compile(r".*\n")
_CHARACTER = re.compile(r".", re.DOTALL)

Edit = Callable[[str, str, Random], str]


def mutate(content: bytes, random: Random) -> bytes:
    """A file that differs from `content` in a few places."""
    if content.startswith(b"PK") and random.random() < 0.8:
        return _in_archive(content, random)
    if b"\0" in content:
        return _in_binary(content, random)
    return _saved(_in_text(content.decode(), random), random)


def _in_archive(content: bytes, random: Random) -> bytes:
    """One member changes, and the checksums stay right."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
        changed = random.choice(old.namelist())
        for name in old.namelist():
            if name != changed:
                new.writestr(name, old.read(name))
            elif random.random() < 0.95:
                new.writestr(name, mutate(old.read(name), random))
    return packed.getvalue()


def _in_binary(content: bytes, random: Random) -> bytes:
    if random.random() < 0.2:
        return _in_text(content.decode("latin-1"), random).encode("latin-1", "replace")
    changed = bytearray(content)
    for _ in range(random.choice((1, 1, 2, 4, 16))):
        # Sizes and places stand near the start.
        place = random.randrange(min(len(changed), random.choice((128, 512, len(changed)))))
        width = random.choice((1, 2, 4, 8))
        edges = (0, 1, 3, 2 ** (8 * width - 1), 2 ** (8 * width - 1) - 1, 2 ** (8 * width) - 1)
        value = random.choice((*edges, random.getrandbits(8), random.getrandbits(8 * width)))
        place -= place % width
        changed[place : place + width] = value.to_bytes(width, "little")
    return bytes(changed[: random.randrange(len(changed))] if random.random() < 0.1 else changed)


def _in_text(text: str, random: Random) -> str:
    for _ in range(random.choice((1, 1, 1, 2, 3, 8))):
        pattern = random.choice((_WORD, _WORD, _VALUE, _LINE, _CHARACTER))
        if pieces := list(pattern.finditer(text)):
            piece, other = random.choice(pieces), random.choice(pieces)[0]
            new = random.choice(_EDITS)(piece[0], other, random)
            # Changing every copy keeps a table's columns and a wave's name consistent.
            everywhere = random.random() < 0.1 and len(new) < 100
            spliced = text[: piece.start()] + new + text[piece.end() :]
            text = text.replace(piece[0], new) if everywhere else spliced
    return text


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
