"""Which of a file's orbitals are occupied, and their order, from numbers that may be stand-ins."""

from dataclasses import dataclass

import numpy as np

from orbitomo.base.checks import Floats, Indices, Mask

# In eV: how far the occupied levels may reach above the empty ones, and above the vacuum level.
_MOST_OVERLAP, _HIGHEST_OCCUPIED = 1.0, 10.0
# An anion or a high spin occupies up to this many orbitals beyond the neutral molecule's pairs.
_MOST_EXTRA = 3
# Of the basis. A calculation has fewer orbitals if it drops dependent or Cartesian functions.
_WHOLE_SET = 0.7
_ROUNDING, _ENERGY_ROUNDING = 1e-3, 0.02  # of an occupation, and in eV


@dataclass(frozen=True)
class Filling:
    """Of one spin's orbitals."""

    occupations: Floats
    rising: Indices
    """From the deepest orbital upwards. Empty if the file does not tell what is occupied."""
    has_energies: bool
    """Whether they are those of a ground state."""
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, energies: Floats, occupations: Floats, note: str = "") -> "Filling":
        notes = (note,) * bool(note)
        if is_ground_state(energies, occupations):
            return cls(occupations, np.argsort(energies, kind="stable"), True, notes)
        if _is_partial(occupations).any():
            notes += (
                "The file holds natural orbitals, which have no energies. The HOMO is the least "
                "occupied of the filled ones, and the LUMO the most occupied of the others.",
            )
        return cls(occupations, np.lexsort((energies, -occupations)), False, notes)

    @classmethod
    def of_equal(
        cls, energies: Floats, occupations: Floats, electrons: int, basis: int, spins: int
    ) -> "Filling":
        """Either the file lists only the occupied orbitals, or its occupations are placeholders.

        `electrons` are the neutral molecule's, and `basis` counts the functions.
        """
        pairs, count = (electrons + 1) // 2, len(energies)
        alike = f"Every orbital in the file has the occupation {occupations[0]:g}"
        most = max(pairs, min(pairs + _MOST_EXTRA, basis - 1))
        if count <= most and is_ground_state(energies, occupations):
            is_doubtful = occupations[0] * spins < 2 and count != pairs
            doubt = f"{alike}. If that is a placeholder, the highest is not the HOMO."
            return cls.of(energies, occupations, doubt if is_doubtful else "")
        if count != pairs and count < max(_WHOLE_SET * basis, pairs):
            note = f"{alike}, and it has only some of the orbitals, so none gets a name."
            return cls(occupations, np.arange(0), False, (note,))
        ranks = np.argsort(energies, kind="stable").argsort()
        note = (
            f"{alike}, so the lowest {pairs} are filled with the neutral molecule's {electrons} "
            "electrons. For an ion, choose the orbital by its number."
        )
        return cls.of(energies, np.where(ranks < pairs, 1.0, 0.0), note)

    @property
    def occupied(self) -> Indices:
        """From the HOMO downwards."""
        return self.rising[is_occupied(self.occupations[self.rising])][::-1]

    @property
    def empty(self) -> Indices:
        """From the LUMO upwards."""
        return self.rising[~is_occupied(self.occupations[self.rising])]


def is_occupied(occupations: Floats) -> Mask:
    return occupations >= 0.5


def _is_partial(occupations: Floats) -> Mask:
    return np.abs(occupations - occupations.round()) > _ROUNDING


def is_ground_state(energies: Floats, occupations: Floats) -> bool:
    """Whether these are true energies, in eV, with the lowest orbitals occupied."""
    occupied, partial = is_occupied(occupations), _is_partial(occupations)
    if not (occupied.any() and energies.any()):
        return False
    # For a natural orbital's energy, programs write 0 or a multiple of its occupation.
    shares, stated = occupations[partial], energies[partial]
    if partial.any() and np.ptp(shares) > 0.5:
        multiple = stated @ shares / (shares @ shares)
        if np.abs(stated - multiple * shares).max() < _ENERGY_ROUNDING:
            return False
    highest, lowest_empty = energies[occupied].max(), energies[~occupied].min(initial=np.inf)
    return bool(highest < min(lowest_empty + _MOST_OVERLAP, _HIGHEST_OCCUPIED))
