"""What a plan says."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import median
from typing import TYPE_CHECKING

from orbitomo.light import Light

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Estimate:
    """Photon energies in eV, and E and the verdict of each simulated experiment with them.

    For a result they are those of further maps, with one E and no verdict.
    """

    photon_energies: tuple[float, ...]
    errors: tuple[float, ...]
    verdicts: tuple[str, ...]
    kinetic_energies: tuple[float, ...] = ()
    lights: tuple[Light | None, ...] = ()
    """Of each further map. If the binding energy is not known, there are no photon energies."""

    @property
    def error(self) -> float:
        """The E to expect: the median, which one wrong sign in one experiment does not move."""
        return median(self.errors)


@dataclass(frozen=True)
class Plan:
    """The energies that are recommended for each number of maps, and the user's own sets."""

    recommended: dict[int, Estimate]
    proposed: tuple[Estimate, ...]
    additions: tuple[Estimate, ...] = ()
    """For a result: each single map on offer, the one that adds most first."""
    present_error: float = math.nan
    """The E to expect of that result as it is."""
    aperture: float | None = None
    """The one that further maps were taken to have."""

    def plot(self, axes: tuple[Axes, Axes] | None = None) -> tuple[Axes, Axes]:
        """Draw the expected error and the energies of each set, side by side."""
        from orbitomo.plan.plot import plot_plan

        return plot_plan(self, axes)
