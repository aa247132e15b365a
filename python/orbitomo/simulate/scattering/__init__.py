"""Photoemission into a final state that the molecule scatters.

Light of polarisation A makes the source s = −iA·∇ψ, and the outgoing wave solves
(∇² + k² − U) φ = s. Far away its amplitude is the transform of s + Uφ at k. The first term is the
plane wave's (A·k) ψ̂(k). The second is what scattering adds, and only it is found on a grid.
"""

from orbitomo.simulate.scattering.emission import ScatteredEmission, checked_strength

__all__ = ["ScatteredEmission", "checked_strength"]
