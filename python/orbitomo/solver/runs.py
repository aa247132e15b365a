"""What the solver made of each start."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats, one_of
from orbitomo.solver.problem import Problem

SETS = ("M", "LF", "SUPP", "SR", "SYM")


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """One start, at its last iteration."""

    gaps: Floats
    """How far P_M, P_LF, P_SUPP, P_SR and P_SYM would move ψ in turn, over ‖b‖."""
    change: Floats
    """‖ψⁿ − ψⁿ⁻¹‖ / ‖b‖ for each iteration."""
    converged: bool
    """Whether the change fell below the tolerance."""
    gap_history: Floats
    """The gap after each iteration; empty without `record_gap`."""
    error_history: Floats
    """E to the reference after each iteration; empty without `reference`."""
    _problem: Problem
    _values: Floats
    """ψ on the box around the support."""

    @property
    def gap(self) -> float:
        """The sum of the five gaps."""
        return float(self.gaps.sum())

    @property
    def iterations(self) -> int:
        return len(self.change)

    @property
    def psi(self) -> Floats:
        """ψ on the whole grid, made anew for each call."""
        return _on_grid(self._problem, self._values)

    def shadow(self, name: str) -> Floats | NDArray[np.complex128]:
        """What the projections up to "M", "LF", "SUPP", "SR" or "SYM" make of ψ.

        The first three are complex, though real to round-off if b(−k) = b(k).
        """
        return shadow(self._problem, self._values, one_of(name, "shadow", SETS))

    def __repr__(self) -> str:
        state = "converged" if self.converged else "stopped"
        return f"<Run: gap {self.gap:.6g}, {state} after {self.iterations} iterations>"


class Runs(Sequence[Run]):
    """The runs, in the order of their starts."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self._runs = tuple(runs)

    @property
    def best(self) -> Run:
        """The run with the least gap."""
        return min(self._runs, key=lambda run: run.gap)

    def __len__(self) -> int:
        return len(self._runs)

    @overload
    def __getitem__(self, index: int) -> Run: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Run]: ...
    def __getitem__(self, index: int | slice) -> Run | Sequence[Run]:
        return self._runs[index]

    def __repr__(self) -> str:
        return f"<Runs: {len(self)}, least gap {self.best.gap:.6g}>"


def shadow(problem: Problem, values: Floats, name: str) -> Floats | NDArray[np.complex128]:
    """The shadow on one of `SETS` of the ψ that has these values on the box around the support."""
    grid = problem._core.shadow(_on_grid(problem, values).astype(np.complex128), name)
    return grid.real.copy() if name in ("SR", "SYM") else grid


def _on_grid(problem: Problem, values: Floats) -> Floats:
    grid = np.zeros(problem.amplitude.shape)
    grid[problem._box] = values
    return grid
