"""What a reconstruction found, and how far to trust it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.maps import MomentumMaps
from orbitomo.orbital import Orbital
from orbitomo.sample import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from xarray import Dataset

MOST_ORBITALS = 6

Verdict = Literal["reliable", "ambiguous", "poor_fit"]
Setting = str | int | float | tuple[str, ...] | tuple[float, ...] | dict[str, Any]


@dataclass(frozen=True)
class Diagnostics:
    """The figures behind the verdict. NaN marks one that the method does not give.

    A misfit is ‖model − data‖ / ‖data‖ over the amplitudes, weighted by their noise.
    """

    misfit: float
    """On the pixels of the fit."""
    free_misfit: float
    """On pixels that were left out of it."""
    noise_misfit: float
    """What the noise alone would leave."""
    margin: float
    """How much worse the best different orbital scores, as a fraction of the winner's score."""
    resolution: float
    """π / k in Å, for the highest k at which the maps rise above their noise."""
    z_profile: Literal["data", "prior"]
    """What sets the orbital's profile along z."""
    in_plane_only: bool
    """True for a single photon energy, which measures the orbital in the plane alone."""
    scales: tuple[float, ...]
    """Each map's intensity over the orbital's own; 1 for a perfect calibration."""
    model_error: float = math.nan
    """The part of the amplitudes that the model misses beyond the noise, as by scattering."""
    z_parity: Literal["data", "prior", "given"] = "data"
    """What says whether the orbital is π or σ."""
    k_scale: float = math.nan
    """The true k∥ over that of the maps' axes, by the molecule's bond lengths."""
    azimuth_uncertainty: float = math.nan
    tilt_uncertainty: float = math.nan
    """Standard deviations in degrees, of angles that were found from the maps."""
    expected_error: tuple[float, float] = (math.nan, math.nan)
    """The range in which the error E to the true orbital most likely lies."""
    departure_limit: float = math.nan
    """The departure that the errors of the fit and of the theory's functions can explain."""
    bend_uncertainty: float = math.nan
    """The standard deviation of `Result.bend` in Å, if it was fitted."""
    bend_has_sign: bool = False
    """Whether the maps rule out that the ends point the other way."""
    weaker_errors: tuple[tuple[float, float], ...] = ()
    """The `expected_error` of each of `Result.weaker_orbitals`."""
    theory_share: float = math.nan
    """On atoms: the part of the theory's own uncertainty that the maps leave as it was."""


class Coefficient(NamedTuple):
    """The weight of one atomic function in an orbital. Their squares add up to 1."""

    atom: int
    """An index into the orbital's atoms."""
    function: str
    """Such as "2s", "2px" or "3dxy"; "2pπ" points along the molecule's normal at the atom."""
    value: float
    uncertainty: float
    """One standard deviation."""
    orbital: int = 0
    """An index into `Result.orbitals`."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A distinct orbital that the search ended at, and its score. Lower is better."""

    orbital: Orbital
    score: float


@dataclass(frozen=True, eq=False)
class Search:
    """How the starts fared. The score is the gap for `cp` and `dr`, and the objective for `fit`."""

    scores: Floats
    """The final score of each start."""
    convergence: tuple[Floats, ...]
    """For the best few starts, best first: the change from each iteration to the next."""
    candidates: tuple[Candidate, ...]
    """The best few distinct orbitals, the winner first."""
    norm: float = math.nan
    """For `cp` and `dr`, ‖ψ‖ / ‖b‖ of the winner."""


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Where the model's parameters ended. docs/reference/stored-files.md lists the blocks."""

    prior: str
    """The one that was chosen, in words."""
    parameters: dict[str, Floats]
    deviations: dict[str, Floats] = field(default_factory=dict)
    """Standard deviations of the blocks that were fitted; 0 for an entry that was held."""
    covariance: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    """Of the block "coefficients"."""
    score: float = math.nan
    """−log of the evidence, but for a constant."""
    log_odds: float = 0.0
    """Of the hypothesis, before the maps."""
    model_error: float = math.nan
    correlated_pixels: float = math.nan
    """The model's discrepancy, as the likelihood took it."""

    def __repr__(self) -> str:
        return f"<Fit: {self.prior}, score {self.score:.1f}>"


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A reconstructed orbital, the verdict on it, and all that led to it."""

    orbital: Orbital
    """Normalised so that ∫ψ² = 1. Its overall sign has no meaning."""
    symmetry: tuple[str, str, str]
    """The parity along x, y and z: "even", "odd" or "none"."""
    verdict: Verdict
    reasons: tuple[str, ...]
    """Why, in plain sentences."""
    diagnostics: Diagnostics
    uncertainty: Floats | None
    """The standard deviation of each voxel of `orbital`, given its signs. Only `fit` has one."""
    maps: MomentumMaps
    """The maps as they were given, with the history of their preparation."""
    model: MomentumMaps
    """The orbital's maps on the same pixels and scales."""
    search: Search
    settings: dict[str, Setting]
    """Every setting that was used, among them `method`, `support`, `starts` and `seed`."""
    estimated: tuple[str, ...]
    """The keys of `settings` that were found from the data."""
    version: str
    """The version of orbitomo that made the result."""
    command: str = ""
    """The command line that repeats the run, if one started it."""
    expected_counts: MomentumMaps | None = None
    """μ: the electrons that the fit expects in each of its own pixels, backgrounds included."""
    freed_maps: MomentumMaps | None = None
    """|ψ̂|² as the maps have it, once the fit's scales, light and backgrounds are taken out.

    `cp` and `dr` work on these, where the maps are not plane waves.
    """
    coefficients: tuple[Coefficient, ...] = ()
    """For a fit on atoms."""
    huckel_name: str = ""
    """For a π orbital on atoms: the same as `level`."""
    sample: Sample = Sample()  # noqa: RUF009
    """How the molecules lie: as given, or as found."""
    domain_shares: tuple[float, ...] = (1.0,)
    """The share of each of `sample.orientations()`."""
    weaker_orbitals: tuple[Orbital, ...] = ()
    """The others, if several were fitted."""
    orbital_shares: tuple[float, ...] = (1.0,)
    """The share of each of `orbitals`."""
    theory: Orbital | None = None
    """A calculated orbital on the voxels of `orbital`, from `compared_with`."""
    theory_error: float = math.nan
    """E between it and the span of `orbitals`."""
    theory_errors: tuple[float, ...] = ()
    """E between it and each of `orbitals`."""
    level: str = ""
    """On atoms: the level of the theory that `orbital` is nearest to, such as "HOMO-1"."""
    level_orbitals: tuple[Orbital, ...] = ()
    """For each of `orbitals`, the theory's own on the same voxels, titled with its level."""
    level_source: str = ""
    """That theory: "GFN2-xTB", the name of a file, or extended Hückel theory and why."""
    departure: float = math.nan
    """E between the result and `level`. It is significant above `diagnostics.departure_limit`."""
    fit: Fit | None = None
    """`reconstruct(initial=result)` starts from it."""
    final_state: str = ""
    """The one that the maps chose: "plane wave", "two channels" or "multiple scattering"."""
    bend: float = math.nan
    """On atoms: the sag of the ends of the long axis in Å, positive towards the surface."""

    @property
    def orbitals(self) -> tuple[Orbital, ...]:
        """All that were fitted, the strongest first. `orbital` is that one."""
        return (self.orbital, *self.weaker_orbitals)

    @property
    def runner_up(self) -> Orbital | None:
        """The best different orbital, if the search found one."""
        candidates = self.search.candidates
        return candidates[1].orbital if len(candidates) > 1 else None

    def compared_with(self, theory: Orbital) -> Result:
        """This result with a calculated orbital laid onto its own, which the report then shows."""
        from orbitomo.molecule.superposition import laid_onto

        laid, apart, each = laid_onto(theory, self.orbitals)
        return replace(self, theory=laid, theory_error=apart, theory_errors=each)

    def shadow(self, name: str) -> Orbital:
        """For `cp` and `dr`: the orbital's shadow on "M", "LF", "SUPP", "SR" or "SYM".

        It covers the whole grid, in the units of `orbital`.
        """
        from orbitomo.gridding.shadows import shadow_of

        return shadow_of(self, name)

    def save(self, folder: str | PathLike[str], *, force: bool = False) -> None:
        """Write `orbital.cube`, `result.h5` and `report.html`. Only `force` replaces a result.

        Further orbitals go to `orbital_2.cube`, `orbital_3.cube` and so on.
        """
        from orbitomo.report.folder import save_result

        save_result(self, folder, force=force)

    def plot(self, ax: Axes | None = None, *, axis: str = "z", at: float | None = None) -> Axes:
        """Draw a slice of the orbital, titled with the verdict."""
        from orbitomo.report.plots import plot_result

        return plot_result(self, ax, axis=axis, at=at)

    def figure(
        self,
        path: str | PathLike[str] | None = None,
        *,
        level: float = 0.15,
        energies: Sequence[float] | None = None,
        panels: Sequence[str] | None = None,
    ) -> Figure:
        """A figure for a paper, which is written to `path` if one is given: .pdf, .svg or .png.

        `level` is that of the isosurface, as a part of the orbital's peak. `energies` are the
        kinetic energies of the maps to show; by default up to four, evenly spread. `panels` are any
        of "orbital", "top", "cut", "side" and "maps"; by default all.
        """
        from orbitomo.report.figures.result import paper_figure

        return paper_figure(self, path, level, energies, panels)

    def to_xarray(self) -> Dataset:
        """The orbital and its uncertainty, with the verdict and the settings as attributes."""
        from orbitomo.io.to_xarray import result_to_xarray

        return result_to_xarray(self)

    def __repr__(self) -> str:
        return f"<Result: {self.verdict}, {' '.join(self.symmetry)}, by {self.settings['method']}>"

    def _repr_html_(self) -> str:
        from orbitomo.report.notebook import result_html

        return result_html(self)
