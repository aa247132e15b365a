"""Checks on arrays and numbers, applied once where they enter."""

import math
from collections.abc import Sequence
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitomo.errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def real_array(value: ArrayLike, name: str, ndim: int) -> Floats:
    """`value` as a read-only, C-ordered float64 array with its own memory. Masked is NaN."""
    try:
        array = np.asanyarray(value)
    except (TypeError, ValueError) as cause:
        raise InputError(f"{name} is not a rectangular array of numbers.") from cause
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, but has the type {array.dtype}.")
    if array.ndim != ndim:
        raise InputError(f"{name} must have {ndim} dimension(s), but has the shape {array.shape}.")
    is_final = array.flags.owndata and array.flags.c_contiguous and not array.flags.writeable
    if is_final and type(array) is np.ndarray and array.dtype == np.float64:
        return array
    copy = np.array(array, dtype=np.float64, order="C")
    if np.ma.isMaskedArray(array):
        copy[np.ma.getmaskarray(array)] = np.nan
    copy.flags.writeable = False
    return copy


def number(value: Any, name: str, *, above: float | None = None, least: float = -math.inf) -> float:
    """A finite real number, greater than `above` and no less than `least`."""
    value = _unwrapped(value)
    if isinstance(value, bool) or not isinstance(value, Real) or not _is_finite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    result = float(value)
    if above is not None and result <= above:
        raise InputError(f"{name} must be greater than {above:g}, not {result:g}.")
    if result < least:
        raise InputError(f"{name} must be at least {least:g}, not {result:g}.")
    return result


def whole_number(value: Any, name: str, *, least: int, most: int = 2**63 - 1) -> int:
    """An integer from `least` to `most`."""
    value = _unwrapped(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    result = int(value)
    if result < least:
        raise InputError(f"{name} must be at least {least}, not {result}.")
    if result > most:
        raise InputError(f"{name} must be at most {most}, not {result}.")
    return result


def as_list(value: Any) -> list[Any]:
    """The items of a sequence or an array, or else the one value."""
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    return list(value) if isinstance(value, Sequence) and not isinstance(value, str) else [value]


def one_of(word: Any, name: str, choices: Sequence[str]) -> str:
    """The choice that `word` spells, in any letter case."""
    typed = word.strip().casefold() if isinstance(word, str) else ""
    spellings = {choice.casefold(): choice for choice in choices}
    if typed in spellings:
        return spellings[typed]
    nearest = get_close_matches(typed, spellings, n=1)
    hint = f" Did you mean '{spellings[nearest[0]]}'?" if nearest else ""
    raise InputError(f"Unknown {name} {word!r}.{hint} Use one of: {', '.join(choices)}.")


def three_words(words: Any, name: str, choices: Sequence[str]) -> tuple[str, str, str]:
    """One of `choices` for each of x, y and z."""
    if isinstance(words, str) or np.shape(np.array(words, dtype=object)) != (3,):
        raise InputError(
            f"The {name} needs three words, for x, y and z, not {words!r}. "
            f"Each is one of: {', '.join(choices)}."
        )
    x, y, z = (one_of(word, name, choices) for word in words)
    return x, y, z


def _is_finite(value: Real) -> bool:
    try:
        return math.isfinite(value)
    except OverflowError:  # an integer beyond any float
        return False


def _unwrapped(value: Any) -> Any:
    """A number that was stored in a `.npz` file comes back as an array."""
    return value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value
