from collections.abc import Sequence
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats
from orbitomo.base.progress import Progress
from orbitomo.measurement.model import (
    AtomicFunctions,
    Descent,
    Parameters,
    Potential,
    Sources,
    Trial,
)
from orbitomo.measurement.pixels import Pixels
from orbitomo.solver.fit import Counts, FitRequest
from orbitomo.solver.images import Destination
from orbitomo.solver.solve import Request

VERSION: str

@final
class Problem:
    def __new__(
        cls,
        amplitude: Floats,
        support: NDArray[np.bool_],
        sparsity: int | None,
        symmetry: Sequence[str],
        lowpass_radius: float | None,
    ) -> Problem: ...
    def region(self) -> tuple[list[int], list[int]]: ...
    def solve(
        self, request: Request, threads: int | None, progress: Progress | None
    ) -> list[Run]: ...
    def shadow(self, psi: NDArray[np.complex128], name: str) -> NDArray[np.complex128]: ...

@final
class Run:
    @property
    def values(self) -> Floats: ...
    @property
    def gaps(self) -> list[float]: ...
    @property
    def change(self) -> Floats: ...
    @property
    def converged(self) -> bool: ...
    @property
    def gap_history(self) -> Floats: ...
    @property
    def error_history(self) -> Floats: ...

def fit(
    counts: Counts, request: FitRequest, threads: int | None, progress: Progress | None
) -> FreeOrbital: ...
def plane_wave_misfit(counts: Counts, threads: int | None) -> float: ...
def blurred(images: Floats, deviations: Sequence[float]) -> Floats: ...
def gathered(terms: Floats, axes: Sequence[Floats], to: Destination) -> Floats: ...

@final
class FreeOrbital:
    @property
    def candidates(self) -> list[Finalist]: ...
    @property
    def uncertainty(self) -> Floats: ...
    @property
    def scales(self) -> list[float]: ...
    @property
    def profile_doubt(self) -> float: ...
    @property
    def surplus(self) -> tuple[float, float]: ...
    @property
    def left_out(self) -> NDArray[np.bool_]: ...
    @property
    def prediction(self) -> Floats: ...
    @property
    def scores(self) -> Floats: ...
    @property
    def convergence(self) -> list[Floats]: ...

@final
class Finalist:
    @property
    def values(self) -> Floats: ...
    @property
    def score(self) -> float: ...
    @property
    def symmetry(self) -> tuple[str, str, str]: ...
    @property
    def distance(self) -> float: ...

@final
class Basis:
    @staticmethod
    def on_atoms(functions: AtomicFunctions) -> Basis: ...
    @staticmethod
    def tabulated(
        knots: NDArray[np.complex64], steps: Sequence[float], limits: Sequence[float]
    ) -> Basis: ...
    @staticmethod
    def on_voxels(
        functions: AtomicFunctions, axes: Sequence[Floats], threads: int | None
    ) -> NDArray[np.float32]: ...

@final
class Scatterer:
    def __new__(
        cls,
        potentials: Sequence[Potential],
        reach: float,
        atoms: Sequence[tuple[int, Sequence[float]]],
        span: float,
        strength: float,
        absorption: float,
    ) -> Scatterer: ...
    def moved(self, positions: Sequence[Sequence[float]]) -> Scatterer: ...
    def on_atoms(self, functions: AtomicFunctions) -> Basis: ...
    def on_voxels(
        self, direct: Basis, voxels: NDArray[np.float32], limit: float, threads: int | None
    ) -> Basis: ...

@final
class Measurement:
    def __new__(cls, maps: Sequence[Pixels]) -> Measurement: ...
    def predict(
        self, sources: Sources, parameters: Parameters, threads: int | None
    ) -> list[tuple[NDArray[np.float32], NDArray[np.float32]]]: ...
    def descend(
        self,
        trials: Sequence[Trial],
        descent: Descent,
        threads: int | None,
        progress: Progress | None,
    ) -> list[list[dict[str, Any]]]: ...
