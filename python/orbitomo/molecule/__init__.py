"""What the atoms alone say of an orbital: its functions, its symmetry and Hückel's guess."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from orbitomo.base.elements import symbol
from orbitomo.base.memory import check_memory
from orbitomo.molecule.classes import SymmetryClass, symmetry_classes
from orbitomo.molecule.functions import Functions
from orbitomo.molecule.geometry import Geometry
from orbitomo.molecule.huckel import HuckelOrbital, huckel_orbitals
from orbitomo.molecule.radial import valence_shells
from orbitomo.orbital import Atom

_FUNCTIONS_PER_ATOM = 17
_CLOSEST = 0.6  # Å; the shortest bond, that of H₂, is 0.74
_FARTHEST = 1.95  # Å; most atoms of a molecule have a nearer neighbour, but not if read in bohr


class Molecule:
    """Atoms for which `obstacle` finds none. A parity of "none" leaves that mirror unused."""

    def __init__(self, atoms: Sequence[Atom], parities: Sequence[str] = ("auto",) * 3) -> None:
        size = 40 * (_FUNCTIONS_PER_ATOM * len(atoms)) ** 2
        check_memory(size, f"A fit on {len(atoms)} atoms", "Give the atoms of one molecule.")
        self.atoms, self._parities = tuple(atoms), tuple(parities)
        self.geometry = Geometry.of(atoms)
        self.functions = Functions(self.geometry)
        self.classes = symmetry_classes(self.functions, parities)

    @cached_property
    def huckel(self) -> list[HuckelOrbital]:
        """From the most strongly bound upwards."""
        return huckel_orbitals(self.functions, self.classes)

    @cached_property
    def allowed_classes(self) -> list[SymmetryClass]:
        """Those with the parities that were asked for."""
        return [
            one
            for one in self.classes
            if all(
                asked in ("auto", own)
                for asked, own in zip(self._parities, one.parities(self.geometry), strict=True)
            )
        ]


def obstacle(atoms: Sequence[Atom]) -> str | None:
    """Why no orbital can be built on these atoms, if that is so."""
    if lacking := sorted({atom.number for atom in atoms if not valence_shells(atom.number)}):
        return f"there are no atomic functions for {', '.join(map(symbol, lacking))}"
    places = np.array([atom[1:] for atom in atoms])
    if len(places) == 1:
        return None
    gaps = np.array([np.partition(np.linalg.norm(places - one, axis=1), 1)[1] for one in places])
    if min(gaps) < _CLOSEST:
        return f"two atoms are only {min(gaps):.2f} Å apart, so the file is not one molecule in Å"
    if np.median(gaps) > _FARTHEST:
        return "most atoms have no neighbour within a bond's length, so the file is not in Å"
    return None
