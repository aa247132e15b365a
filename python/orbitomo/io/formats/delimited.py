"""The grid of numbers in a text or CSV file, whatever its separators, titles and decimal mark."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.memory import check_memory
from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.stack import NoArrayError
from orbitomo.io.stack.labels import is_unit
from orbitomo.io.text import excerpt, to_number

Row = tuple[int, list[str]]  # the number of the line, and its cells

# A spreadsheet's errors, such as #N/A and #DIV/0!, are cells and no comments.
_COMMENT = re.compile(r"\s*(?:#(?!N/A|NV|[A-Z]{3,8}(?:/0)?[!?])|%|!|//)+")
MISSING = {"", "na", "n/a", "#n/a", "#nv", "null", "none", "-", "--"}
_TITLE_ROWS = 10
_BYTES_A_CELL = 40  # at least: its text, its number and the lists that hold it
_SPACERS = "'’ \u00a0\u2009\u202f"  # between thousands
_NUMERIC = re.compile(
    rf"[-+−]?(?:[.,]?\d[\d.,{_SPACERS}]*(?:[ed][-+−]?\d+)?|nan|inf(?:inity)?)", re.IGNORECASE
)
# How a spreadsheet's accounting format writes a negative number.
_BRACKETED = re.compile(r"\([\d.,]+\)")
_GROUPED = {mark: re.compile(rf"[-+−]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}


@dataclass(frozen=True)
class Table:
    """The numbers, with NaN for an empty cell, and the text that may say what they are."""

    numbers: Floats
    lines: list[int]
    """Where in the file each row stands."""
    titles: list[list[str]]
    """The cells of each line above the numbers."""
    corner: str | None
    """The first cell, if it holds no number."""
    has_doubtful_rim: bool
    """Whether empty rows or columns were dropped that might be unmeasured pixels."""


def parse_table(text: str) -> Table:
    """Find the numbers in a text."""
    limits.check_size([len(text)], limits.TABLE_CHARACTERS, "As a table, the text")
    count = sum(map(text.count, ",;|\t")) or len(text) // 25
    check_memory(_BYTES_A_CELL * count, "As a table, the text", "Save it in a binary format.")
    lines = [(n, line) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    comments = {n for n, line in lines if _COMMENT.match(line)}
    separator = _separator([line for n, line in lines if n not in comments])
    rows = [(n, _cells(line, separator)) for n, line in lines if n not in comments]
    filled = [row for row in rows if any(row[1])]
    _check_brackets(filled)
    # The row of units may stand below the axis that heads a matrix.
    units = {
        n
        for n, cells in filled[:_TITLE_ROWS]
        if is_unit(cells[0].strip("()[]")) and not any(map(_NUMERIC.fullmatch, cells))
    }
    body = _body([row for row in filled if row[0] not in units], separator)
    above = [
        _COMMENT.sub("", line, 1) if n in comments else line
        for n, line in lines
        if n < body[0][0] or n in units
    ]
    titles = [_cells(line, separator) for line in above]
    if titles:
        _clear_remarks(body)
    used = [any(cells[n] for _, cells in body) for n in range(len(body[0][1]))]
    first, last = used.index(True), len(used) - used[::-1].index(True)
    body = [(n, cells[first:last]) for n, cells in body]
    corner = None if _NUMERIC.fullmatch(body[0][1][0]) else body[0][1][0]
    if corner is not None and (last - first < 3 or 2 * body[0][1].count("") > last - first):
        corner = None
    if corner is not None:
        corner, body[0][1][0] = "" if corner.lower() in MISSING else corner, ""
    has_gaps = any("" in cells for _, cells in body[1:])
    return Table(
        _numbers(body, separator),
        [number for number, _ in body],
        [cells[first:last] if separator else cells for cells in titles if any(cells)],
        corner,
        has_gaps and (len(filled) < len(rows) or not all(used)),
    )


def _separator(lines: list[str]) -> str | None:
    """The separator of a line in the midst of the data. None stands for runs of spaces."""
    numeric = [line for line in lines if len(re.findall(r"[a-df-z]", line[:200], re.I)) < 3]
    sample = re.sub(r'"[^"]*"', "0", (numeric or lines or [""])[len(numeric or lines) // 2])
    for mark in ";|":
        if mark in sample:
            return mark
    if re.search(r",\s|\s,(?!\d)", sample) or ("," in sample and len(sample.split()) == 1):
        return ","
    # Tabs that only pad columns of spaces are no separators of their own.
    return "\t" if "\t" in sample and not re.search(r"\S +\S", sample) else None


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        # A unit in brackets belongs to the name before it.
        return [
            cell.strip('"')
            for cell in re.findall(r'"[^"]*"|\S+(?: (?!\([\d.,]+\))[(\[][^)\]]{0,20}[)\]])?', line)
        ]
    try:
        cells = line.split(separator)
        if '"' in line:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as cause:
        raise InputError(f"The line {excerpt(line)} is not valid CSV ({cause}).") from cause
    return [cell.strip() for cell in cells]


def _check_brackets(rows: list[Row]) -> None:
    for number, cells in rows:
        bracketed = [cell for cell in cells if cell[:1] == "(" and _BRACKETED.fullmatch(cell)]
        if bracketed and _is_data([cell.strip("()") for cell in cells]):
            raise InputError(
                f"Line {number} has {excerpt(bracketed[0])}: a number in brackets, as an "
                "accounting format writes a negative one. Save the table with minus signs."
            )


def _is_data(cells: list[str]) -> bool:
    numeric = sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells)
    words = sum(cell.lower() not in MISSING for cell in cells) - numeric
    return numeric > words and (numeric > 1 or not cells[0])


def _body(rows: list[Row], separator: str | None) -> list[Row]:
    """The rows between the titles and any closing remarks, all of one length."""
    while rows and not _is_data(rows[-1][1]) and not _NUMERIC.fullmatch(rows[-1][1][0]):
        rows.pop()
    widths = Counter(len(cells) for _, cells in rows[len(rows) // 2 :])
    width = widths.most_common(1)[0][0] if rows else 0
    start = next((n for n, (_, c) in enumerate(rows) if len(c) >= width - 1 and _is_data(c)), None)
    if start is None or len(rows) - start < 2:
        raise NoArrayError(
            "This text holds no table of numbers. A map is a matrix, or the three columns "
            "kx, ky and intensity."
        )
    body = rows[start:]
    if len(body[0][1]) == width - 1 and width > 3 and body[0][1][0]:
        body[0][1].insert(0, "")  # the axis above a matrix, with no cell for the corner
    for number, cells in body:
        if len(cells) != width and (
            separator is None or len(cells) < width - 1 or any(cells[width:])
        ):
            raise _ragged(number, len(cells), width)
    # A separator may end some lines and not others.
    if not all(len(cells) >= width for _, cells in body):
        if any(any(cells[width - 1 :]) for _, cells in body):
            raise _ragged(next(n for n, cells in body if len(cells) < width), width - 1, width)
        width -= 1
    return [(number, cells[:width]) for number, cells in body]


def _clear_remarks(body: list[Row]) -> None:
    """Empty each column that holds words and never a number."""
    for column in range(len(body[0][1])):
        cells = (row[column] for _, row in body)
        if all(
            re.search(r"^$|[^\W\d]{2}", cell) and not _NUMERIC.fullmatch(cell) for cell in cells
        ):
            for _, row in body:
                row[column] = row[column] if row[column].lower() in MISSING else ""


def _ragged(line: int, length: int, width: int) -> InputError:
    return InputError(
        f"Line {line} has {length} cells, where the others have {width}. The file is cut short, "
        "or commas serve both as separators and as decimal marks: save it again."
    )


def _numbers(body: list[Row], separator: str | None) -> Floats:
    cells = [cell for _, row in body for cell in row]
    width = len(body[0][1])
    decimal = _decimal_mark(cells, separator)
    grouping = "," if decimal == "." else "."
    plain = str.maketrans({decimal: ".", **dict.fromkeys(grouping + _SPACERS)})
    numbers = np.empty(len(cells))
    for n, cell in enumerate(cells):
        number = np.nan if cell.lower() in MISSING else to_number(cell.translate(plain))
        if number is None or (
            " " in cell and not re.fullmatch(r"\S{1,4}( \d{3})+([.,]\d*)?", cell)
        ):
            raise InputError(
                f"Line {body[n // width][0]} has {excerpt(cell)} where a number should be."
            )
        numbers[n] = number
    return numbers.reshape(-1, width)


def _decimal_mark(cells: list[str], separator: str | None) -> str:
    """The mark that some number has where no separator of thousands could stand."""
    proof: dict[str, str] = {}
    doubtful: dict[str, str] = {}
    for cell in cells:
        if (position := max(cell.rfind("."), cell.rfind(","))) >= 0:
            mark = cell[position]
            (doubtful if _GROUPED[mark].fullmatch(cell) else proof).setdefault(mark, cell)
    proof = {mark: cell for mark, cell in proof.items() if _NUMERIC.fullmatch(cell)}
    if len(proof) == 2:
        raise InputError(
            f"The table has both decimal points ({excerpt(proof['.'])}) and decimal commas "
            f"({excerpt(proof[','])}). Save it with one of them."
        )
    if proof:
        return next(iter(proof))
    # 1.910 beside 809 may be counts, as a German spreadsheet writes them.
    may_group = separator == ";" or (separator != "," and any(map(str.isdecimal, cells)))
    if unclear := doubtful.get(",") or (may_group and doubtful.get(".")):
        raise InputError(
            f"{excerpt(unclear)} may be a fraction, or have a separator of thousands. "
            "Save the table with decimal points and commas between the cells."
        )
    return "."
