"""The states of some spectra along a further axis, such as a delay."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.result import Result
from orbitomo.spectra import Steps

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
    energies: Floats | None = None
    energy_uncertainties: Floats | None = None
    """Its columns of the series' `peak_energies` and `peak_energy_uncertainties`."""


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    steps: Steps
    time_zero: float | None
    windows: tuple[tuple[float, float], ...]
    """The first and the last step of each."""
    separation: Separation | None
    """Of all steps together. None if the series was loaded from its folder."""
    states: tuple[Track, ...]
    """By rising kinetic energy."""

    @property
    def peak_energies(self) -> Floats:
        """`[step, state]`: kinetic energies of the first scan; NaN where a state is absent."""
        return self._table([one.energies for one in self.states])

    @property
    def peak_energy_uncertainties(self) -> Floats:
        """Of those, as standard deviations."""
        return self._table([one.energy_uncertainties for one in self.states])

    def figure(
        self, path: str | PathLike[str] | None = None, *, panels: Sequence[str] | None = None
    ) -> Figure:
        """As `Result.figure`, with the panels "populations", "energies" and "orbitals"."""
        from orbitomo.report.figures.series import series_figure

        return series_figure(self, path, panels)

    def _table(self, columns: list[Floats | None]) -> Floats:
        unknown = np.full(len(self.steps.values), np.nan)
        return np.column_stack([unknown if one is None else one for one in columns])

    def __repr__(self) -> str:
        return f"<Series: {len(self.states)} state(s) in {len(self.windows)} windows>"
