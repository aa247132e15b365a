"""What a fit knows of its own faults, as plain values."""

from collections.abc import Mapping, Sequence
from typing import Final, Literal, NamedTuple

Basis = Literal["atoms", "sites", "free", "candidates"]
# A rival of this kind assumes all that the user did. Every other kind says that something is wrong.
ANOTHER_ORBITAL: Final = "another orbital"
Kind = Literal[
    "another orbital",
    "light",
    "helicity",
    "energies",
    "k scale",
    "layer",
    "symmetry",
    "second orbital",
    "fewer orbitals",
    "further atoms",
    "other atoms",
]


class Remark(NamedTuple):
    """A fault makes the fit poor, a doubt makes it ambiguous, and a note changes nothing."""

    weight: Literal["fault", "doubt", "note"]
    text: str


class Rival(NamedTuple):
    """Another hypothesis, fitted to the same maps."""

    kind: Kind
    lead: float
    """The logarithm of its posterior odds against the result, before those of its kind."""
    words: str
    """What it is, as the subject of a sentence."""
    advice: str
    """What to do, with the argument and the flag that accept it."""
    distances: Sequence[float] = (0.0,)
    """The error E of each orbital of the result, if the rival is right. One may stand for all."""


class ErrorTerm(NamedTuple):
    """A sign of error. The calibration says how much of E a `size` of 1 makes."""

    size: float
    advice: str = ""
    """Its cause and what to do about it, for when it is the largest part."""


class Evidence(NamedTuple):
    basis: Basis
    energies: int
    """How many different ones the maps have."""
    model_error: float
    on_misfit: str
    """What to say if that is too large."""
    rivals: Sequence[Rival]
    terms: Sequence[Mapping[str, ErrorTerm]] = ()
    """By name, for each orbital. Candidates have none."""
    remarks: Sequence[Remark] = ()


def listed(items: Sequence[str]) -> str:
    """One or more, as in a sentence."""
    return f"{', '.join(items[:-1])} and {items[-1]}" if items[1:] else items[0]
