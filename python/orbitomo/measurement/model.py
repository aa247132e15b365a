"""What the model is given, what it fits, and the calls into the core."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from orbitomo import _core
from orbitomo._core import Basis, Scatterer
from orbitomo.base.checks import Floats, Indices
from orbitomo.base.progress import Progress
from orbitomo.measurement.pixels import BACKGROUNDS, Pixels

__all__ = [
    "AtomicFunctions",
    "Basis",
    "Descent",
    "Measurement",
    "Parameters",
    "Potential",
    "Scatterer",
    "Solution",
    "Sources",
    "Trial",
]

LEAST_GAIN = 0.05
CHANNELS = 8  # the numbers of each map's final state

Matrix = list[list[float]]


@dataclass(frozen=True, eq=False)
class AtomicFunctions:
    """Sums of primitives, as the extension reads them."""

    positions: list[list[float]]
    primitives: Indices
    """Each is an atom, a row of `radials` and a harmonic."""
    weights: Floats
    """`[function, primitive]`."""
    radials: Floats
    step: float


@dataclass(frozen=True, eq=False)
class Potential:
    """A spherical atom, on the radii of `molecule.radial.radial_charge`."""

    electrostatic: list[float]
    """U = 2mV/ħ² in Å⁻²."""
    density: list[float]
    """Electrons per Å³."""
    degree: int
    """The highest angular momentum that it scatters."""


@dataclass(frozen=True)
class Sources:
    """The orbitals whose intensities add, and how their molecules lie."""

    levels: Sequence[Sequence[Basis]]
    """The orbitals of one level share their coefficients."""
    molecules: Sequence[tuple[Matrix, Sequence[Matrix]]]
    """For each: what takes k from the detector's frame to its own, in its first domain; and what
    each domain does to k before that. They start with equal shares, as do the domains of each."""

    def plain(self, coefficients: Sequence[float], maps: int) -> "Parameters":
        """With the final state of the basis as it is, all scales 1 and no background."""
        return Parameters(
            coefficients,
            scales=[0.0] * maps,
            final_states=[(0.0,) * CHANNELS] * maps,
            backgrounds=[(0.0,) * BACKGROUNDS] * maps,
            shares=[0.0 for _, domains in self.molecules for _ in domains],
            angles=[0.0] * 3 * len(self.molecules),
        )


@dataclass(frozen=True)
class Parameters:
    """All that is fitted. The same type holds the prior's spreads, where 0 fixes a parameter."""

    coefficients: Sequence[float]
    """Of the functions of all levels, one level after another."""
    scales: Sequence[float]
    """The logarithm of each map's scale."""
    final_states: Sequence[Sequence[float]]
    """For each map, the real and imaginary parts of η, of ζ, of λ − 1 and of r."""
    backgrounds: Sequence[Sequence[float]]
    """For each map, the height of each shape."""
    shares: Sequence[float] = (0.0,)
    """The logarithm of the factor on each domain's share."""
    k_excess: float = 0.0
    """The true k∥ over that of the axes, less 1."""
    angles: Sequence[float] = (0.0, 0.0, 0.0)
    """In radians, for each molecule: tilts about its x and y axes, and a turn about the normal."""
    blur: float = 0.0
    """What the blur's variance has beyond the known one, in Å⁻²."""
    height: float = 0.0
    """Of the molecule above the plane that reflects, less the usual 3 Å."""


class Trial(NamedTuple):
    sources: Sources
    spreads: Parameters
    """Those of the coefficients are relative to their norm."""
    starts: Sequence[Parameters]


@dataclass(frozen=True)
class Descent:
    """How to fit. `measurement.discrepancy` explains the first two."""

    model_error: float
    correlated_pixels: float
    steps: int
    match_scales: bool = False
    with_posterior: bool = False
    least_blur: float = 0.0
    least_gain: float = LEAST_GAIN
    """A step that cannot gain this much in the score ends it."""
    least_part: float = 0.0
    """Likewise, as a part of the score."""
    goal: float = math.inf
    """So does one at whose pace the remaining steps would not reach this score."""


class Posterior(NamedTuple):
    occam: float
    """The logarithm of the factor by which the maps narrow the prior."""
    deviations: Parameters
    covariance: Floats
    """Of the coefficients."""


@dataclass(frozen=True, eq=False)
class Solution:
    """Where one start ended. `loss` and `prior` are −log of the likelihood and of the prior."""

    parameters: Parameters
    loss: float
    prior: float
    gains: Sequence[float]
    posterior: Posterior | None

    @property
    def score(self) -> float:
        """−log of the evidence if there is a posterior, or else of the posterior's peak."""
        return self.loss + self.prior + (self.posterior.occam if self.posterior else 0.0)


class Prediction(NamedTuple):
    """For the pixels of one map."""

    signal: Floats
    """The molecules' intensity, scaled and blurred."""
    counts: Floats
    """μ."""


class Measurement:
    """The pixels of all maps, ready to be predicted and fitted."""

    def __init__(self, maps: Sequence[Pixels], threads: int | None) -> None:
        self.maps, self.threads, self._core = maps, threads, _core.Measurement(maps)

    def predict(self, sources: Sources, parameters: Parameters) -> list[Prediction]:
        found = self._core.predict(sources, parameters, self.threads)
        return [Prediction(signal.astype(float), counts.astype(float)) for signal, counts in found]

    def descend(
        self, trials: Sequence[Trial], descent: Descent, progress: Progress | None = None
    ) -> list[list[Solution]]:
        """For each trial, where each of its starts ends."""
        found = self._core.descend(trials, descent, self.threads, progress)
        return [[_solution(**one) for one in solutions] for solutions in found]


def _solution(parameters: Any, posterior: Any, **rest: Any) -> Solution:
    if posterior is not None:
        occam, deviations, covariance = posterior
        posterior = Posterior(occam, Parameters(**deviations), covariance)
    return Solution(Parameters(**parameters), posterior=posterior, **rest)
