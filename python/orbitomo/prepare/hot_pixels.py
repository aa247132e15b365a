"""Masking the hot and dead pixels of maps and of spectra, and saying so."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from orbitomo.maps import MomentumMaps
from orbitomo.prepare.faulty_pixels import hot_and_dead
from orbitomo.prepare.keys import checked
from orbitomo.prepare.pixels import masked
from orbitomo.spectra import Spectra, scaled_scan

# Lines of the history. The second tells later steps to leave the pixels alone too.
_MASKED, _KEPT = " dead pixel(s).", "Kept any hot and dead pixels, as asked."

Data = TypeVar("Data", MomentumMaps, Spectra)


def mask_hot_pixels(data: Data, wanted: bool | None = None, copy: Spectra | None = None) -> Data:
    """Mask hot and dead pixels, unless this step or an earlier one was asked not to.

    They are sought in a `copy` on the same pixels, if there is one that is quicker to read.
    """
    if wanted is not None and not checked("hot_pixels", wanted):
        return data if keeps_hot_pixels(data) else _with(data, list(data), _KEPT)
    if wanted is None and keeps_hot_pixels(data):
        return data
    images = (copy or data).summed() if isinstance(data, Spectra) else data
    hot, dead = zip(*map(hot_and_dead, images), strict=True)
    counts = [sum(map(np.count_nonzero, each)) for each in (hot, dead)]
    if not (any(counts) or wanted):
        return data
    line = f"Masked {counts[0]:,} hot pixel(s) and {counts[1]:,}{_MASKED}"
    faulty = map(np.logical_or, hot, dead)
    if isinstance(data, MomentumMaps):
        return _with(data, list(map(masked, data, faulty)), line)
    scans = [
        scaled_scan(scan, np.where(own, np.nan, 1).astype(np.float32)) if own.any() else scan
        for scan, own in zip(data, faulty, strict=True)
    ]
    return _with(data, scans, line)


def keeps_hot_pixels(data: MomentumMaps | Spectra) -> bool:
    return _KEPT in data.history


def masking_notes(history: Sequence[str]) -> tuple[str, ...]:
    """The lines that say how many were masked."""
    return tuple(line for line in history if line.endswith(_MASKED))


def _with(data: Data, items: list[Any], line: str) -> Data:
    history = (*data.history, line)
    if isinstance(data, Spectra):
        return Spectra(items, history, data.steps)
    return MomentumMaps(items, history)
