"""The electronic structure of a molecule, from the best theory at hand."""

from functools import lru_cache

from orbitomo.errors import InputError
from orbitomo.molecule.functions import Functions
from orbitomo.molecule.theory import huckel
from orbitomo.molecule.theory.structure import ElectronicStructure
from orbitomo.molecule.theory.xtb import UnavailableError, gfn2_xtb

__all__ = ["ElectronicStructure", "computed"]

# The time of a theory grows with the cube of the valence functions. Here it is some seconds.
_MOST_FUNCTIONS = 500


@lru_cache(maxsize=2)
def computed(functions: Functions, charge: int) -> ElectronicStructure:
    """By GFN2-xTB, or else by extended Hückel theory."""
    system, pi_system = huckel.all_electrons(functions), huckel.pi_electrons(functions)
    cause = None
    if pi_system.neutral.any() and functions.geometry.lacks_hydrogens:
        system, cause = pi_system, "the file lacks the hydrogens"
    elif pi_system.neutral.any() and len(functions.valence) > _MOST_FUNCTIONS:
        system, cause = pi_system, "the molecule is too large for more"
    neutral, room = round(system.neutral.sum()), 2 * len(system.members)
    if not 0 < neutral - charge <= room:
        raise InputError(
            f"A charge of {charge:+d} is impossible: these atoms have {neutral} "
            f"{'π' if cause else 'valence'} electrons, and room for {room}. Give the charge of the "
            "whole molecule, such as -1 for an anion."
        )
    if cause:
        source = f"extended Hückel theory of the π system alone, since {cause}"
        return huckel.extended_huckel(functions, system, charge, source)
    try:
        return gfn2_xtb(functions, charge, (neutral - charge) % 2)
    except UnavailableError as error:
        source = f"extended Hückel theory, since {error}"
        return huckel.extended_huckel(functions, system, charge, source)
