"""The constants that are set from data. benches/verdicts.py writes their file."""

import json
from importlib.resources import files
from typing import NamedTuple

FILE = files("orbitomo.verdict") / "calibration.json"


class Calibration(NamedTuple):
    """For one basis."""

    most_model_error: float
    """No right fit leaves more."""
    log_odds: dict[str, list[float]]
    """Of each kind of rival before the maps: at one photon energy, and at several."""
    weights: dict[str, float]
    """The error E for each term of size 1. The terms add in squares."""
    error_range: list[float]
    """The true E is seldom outside these multiples of that sum."""
    most_estimate: float
    """Up to this sum, no orbital is wrong."""


CALIBRATIONS = {
    basis: Calibration(**constants)
    for basis, constants in json.loads(FILE.read_text(encoding="utf-8")).items()
}
