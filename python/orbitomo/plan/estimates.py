"""What a plan says."""

from __future__ import annotations

from dataclasses import dataclass
from statistics import median
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Estimate:
    """Photon energies in eV, and E and the verdict of each simulated experiment with them."""

    photon_energies: tuple[float, ...]
    errors: tuple[float, ...]
    verdicts: tuple[str, ...]

    @property
    def error(self) -> float:
        """The E to expect: the median, which one wrong sign in one experiment does not move."""
        return median(self.errors)


@dataclass(frozen=True)
class Plan:
    """The energies that are recommended for each number of maps, and the user's own sets."""

    recommended: dict[int, Estimate]
    proposed: tuple[Estimate, ...]

    def plot(self, axes: tuple[Axes, Axes] | None = None) -> tuple[Axes, Axes]:
        """Draw the expected error and the energies of each set, side by side."""
        from orbitomo.plan.plot import plot_plan

        return plot_plan(self, axes)
