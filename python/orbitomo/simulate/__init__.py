"""Momentum maps of a known orbital."""

from orbitomo.simulate.detector import Detector
from orbitomo.simulate.measurement import simulate
from orbitomo.simulate.sample import Sample

__all__ = ["Detector", "Sample", "simulate"]
