"""Which of some candidate orbitals the maps show."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats, number, whole_number
from orbitomo.errors import InputError
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.orbital import Atom
from orbitomo.result import Verdict
from orbitomo.sample import Sample
from orbitomo.spectra import Steps

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_Energies = TypeVar("_Energies", float, Floats)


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
        """Write an HTML page; or by the name's ending, a table (.csv) or the `figure`.

        The page of a deconvolution gets its tables beside it, and the file that `figure` reads.
        """
        from orbitomo.report.identification import save

        save(self, page)

    def figure(
        self,
        path: str | PathLike[str] | None = None,
        *,
        panels: Sequence[str] | None = None,
        energies: Sequence[float] | None = None,
    ) -> Figure:
        """A figure for a paper, as `Result.figure` gives one. The manual lists the `panels`.

        `energies` choose the maps: kinetic ones, or for a deconvolution those of its axis.
        """
        from orbitomo.report.figures.identification import identification_figure

        return identification_figure(self, path, panels, energies)

    def __repr__(self) -> str:
        return f"<Identification: {self.best}, {self.verdict}, among {len(self.names)}>"


class Line(NamedTuple):
    """One candidate's peak, in eV. Uncertainties are standard deviations. NaN if it has none."""

    kinetic_energy: float = math.nan
    """In the first scan. It and the width are those of the Gaussian that fits best."""
    binding_energy: float = math.nan
    energy_uncertainty: float = math.nan
    width: float = math.nan
    """The FWHM."""
    width_uncertainty: float = math.nan
    area: float = math.nan
    """Its electrons in all scans."""
    area_uncertainty: float = math.nan
    occupation: float = math.nan
    """The area under its PDOS: 1 for the fullest orbital, and more for a degenerate level."""
    occupation_uncertainty: float = math.nan


class Slices(NamedTuple):
    """One scan beside its model, as `[energy, kx, ky]` on pixels of about 0.05 Å⁻¹ or more."""

    name: str
    energies: Floats
    """On the scale of the first scan."""
    offset: float
    """What its own kinetic energies have beyond those."""
    kx: Floats
    ky: Floats
    data: NDArray[np.float32]
    model: NDArray[np.float32]

    def reaches(self, energy: float) -> bool:
        """Whether a slice lies at this one of `energies`."""
        return bool(np.abs(self.energies - energy).min() <= np.diff(self.energies).max())


class Evolution(NamedTuple):
    """The candidates along a further axis. The arrays are `[step, candidate]`."""

    steps: Steps
    time_zero: float | None
    subtracted: tuple[bool, ...]
    """Whether a candidate gains electrons, so that all here is less its mean before time zero."""
    weights: Floats
    """`[step, candidate, energy]`, in electrons."""
    populations: Floats
    """The electrons under its peak."""
    population_uncertainties: Floats
    peak_energies: Floats
    """Kinetic energies in the first scan; NaN where it has no peak."""
    peak_energy_uncertainties: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Deconvolution(Identification):
    """Of spectra. `weights` and `uncertainties` are `[candidate, energy]`, in electrons.

    The ranking, the sample and the maps are those of the sum over the slices.
    """

    energies: Floats
    """The kinetic energies of the first scan, onto which the others were moved."""
    background: Floats
    """The electrons of no candidate, in each slice."""
    lines: tuple[Line, ...] = field(default=(), kw_only=True)
    cross_sections: Floats | None = field(default=None, kw_only=True)
    """`[candidate, energy]`: the electrons that one full orbital gives to all scans."""
    reference: str = field(default="", kw_only=True)
    """Binding energies count from the "Fermi level" or the "vacuum level", if either is known."""
    reference_energy: float = field(default=math.nan, kw_only=True)
    """That level, as a kinetic energy in the first scan."""
    slices: tuple[Slices, ...] = field(default=(), kw_only=True)
    """For each scan."""
    along: Evolution | None = field(default=None, kw_only=True)
    """For a series. All else is then of the sum of its steps."""

    @property
    def shares(self) -> Floats:
        """Each candidate's part of the signal. They add up to 1."""
        shares: Floats = self.weights.sum(axis=1) / max(self.weights.sum(), 1e-300)
        return shares

    @property
    def peaks(self) -> Floats:
        """The kinetic energy of each of `lines`."""
        if self.lines:
            return np.array([line.kinetic_energy for line in self.lines])
        # An older pickle has only the weights.
        tops = np.maximum(self.weights - self.weights.max(axis=1, keepdims=True) / 2, 0)
        centres = tops @ self.energies / np.maximum(tops.sum(axis=1), 1e-300)
        return np.where(self.shares >= 0.01, centres, np.nan)

    @property
    def binding_energies(self) -> Floats:
        """Of each slice, below the `reference`."""
        return self.reference_energy - self.energies

    @property
    def pdos(self) -> Floats:
        """`[candidate, energy]`: the projected density of states, in orbitals per eV."""
        return self._per_state(self.weights)

    @property
    def pdos_uncertainties(self) -> Floats:
        return self._per_state(self.uncertainties)

    def on_axis(self, kinetic_energies: _Energies) -> _Energies:
        """As binding energies, if there is a `reference`. It is its own inverse."""
        return self.reference_energy - kinetic_energies if self.reference else kinetic_energies

    def maps_at(self, energy: float, scan: int = 0) -> MomentumMaps:
        """The data, the model and the residual in the slice nearest to this binding energy.

        Without a `reference` it is a kinetic energy in the first scan.
        """
        own = self.slices[whole_number(scan, "`scan`", least=0, most=len(self.slices) - 1)]
        axis = self.on_axis(own.energies)
        n = int(np.abs(axis - number(energy, "The energy")).argmin())
        if not own.reaches(self.on_axis(energy)):
            raise InputError(
                f"{own.name} has no slice at {energy:g} eV. Choose a "
                f"{'binding' if self.reference else 'kinetic'} energy from {axis.min():.2f} to "
                f"{axis.max():.2f} eV."
            )
        images = {
            "Data": own.data[n],
            "Model": own.model[n],
            "Residual": own.data[n] - own.model[n],
        }
        return MomentumMaps(
            MomentumMap(
                image.astype(float), own.kx, own.ky, own.energies[n] + own.offset, name=name
            )
            for name, image in images.items()
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each candidate's weight against energy."""
        from orbitomo.report.figures.deconvolution import plot_weights

        return plot_weights(self, ax)

    def _per_state(self, electrons: Floats) -> Floats:
        yields = np.nan if self.cross_sections is None else self.cross_sections
        widths = np.gradient(self.energies)
        density: Floats = electrons / yields / np.where(widths > 0, widths, np.nan)
        return density

    def __repr__(self) -> str:
        return (
            f"<Deconvolution: {len(self.names)} at {len(self.energies)} energies, {self.verdict}>"
        )
