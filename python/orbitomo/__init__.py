"""3D molecular orbitals from photoemission momentum maps."""

from orbitomo.errors import InputError
from orbitomo.experiment import read_experiment
from orbitomo.io.cube import read_cube
from orbitomo.io.read import read_maps
from orbitomo.io.result_hdf5 import load_result
from orbitomo.light import Light
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.metrics import error
from orbitomo.orbital import Orbital

# These imports load the subpackages, once and for all, and then put the functions in their place.
from orbitomo.plan import plan
from orbitomo.prepare import prepare
from orbitomo.reconstruct import reconstruct
from orbitomo.result import Result
from orbitomo.simulate import Detector, Sample, simulate
from orbitomo.solver import VERSION, Problem, solve
from orbitomo.study import study

__version__ = VERSION

__all__ = [
    "Detector",
    "InputError",
    "Light",
    "MomentumMap",
    "MomentumMaps",
    "Orbital",
    "Problem",
    "Result",
    "Sample",
    "error",
    "load_result",
    "plan",
    "prepare",
    "read_cube",
    "read_experiment",
    "read_maps",
    "reconstruct",
    "simulate",
    "solve",
    "study",
]
