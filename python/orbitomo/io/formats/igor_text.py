"""Igor Text (.itx). Its commands are matched as patterns and never run."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.formats.igor_wave import DIMENSIONS, wave_axis
from orbitomo.io.formats.notes import with_note
from orbitomo.io.stack import Stack, choose_array
from orbitomo.io.text import excerpt, parse_numbers, to_number

_KEYWORD = re.compile(r"^[ \t]*(WAVES|BEGIN|END|X)\b(.*)", re.IGNORECASE | re.MULTILINE)
_FLAG = re.compile(r"\s*/\s*([A-Za-z]+)(?:\s*=\s*(\([^)]*\)|\w+))?")
_NOTE = re.compile(r"\s*Note\b(.*)", re.IGNORECASE)
# A string, a quoted name, the start of a comment, the end of a command, or a bare word.
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"?|\'[^\']*\'?|//|;|(?:[^\s,;"\'/]|/(?!/))+')

# kMap.py's export, with NumPy's 18 decimals, which Igor never writes.
_BY_KMAP = re.compile(r"IGOR\nWAVES/N=\(\d+,\d+,\d+\)\t.*\nBEGIN\n\t(?:nan\s)*+-?\d\.\d{18}e")


@dataclass
class _Wave:
    flags: dict[str, str]
    column: int
    columns: int
    body: str | None = None
    # By dimension: the flag of SetScale, its two numbers and the units.
    scalings: dict[int, tuple[str, float, float, str]] = field(default_factory=dict)
    labels: dict[int, str] = field(default_factory=dict)
    note: list[str] = field(default_factory=list)


def is_igor_text(start: str) -> bool:
    """Whether a text starts with the format's keyword."""
    return start.lstrip().partition("\n")[0].strip().upper() == "IGOR"


def igor_text_stack(text: str, wanted: str | None) -> Stack:
    """The wave that is wanted, or the only one that has more than one dimension."""
    wave = choose_array(_waves(text), wanted, "wave", _shape)
    if wave.flags.keys() & {"T", "C"}:
        raise InputError("The wave holds text or complex numbers. A map needs real numbers.")
    shape = _shape(wave)
    numbers = parse_numbers(re.sub(r"//.*", "", wave.body or "").replace(",", " "))
    if len(shape) < 2:
        data = numbers[wave.column :: wave.columns]
    elif len(numbers) != math.prod(shape) * wave.columns:
        raise InputError(
            f"The wave should have {math.prod(shape) * wave.columns:,} values, but "
            f"{len(numbers):,} follow. Export it again, with decimal points."
        )
    else:
        # Each layer is written row by row, layer after layer, and wave after wave.
        layers = numbers.reshape(wave.columns, *shape[:1:-1], *shape[:2])[wave.column]
        data = np.swapaxes(layers, -1, -2).T
    if _BY_KMAP.match(text):
        # Its step is the range over the number of pixels, but the range is from centre to centre.
        for n, size in enumerate(shape[:2]):
            start, step, units = _scaling(wave, n, size)
            wave.scalings[n] = "I", start, start + step * size, units
    axes = tuple(
        wave_axis(n, size, *_scaling(wave, n, size), wave.labels.get(n, ""))
        for n, size in enumerate(data.shape)
    )
    # A comment belongs to no wave, and so to all.
    commands = (match[2] for match in _KEYWORD.finditer(text))
    lines = [line for line in commands if not _NOTE.match(line)] + wave.note
    return with_note(Stack(axes, data.__getitem__), re.sub(r"\\[rn]", "\n", "\n".join(lines)))


def _waves(text: str) -> dict[str, _Wave]:
    waves: dict[str, _Wave] = {}
    declared: list[_Wave] = []
    begin = None
    for match in _KEYWORD.finditer(text):
        keyword, rest = match[1].upper(), match[2]
        if keyword == "END" and begin is not None:
            body, begin = text[begin : match.start()], None
            for wave in declared:
                wave.body = body
        elif keyword == "BEGIN" and begin is None:
            begin = match.end()
        elif keyword == "WAVES":
            flags, names = _flags_and_words(rest)
            declared = [_Wave(flags, n, len(names)) for n in range(len(names))]
            for name, wave in zip(names, declared, strict=True):
                # Igor's names ignore case, and a repeated one must not hide the earlier wave.
                repeated = name.casefold() in waves
                waves[name.casefold() + f"#{len(waves) + 1}" * repeated] = wave
        elif keyword == "X":
            for command in _commands(rest):
                _apply(command, waves, declared)
    if any(wave.body is None for wave in waves.values()):
        raise InputError("A wave lacks its BEGIN or END. The file is cut short: export it again.")
    return waves


def _commands(line: str) -> Iterator[str]:
    start = 0
    for token in _TOKEN.finditer(line):
        if token[0] in (";", "//"):
            yield line[start : token.start()]
            start = token.end()
        if token[0] == "//":
            return
    yield line[start:]


def _flags_and_words(text: str) -> tuple[dict[str, str], list[str]]:
    flags = {}
    while flag := _FLAG.match(text):
        flags[flag[1].upper()] = flag[2] or ""
        text = text[flag.end() :]
    return flags, [word.strip("\"'") for word in _TOKEN.findall(next(_commands(text)))]


def _apply(command: str, waves: dict[str, _Wave], latest: list[_Wave]) -> None:
    """Keep a SetScale, a SetDimLabel or a Note. No other command says anything about a wave."""
    match = re.match(r"\s*(SetScale|SetDimLabel|Note)\b(.*)", command, re.IGNORECASE)
    if not match:
        return
    flags, words = _flags_and_words(match[2])
    is_note = match[1].lower() == "note"
    names = [word.casefold().rpartition(":")[2] for word in (words[:1] if is_note else words[3:])]
    targets = [wave for name, wave in waves.items() if name.partition("#")[0] in names]
    targets = [wave for wave in targets if any(wave is new for new in latest)] or targets
    if is_note:
        for wave in targets or latest:
            wave.note += words[1:]
    elif match[1].lower() == "setdimlabel":
        if words[:2] in ([str(n), "-1"] for n in range(4)):
            for wave in targets:
                wave.labels[int(words[0])] = words[2]
    elif words and words[0].lower() in tuple(DIMENSIONS):
        numbers = [number for number in map(to_number, words[1:3]) if number is not None]
        if len(numbers) != 2 or (len(words) > 4 and to_number(words[3]) is not None):
            raise InputError(f"SetScale needs two plain numbers, but has {excerpt(command)}.")
        units = words[3] if len(words) > 4 else ""
        for wave in targets:
            scaling = (next(iter(flags), ""), numbers[0], numbers[1], units.replace("\\\\", "\\"))
            wave.scalings[DIMENSIONS.index(words[0].lower())] = scaling


def _shape(wave: _Wave) -> tuple[int, ...]:
    if "N" not in wave.flags:
        return (len((wave.body or "").split()) // wave.columns,)
    sizes = [size.strip() for size in wave.flags["N"].strip("()").split(",")]
    if len(sizes) > 4 or not all(re.fullmatch("[0-9]{1,18}", size) for size in sizes):
        raise InputError(f"/N={excerpt(wave.flags['N'])} is not the shape of a wave.")
    shape = tuple(int(size) for size in sizes if int(size))
    limits.check_size(shape, limits.ARRAY_VALUES, "The wave")
    return shape


def _scaling(wave: _Wave, dimension: int, size: int) -> tuple[float, float, str]:
    """`(start, step, units)`. With neither /P nor /I, the end lies one step past the last point."""
    flag, start, second, units = wave.scalings.get(dimension, ("P", 0.0, 1.0, ""))
    steps = max(size - 1 if flag == "I" else size, 1)
    return start, second if flag == "P" else (second - start) / steps, units
