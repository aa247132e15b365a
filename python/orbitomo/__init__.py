"""3D molecular orbitals from photoemission momentum maps."""

from orbitomo.errors import InputError
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.orbital import Orbital
from orbitomo.result import Result

__all__ = ["InputError", "MomentumMap", "MomentumMaps", "Orbital", "Result"]
