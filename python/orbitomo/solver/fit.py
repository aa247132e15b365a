"""The default method's part of the core."""

from dataclasses import dataclass

from orbitomo import _core
from orbitomo._core import Finalist, FreeOrbital, plane_wave_misfit
from orbitomo.base.checks import Floats
from orbitomo.base.progress import Progress

__all__ = ["Counts", "Finalist", "FitRequest", "FreeOrbital", "fit", "plane_wave_misfit"]


@dataclass(frozen=True, eq=False)
class Counts:
    """Maps as counted electrons, on one grid that is symmetric about k∥ = 0.

    A pixel counts `exposure` · |ψ̂|² + `background` on average, with Poisson noise, if the electrons
    leave as plane waves. The arrays are indexed `[map, kx, ky]`, and are zero where nothing was
    measured.
    """

    kx: Floats
    ky: Floats
    electrons: Floats
    exposure: Floats
    background: Floats
    kz: Floats
    dose: Floats
    """The exposure without the light's factor |A·k|²."""
    subtracted: Floats
    """The part of the background that `prepare` estimated or was given."""
    unit: float
    """What an intensity of 1 is in the maps that these counts come from."""
    strengths: Floats
    """The sum of each map's signal; for a difference, that of its size."""

    @property
    def effective_electrons(self) -> float:
        """How many would give the same ratio of signal to noise with no background."""
        return float(self.strengths.sum() ** 2 / self.electrons.sum())

    @property
    def signal(self) -> Floats:
        """The electrons that are not background. Noise can make them negative."""
        return self.electrons - self.background

    def mean(self, intensity: Floats) -> Floats:
        """The expected electrons for this |ψ̂|²."""
        return self.exposure * intensity + self.background


@dataclass(frozen=True)
class FitRequest:
    """The settings, as the extension reads them. The result is a box of `voxels` of `voxel` Å."""

    voxels: list[int]
    voxel: float
    symmetries: list[tuple[str, str, str]]
    prior: str
    starts: int
    seed: int


def fit(
    counts: Counts, request: FitRequest, threads: int, progress: Progress | None
) -> FreeOrbital:
    """Fit the model under each symmetry, and keep the best."""
    return _core.fit(counts, request, threads, progress)
