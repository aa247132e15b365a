"""The named values in the header of an instrument's file."""

import math
import re
from typing import Any

import numpy as np

from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.text import decode, excerpt, to_number

_LEADING_NUMBER = re.compile(r"\s*([-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)(?![\d.,]* ?[mk]eV)")


class Fields(dict[str, str]):
    """Texts by their keys. A number that is missing or is none is an error that names its key."""

    @classmethod
    def of(cls, text: str, separator: str) -> "Fields":
        """From the lines that hold a key, the separator and a value. The first of a key counts."""
        pairs = (line.partition(separator) for line in reversed(re.split(r"[\r\n]+", text)))
        return cls({key.strip("# "): value.strip() for key, found, value in pairs if found})

    def text(self, key: str) -> str:
        """The value of a key that has to be there."""
        if key not in self:
            raise InputError(f"The header lacks '{key}'. Copy or export the file again.")
        return self[key]

    def number(self, key: str) -> float:
        """A finite number, with a decimal point or comma."""
        value = to_number(self.text(key).replace(",", "."))
        if value is None or not math.isfinite(value) or abs(value) > 1e15:
            raise InputError(f"'{key}' should be a number, but is {excerpt(self[key])}.")
        return value

    def size(self, key: str) -> int:
        """The number of points along an axis."""
        value = self.number(key)
        if value % 1 or value < 1:
            raise InputError(f"'{key}' should be a number of points, but is {excerpt(self[key])}.")
        limits.check_size([int(value)], limits.AXIS_POINTS, "An axis")
        return int(value)


def as_number(value: Any) -> float | None:
    """The finite number that an optional attribute holds, or that its text starts with."""
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    if isinstance(value, bytes):
        value = decode(value)
    if isinstance(value, str) and (match := _LEADING_NUMBER.match(value)):
        value = float(match[1].replace(",", "."))
    return float(value) if isinstance(value, int | float) and abs(value) < 1e15 else None
