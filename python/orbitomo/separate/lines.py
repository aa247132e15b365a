"""The shapes of which each pixel's spectrum is a sum: peaks, and terms of a background."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats, Indices
from orbitomo.base.units import FWHM

SHAPES = ("gaussian", "voigt", "asymmetric")
# With this factor on x in FWHMs, Fermi's function is the integral of a Gaussian to 1%.
_STEEPNESS = 4.0


class FermiEdge(NamedTuple):
    """1 / (1 + exp((E − level) / width)), on the background and perhaps on the peaks below it."""

    level: float
    width: float
    cuts_peaks: bool


@dataclass(frozen=True)
class Lines:
    """Energies are in eV, on the scale of the first scan."""

    span: tuple[float, float]
    """What the scans cover."""
    offsets: tuple[float, ...]
    """What each scan's energies have beyond those of the first."""
    broadening: tuple[float, ...] = ()
    """Each scan's widths over those of the first, if they differ."""
    places: tuple[float, ...] = ()
    widths: tuple[float, ...] = ()
    """The FWHM of each peak's Gaussian part."""
    shape: str = "gaussian"
    tail: float = 0.0
    """The Lorentzian's FWHM, or the length of the tail, over that of the Gaussian part."""
    edge: FermiEdge | None = None
    terms: int = 2
    """Of the background's polynomial."""
    steps: bool = False
    """Whether each peak has a step of inelastic electrons below it, as Shirley's background."""
    floor: bool = False
    """Whether a constant goes on beyond the edge."""

    @property
    def size(self) -> int:
        """The number of columns."""
        return len(self.places) * (1 + self.steps) + self.terms + self.floor

    @property
    def length(self) -> float:
        """Of the span."""
        return self.span[1] - self.span[0]

    def with_peak(self, place: float, width: float) -> "Lines":
        return replace(self, places=(*self.places, place), widths=(*self.widths, width))

    def without(self, peak: int) -> "Lines":
        places, widths = (own[:peak] + own[peak + 1 :] for own in (self.places, self.widths))
        return replace(self, places=places, widths=widths)

    def columns(
        self, energies: Floats, scans: int | Indices, moves: Floats | None = None
    ) -> Floats:
        """`[…, energy, column]`, the peaks first, at the energies `[…, energy]` of those scans.

        `moves[…, part]` raises each peak, and last the background with its edge.
        """
        at = energies - np.array(self.offsets)[scans, None]
        of_peaks = [at] * len(self.places)
        if moves is not None:
            *of_peaks, at = [at - move[..., None] for move in np.moveaxis(moves, -1, 0)]
        wider = np.array(self.broadening)[scans, None] if self.broadening else 1.0
        occupied = np.ones_like(at)
        if self.edge:
            occupied = fermi_function((at - self.edge.level) / (wider * self.edge.width))
        columns, steps = [], []
        for own, place, width in zip(of_peaks, self.places, self.widths, strict=True):
            x = (own - place) / (wider * width)
            line = profile(self.shape, x, self.tail)
            if self.steps:
                steps.append(fermi_function(_STEEPNESS * x))
            is_cut = self.edge and self.edge.cuts_peaks and place < self.edge.level
            columns.append(line * occupied if is_cut else line)
        across = (2 * at - sum(self.span)) / self.length
        for _ in range(self.terms):
            columns.append(occupied)
            occupied = occupied * across
        return np.stack([*columns, *steps, np.ones_like(at)], axis=-1)[..., : self.size]

    def outline(self, peak: int) -> tuple[float, float]:
        """Where a peak has its maximum, and its FWHM, before an edge cuts it."""
        x = np.linspace(-1, 1, 8001) * (1 + 2 * self.tail)
        line = profile(self.shape, x, self.tail)
        place, width = self.places[peak], self.widths[peak]
        return place + width * x[line.argmax()], width * np.ptp(x[line >= line.max() / 2])


def fermi_function(x: Floats) -> Floats:
    """1 / (1 + exp(x)), in a form that cannot overflow."""
    return 0.5 - 0.5 * np.tanh(x / 2)


def profile(shape: str, x: Floats, tail: float) -> Floats:
    """A line of unit area. `x` and `tail` are in FWHMs of its Gaussian part."""
    if shape == "gaussian":
        return FWHM / math.sqrt(2 * math.pi) * np.exp(-0.5 * (FWHM * x) ** 2)
    if shape == "voigt":
        from scipy.special import voigt_profile

        line: Floats = voigt_profile(x, 1 / FWHM, tail / 2)
        return line
    # Vibrations take energy from the electron. The mean stays at 0, whatever the tail.
    return blurred_decay(tail - x, tail, 1 / FWHM) / tail


def blurred_decay(x: Floats, length: float, deviation: float) -> Floats:
    """exp(−x / length) from x = 0 on, blurred by a Gaussian of that standard deviation."""
    from scipy.special import log_ndtr

    ratio = deviation / length
    decay: Floats = np.exp(ratio**2 / 2 - x / length + log_ndtr(x / deviation - ratio))
    return decay
