"""GFN2-xTB, through tblite: Bannwarth, Ehlert and Grimme, J. Chem. Theory Comput. 15, 1652 (2019).

Only its coefficients are used. Its own radial functions are too rough to draw an orbital with.
"""

import numpy as np

from orbitomo.base.units import BOHR, HARTREE
from orbitomo.molecule import harmonics
from orbitomo.molecule.functions import Functions
from orbitomo.molecule.theory.structure import ElectronicStructure, is_valence

# tblite orders a shell by m, from −l to l.
_ORDER = ("s", "py", "pz", "px", "dxy", "dyz", "dz2", "dzx", "dx2-y2")
# tblite's factor on its thresholds. The levels are then right to 10 meV, in half the time.
_LOOSENESS = 300.0
# In hartree: 0.08 eV. With less, the electrons of an open d shell hop from step to step.
_TEMPERATURE = 3e-3
_MOST_STEPS = 50


class UnavailableError(Exception):
    """Its text says why."""


def gfn2_xtb(functions: Functions, charge: int, unpaired: int) -> ElectronicStructure:
    """Both spins share their orbitals."""
    try:
        from tblite.exceptions import TBLiteRuntimeError, TBLiteValueError
        from tblite.interface import Calculator
    except ImportError:
        raise UnavailableError("tblite, which computes GFN2-xTB, is not installed") from None
    geometry = functions.geometry
    options = {
        "verbosity": 0,
        "save-integrals": 1,
        "accuracy": _LOOSENESS,
        "temperature": _TEMPERATURE,
        "max-iter": _MOST_STEPS,
    }
    try:
        calculator = Calculator(
            "GFN2-xTB", geometry.numbers, geometry.positions / BOHR, charge, unpaired
        )
        for name, value in options.items():
            calculator.set(name, value)
        found = calculator.singlepoint()
    except (TBLiteRuntimeError, TBLiteValueError):
        raise UnavailableError("GFN2-xTB did not converge") from None

    shells = calculator.get("orbital-map")
    atoms, degrees = (calculator.get(name)[shells] for name in ("shell-map", "angular-momenta"))
    in_shell = np.arange(len(shells)) - np.searchsorted(shells, shells)
    shapes = [harmonics.NAMES.index(_ORDER[n]) for n in degrees**2 + in_shell]
    valence = functions.valence
    # Its polarising functions have no partner among ours, and drop out.
    ours = (functions.atoms[valence, None] == atoms) * functions.directions[valence][:, shapes]
    # Some versions give a row for each spin.
    occupations = np.reshape(found["orbital-occupations"], (-1, len(shells))).sum(axis=0)
    coefficients = ours @ found["orbital-coefficients"]
    overlap = ours @ found["overlap-matrix"] @ ours.T
    kept = is_valence(coefficients, overlap)
    energies = found["orbital-energies"][kept] * HARTREE
    return ElectronicStructure(
        "GFN2-xTB", energies, occupations[kept], coefficients[:, kept], overlap
    )
