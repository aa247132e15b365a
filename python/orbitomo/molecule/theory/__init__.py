"""The electronic structure of a molecule, from the best theory at hand."""

from functools import lru_cache

from orbitomo.errors import InputError
from orbitomo.molecule.functions import Functions
from orbitomo.molecule.geometry import Geometry
from orbitomo.molecule.radial import valence_shells
from orbitomo.molecule.theory.huckel import extended_huckel
from orbitomo.molecule.theory.structure import ElectronicStructure
from orbitomo.molecule.theory.xtb import UnavailableError, gfn2_xtb
from orbitomo.orbital import Atom

__all__ = ["ElectronicStructure", "computed"]


# The windows of a series, and a fit that follows `levels`, ask for the same again.
@lru_cache(maxsize=2)
def computed(atoms: tuple[Atom, ...], charge: int) -> ElectronicStructure:
    """By GFN2-xTB, or else by extended Hückel theory."""
    functions = Functions(Geometry.of(atoms))
    neutral = sum(one.electrons for atom in atoms for one in valence_shells(atom.number).values())
    if not 0 < (electrons := neutral - charge) <= 2 * len(functions.valence):
        raise InputError(
            f"A charge of {charge:+d} is impossible: these atoms have {neutral} valence electrons, "
            f"and room for {2 * len(functions.valence)}. Give the charge of the whole molecule, "
            "such as -1 for an anion."
        )
    try:
        return gfn2_xtb(functions, charge, electrons % 2)
    except UnavailableError as cause:
        return extended_huckel(functions, electrons, f"extended Hückel theory, since {cause}")
