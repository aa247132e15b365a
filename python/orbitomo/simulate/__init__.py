"""Momentum maps of a known orbital."""

from orbitomo.sample import Sample
from orbitomo.simulate.detector import Detector
from orbitomo.simulate.measurement import simulate
from orbitomo.simulate.spectra import simulate_spectra

__all__ = ["Detector", "Sample", "simulate", "simulate_spectra"]
