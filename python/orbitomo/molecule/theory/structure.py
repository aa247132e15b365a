"""What any theory says of a molecule."""

from collections.abc import Callable
from dataclasses import dataclass

from orbitomo.base.checks import Floats, Indices, Mask
from orbitomo.orbital import Orbital


@dataclass(frozen=True, eq=False)
class ElectronicStructure:
    """Orbitals by rising energy, as sums of the molecule's valence functions."""

    source: str
    """The theory, in words that can follow "from"."""
    energies: Floats
    """In eV."""
    occupations: Floats
    coefficients: Floats
    """`[valence function, orbital]`."""
    overlap: Floats
    """Of the valence functions."""
    is_fallback: bool = False
    """Whether it serves only because a better one failed."""
    exact: Callable[[Indices, Floats], Orbital] | None = None
    """Some orbitals, summed with some weights, in the theory's own functions if those are good."""


def is_valence(coefficients: Floats, overlap: Floats) -> Mask:
    """Whether most of each orbital is in the valence functions, unlike a core or a Rydberg one."""
    held: Floats = (coefficients * (overlap @ coefficients)).sum(axis=0)
    return held > 0.5
