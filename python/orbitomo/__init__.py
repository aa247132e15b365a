"""3D molecular orbitals from photoemission momentum maps."""

from orbitomo.errors import InputError
from orbitomo.io.cube import read_cube
from orbitomo.io.read import read_maps
from orbitomo.io.result_hdf5 import load_result
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.orbital import Orbital
from orbitomo.result import Result

__all__ = [
    "InputError",
    "MomentumMap",
    "MomentumMaps",
    "Orbital",
    "Result",
    "load_result",
    "read_cube",
    "read_maps",
]
