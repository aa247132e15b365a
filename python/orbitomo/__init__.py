"""3D molecular orbitals from photoemission momentum maps."""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from orbitomo.errors import InputError
from orbitomo.solver import VERSION, Problem, solve

if TYPE_CHECKING:
    from orbitomo.experiment import read_experiment
    from orbitomo.identify import identify
    from orbitomo.io.molecule import read_cube
    from orbitomo.io.read import read_maps
    from orbitomo.io.read_spectra import read_spectra
    from orbitomo.io.stored.deconvolution import load_deconvolution
    from orbitomo.io.stored.result import load_result
    from orbitomo.levels import levels
    from orbitomo.light import Light
    from orbitomo.maps import MomentumMap, MomentumMaps
    from orbitomo.molecule.superposition import error
    from orbitomo.orbital import Orbital
    from orbitomo.plan import plan
    from orbitomo.prepare import prepare
    from orbitomo.reconstruct import reconstruct
    from orbitomo.result import Result
    from orbitomo.separate import separate
    from orbitomo.series import load_series, reconstruct_series
    from orbitomo.simulate import Detector, Sample, simulate, simulate_spectra
    from orbitomo.spectra import Spectra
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
    "Spectra",
    "error",
    "identify",
    "levels",
    "load_deconvolution",
    "load_result",
    "load_series",
    "plan",
    "prepare",
    "read_cube",
    "read_experiment",
    "read_maps",
    "read_spectra",
    "reconstruct",
    "reconstruct_series",
    "separate",
    "simulate",
    "simulate_spectra",
    "solve",
    "study",
]

# The names that load on first use, and their modules.
_HOMES = {
    "Detector": "simulate",
    "Light": "light",
    "MomentumMap": "maps",
    "MomentumMaps": "maps",
    "Orbital": "orbital",
    "Result": "result",
    "Sample": "simulate",
    "Spectra": "spectra",
    "error": "molecule.superposition",
    "identify": "identify",
    "levels": "levels",
    "load_deconvolution": "io.stored.deconvolution",
    "load_result": "io.stored.result",
    "load_series": "series",
    "plan": "plan",
    "prepare": "prepare",
    "read_cube": "io.molecule",
    "read_experiment": "experiment",
    "read_maps": "io.read",
    "read_spectra": "io.read_spectra",
    "reconstruct": "reconstruct",
    "reconstruct_series": "series",
    "separate": "separate",
    "simulate": "simulate",
    "simulate_spectra": "simulate",
    "study": "study",
}


class _Package(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing the subpackage `simulate` must not hide the function of that name.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *__all__})


sys.modules[__name__].__class__ = _Package
