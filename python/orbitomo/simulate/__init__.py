"""Momentum maps of a known orbital, in the plane-wave model."""

from orbitomo.simulate.measurement import simulate

__all__ = ["simulate"]
