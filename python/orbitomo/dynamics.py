"""The states of some spectra along a further axis, such as a delay."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from orbitomo.base.checks import Floats
from orbitomo.result import Result
from orbitomo.spectra import Steps

if TYPE_CHECKING:
    from orbitomo.separate.separation import Separation


class Decay(NamedTuple):
    """An exponential decay, blurred by the pulses. Times are in the unit of the steps."""

    lifetime: float
    uncertainty: float
    """Of the lifetime, as a standard deviation."""
    curve: Floats
    """The fitted population at each step."""


@dataclass(frozen=True, eq=False, repr=False)
class Track:
    """One state along the axis."""

    population: Floats
    """Its electrons at each step, less their mean before time zero."""
    uncertainty: Floats
    """Of those, as standard deviations."""
    before: float
    """That mean; 0 without a time zero."""
    subtracted: bool
    """Whether it gains electrons, so that its orbitals are those of the gain alone."""
    decay: Decay | None
    """If its population changes at time zero, and returns."""
    results: tuple[Result | None, ...]
    """For each window; None where it has too few electrons."""
    changes: Floats
    """For each window, E between its orbital and that of the strongest window."""


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    steps: Steps
    time_zero: float | None
    windows: tuple[tuple[float, float], ...]
    """The first and the last step of each."""
    separation: Separation
    """Of the sum of all steps."""
    states: tuple[Track, ...]
    """By rising kinetic energy."""

    def __repr__(self) -> str:
        return f"<Series: {len(self.states)} state(s) in {len(self.windows)} windows>"
