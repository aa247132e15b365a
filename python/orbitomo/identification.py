"""Which of some candidate orbitals the maps show."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.maps import MomentumMaps
from orbitomo.orbital import Atom
from orbitomo.result import Verdict
from orbitomo.sample import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A candidate has a peak only if it has this share of the signal.
_LEAST_SHARE = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Identification:
    """The arrays have an entry for each of `names`."""

    names: tuple[str, ...]
    """The candidates, in the order given. A theory's come as π, σ and d, each by rising energy."""
    ranking: tuple[str, ...]
    """The same, from the one that fits best alone."""
    weights: Floats
    """Each one's share of the signal. They add up to 1."""
    uncertainties: Floats
    """Of the weights, as standard deviations."""
    scores: Floats
    """How badly each fits alone, its prior odds included, as a multiple of the best one's."""
    sample: Sample
    """How the molecules lie: as given, or as found."""
    domain_shares: tuple[float, ...]
    azimuth_uncertainty: float
    tilt_uncertainty: float
    """Standard deviations in degrees; NaN for an angle that was not searched for."""
    verdict: Verdict
    reasons: tuple[str, ...]
    maps: MomentumMaps
    models: dict[str, MomentumMaps]
    """The maps of the best few candidates alone, best first, to compare with `maps`."""
    final_state: str = field(default="", kw_only=True)
    bend: float = field(default=math.nan, kw_only=True)
    bend_uncertainty: float = field(default=math.nan, kw_only=True)
    bend_has_sign: bool = field(default=False, kw_only=True)
    """These four are as in a `Result`. Only the levels of a molecule bend."""
    atoms: tuple[Atom, ...] = field(default=(), kw_only=True)
    """Those of that molecule, as bent."""

    @property
    def best(self) -> str:
        """The name of the one that fits best alone."""
        return self.ranking[0]

    def save(self, page: str | PathLike[str]) -> None:
        """Write an HTML page with the ranking, and the maps beside those of the best candidates."""
        from orbitomo.report.identification import write_page

        write_page(self, page)

    def __repr__(self) -> str:
        return f"<Identification: {self.best}, {self.verdict}, among {len(self.names)}>"


@dataclass(frozen=True, eq=False, repr=False)
class Deconvolution(Identification):
    """Of spectra. `weights` and `uncertainties` are `[candidate, energy]`, in electrons.

    The ranking, the sample and the maps are those of the sum over the slices.
    """

    energies: Floats
    """The kinetic energies of the first scan, onto which the others were moved."""
    background: Floats
    """The electrons of no candidate, in each slice."""

    @property
    def shares(self) -> Floats:
        """Each candidate's part of the signal. They add up to 1."""
        shares: Floats = self.weights.sum(axis=1) / max(self.weights.sum(), 1e-300)
        return shares

    @property
    def peaks(self) -> Floats:
        """The centre of the upper half of each candidate's weight; NaN if it has hardly any."""
        tops = np.maximum(self.weights - self.weights.max(axis=1, keepdims=True) / 2, 0)
        centres = tops @ self.energies / np.maximum(tops.sum(axis=1), 1e-300)
        return np.where(self.shares >= _LEAST_SHARE, centres, np.nan)

    def save(self, page: str | PathLike[str]) -> None:
        """Write an HTML page with the plot, and the table beside it; for a .csv, only that."""
        from orbitomo.report.spectra import write_weights

        write_weights(self, page)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each candidate's weight against energy."""
        from orbitomo.report.spectra import plot_weights

        return plot_weights(self, ax)

    def __repr__(self) -> str:
        return (
            f"<Deconvolution: {len(self.names)} at {len(self.energies)} energies, {self.verdict}>"
        )
