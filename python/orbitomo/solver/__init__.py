"""The Python face of the Rust core. Nothing else touches the extension."""

from orbitomo._core import VERSION
from orbitomo.solver.problem import Problem
from orbitomo.solver.runs import Run, Runs
from orbitomo.solver.solve import solve

__all__ = ["VERSION", "Problem", "Run", "Runs", "solve"]
