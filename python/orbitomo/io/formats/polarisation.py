"""The polarisation that NeXus and sed store, in words.

NXbeam gives it in the frame of the beam, whose direction on the sample is not stored with it. So
it is shown, and makes no `Light`.
"""

import math
from typing import Any

import numpy as np

from orbitomo.io.hdf5 import as_text
from orbitomo.io.text import excerpt

# Light is called by one name if this share of it is of that kind.
_PURE = 0.9


def polarisation_in_words(stored: Any, unit: str = "") -> str:
    """From a word, an angle, a vector or Stokes parameters; empty if nothing is stored."""
    if word := as_text(stored):
        return excerpt(word)
    values = np.atleast_1d(stored)
    if values.dtype.kind not in "iufc" or not values.size or not (np.abs(values) < 1e100).all():
        return ""
    # A scan may store it once for each of its points.
    rows = values.reshape(-1, values.shape[-1] if values.shape[-1] in (2, 4) else 1)
    if not np.allclose(rows, rows[0], atol=0.01 * np.abs(rows).max()):
        return "not the same throughout"
    row = rows[0]
    listed = " ".join(f"{value:.3g}" for value in row)
    if len(row) == 4 and row[0].real > 0:
        return f"{_from_stokes(*row.real.tolist())} (Stokes parameters {listed})"
    if len(row) == 1:
        return f"{listed} {unit}".strip() + " (as an angle, sed writes 0 for p and 90 for s)"
    return f"the vector {listed}, in a frame that is not stated"


def _from_stokes(total: float, q: float, u: float, v: float) -> str:
    if abs(v) > _PURE * total:
        return f"{'right' if v > 0 else 'left'} circular"
    if math.hypot(q, u) > _PURE * total:
        angle = round(math.degrees(math.atan2(u, q)) / 2) % 180
        usual = {0: ", which sed writes for p", 90: ", which sed writes for s"}.get(angle, "")
        return f"linear at {angle}° from the beam's x axis{usual}"
    return "unpolarised" if math.hypot(q, u, v) < (1 - _PURE) * total else "elliptical or partial"
