"""Many numbers as text in the format " %12.5E", several times as fast as Python prints them."""

import numpy as np

from orbitomo.base.checks import Floats

_FIELD = b"  0.00000E+00"
# Where the digits of the mantissa and of the exponent stand in it, the last first.
_MANTISSA, _EXPONENT = (8, 7, 6, 5, 4, 2), (12, 11)
_SIGN, _SIGN_OF_EXPONENT = 1, 10


def in_columns(rows: Floats, columns: int) -> str:
    """Each row begins on a new line, and a line holds up to `columns` values."""
    sizes, length = np.abs(rows), rows.shape[1]
    ends = [*range(columns, length, columns), length]
    if not ((sizes == 0) | (sizes > 1e-99) & (sizes < 1e99)).all():
        layout = "".join(" %12.5E" * count + "\n" for count in np.diff(ends, prepend=0).tolist())
        return (layout * len(rows)) % tuple(rows.ravel().tolist())
    exponents = np.floor(np.log10(np.where(sizes > 0, sizes, 1))).astype(np.int32)
    mantissas = np.rint(sizes * 10.0 ** (5 - exponents)).astype(np.int32)
    carried = mantissas == 10**6
    mantissas[carried], exponents = 10**5, exponents + carried

    text = np.tile(np.frombuffer(_FIELD, np.uint8), (*rows.shape, 1))
    text[..., _SIGN] = np.where(np.signbit(rows), ord("-"), ord(" "))
    text[..., _SIGN_OF_EXPONENT] = np.where(exponents < 0, ord("-"), ord("+"))
    for number, places in ((mantissas, _MANTISSA), (np.abs(exponents), _EXPONENT)):
        rest = number
        for place in places:
            rest, digits = np.divmod(rest, 10)
            text[..., place] = digits + ord("0")
    breaks = len(_FIELD) * np.array(ends)
    return np.insert(text.reshape(len(rows), -1), breaks, ord("\n"), axis=1).tobytes().decode()
