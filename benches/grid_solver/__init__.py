"""Scattered maps from the Lippmann-Schwinger equation on a grid: slow, and independent of the core.

The outgoing wave solves (∇² + k² − U) φ = s, with s = −iA·∇ψ. Its amplitude is the transform of
s + Uφ at k. Unlike the core's, U has pseudopotentials and the exchange of the whole molecule's
density, is not separable, and does not absorb. So it is an oracle for the tests, and gives the
benchmarks maps from other physics than the fit's.
"""

from grid_solver.emission import scattered_maps
from grid_solver.substrate import Substrate

__all__ = ["Substrate", "scattered_maps"]
