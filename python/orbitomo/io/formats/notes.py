"""The energies that programs note beside their data, as attributes or as lines of key=value."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from orbitomo.io.stack import Stack
from orbitomo.io.text import decode, to_number

# In the order in which they count, and without spaces, underscores or a unit.
_PHOTON_ENERGY = ("hv", "photonenergy", "excitationenergy")
_WORK_FUNCTION = ("sample_work_function", "analyzerworkfunction", "analyserworkfunction",
                  "sampleworkfunction", "workfunction", "effworkfunction")  # fmt: skip
_STATEMENT = re.compile(
    r"\b((?:excitation|photon)[ _]?energy|hv|(?:(?:sample|analy[sz]er)[ _])?work[ _]?function)"
    r"(?: ?[(\[]eV[)\]])? {0,40}[=:] {0,40}(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)(?![\d.,]* ?meV)",
    re.IGNORECASE,
)


def noted_in(text: str) -> dict[str, float]:
    """The energies that a free text states, unless it gives two values for one."""
    found: dict[str, set[float]] = {}
    for key, value in _STATEMENT.findall(text):
        key = "hv" if _plain(key) in _PHOTON_ENERGY else key
        found.setdefault(key, set()).add(float(value.replace(",", ".")))
    # Programs note 0 for "not known".
    stated = {key: values - {0} for key, values in found.items()}
    return {key: values.pop() for key, values in stated.items() if len(values) == 1}


def with_notes(stack: Stack, notes: Mapping[Any, Any]) -> Stack:
    """The stack with the photon energy and the work function that are among `notes`, in eV."""
    photon_energy = _first(notes, _PHOTON_ENERGY)
    return replace(
        stack,
        photon_energy=stack.photon_energy or ((photon_energy,) if photon_energy else ()),
        work_function=stack.work_function or _first(notes, _WORK_FUNCTION),
    )


def _first(notes: Mapping[Any, Any], keys: Sequence[str]) -> float | None:
    # erlab's `sample_workfunction` is the analyser's, unlike its `sample_work_function`.
    by_key = {_plain(str(key)): value for key, value in notes.items()} | dict(notes)
    return next(filter(None, (_energy(by_key.get(key)) for key in keys)), None)


def _plain(key: str) -> str:
    return re.sub(r"[(\[]ev[)\]]|[\W_]", "", key.lower())


def _energy(value: Any) -> float | None:
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    if isinstance(value, bytes):
        value = decode(value)
    if isinstance(value, str):
        value = to_number(value.removesuffix("eV").replace(",", "."))
    return float(value) if isinstance(value, int | float) and 0 < value < math.inf else None
