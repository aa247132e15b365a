"""How the molecules lie on the surface."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np

from orbitomo.base.checks import Floats, number, one_of, real_array, whole_number
from orbitomo.errors import InputError

_MOST_DOMAINS = 360


@dataclass(frozen=True, repr=False)
class Sample:
    """The orientation of the molecule, its domains, and the inner potential in eV.

    `euler` is (φ, θ, ψ) in degrees, as in kMap.py: a map samples ψ̂(Rk), where
    R = Rz(φ) Rx(θ) Rz(ψ). So (φ, 0, 0) turns the map clockwise by φ. `domains` adds that many
    copies, evenly turned about the normal, and `mirror_domains` their images under y → −y.

    `others` are the further molecules of the cell. A list of samples stands for the first with
    the rest as its `others`, wherever a `sample` is taken.
    """

    euler: tuple[float, float, float] = (0.0, 0.0, 0.0)
    domains: int = 1
    mirror_domains: bool = False
    inner_potential: float = 0.0
    others: tuple["Sample", ...] = ()

    def __post_init__(self) -> None:
        angles = real_array(self.euler, "euler", 1)
        if len(angles) != 3:
            raise InputError(f"euler needs three angles (φ, θ, ψ), not {len(angles)}.")
        object.__setattr__(self, "euler", tuple(number(one, "An Euler angle") for one in angles))
        whole_number(self.domains, "The number of domains", least=1, most=_MOST_DOMAINS)
        number(self.inner_potential, "The inner potential", least=0)
        others = sample_of(self.others).molecules if self.others else ()
        if any(one.inner_potential not in (0, self.inner_potential) for one in others):
            raise InputError("The layer has one inner potential. Give it with the first sample.")
        object.__setattr__(self, "others", others)

    @property
    def molecules(self) -> tuple["Sample", ...]:
        """A sample for each molecule of the cell."""
        return replace(self, others=()), *self.others

    def orientations(self) -> list[Floats]:
        """For each domain of each molecule, the matrix that takes k to the molecule's frame."""
        phi, theta, psi = self.euler
        first = rotation(phi, 0, 1) @ rotation(theta, 1, 2) @ rotation(psi, 0, 1)
        flips = [np.diag([1, sign, 1]) for sign in ((1, -1) if self.mirror_domains else (1,))]
        turns = [rotation(360 * n / self.domains, 0, 1) for n in range(self.domains)]
        own = [first @ turn @ flip for turn in turns for flip in flips]
        return own + [matrix for one in self.others for matrix in one.orientations()]

    def __repr__(self) -> str:
        if self.others:
            return repr(list(self.molecules))
        return f"Sample({', '.join(f'{key}={value!r}' for key, value in as_table(self).items())})"


def sample_of(given: Any) -> Sample:
    """From a `Sample`, a dictionary of its fields, or a list of those for several molecules."""
    if isinstance(given, Mapping):
        names = [field.name for field in fields(Sample)]
        keys = {one_of(key, "key of `sample`", names): value for key, value in given.items()}
        if not isinstance(mirror := keys.get("mirror_domains", False), bool):
            raise InputError(f"`mirror_domains` must be true or false, not {mirror!r}.")
        return Sample(**keys)
    if isinstance(given, Sample):
        return given
    if not (
        isinstance(given, Sequence)
        and given
        and all(isinstance(one, Sample | Mapping) for one in given)
    ):
        raise InputError(
            f"`sample` must be a Sample, or a list with one for each molecule, not {given!r}."
        )
    first, *others = (molecule for one in given for molecule in sample_of(one).molecules)
    return replace(first, others=tuple(others))


def as_table(sample: Sample) -> dict[str, Any]:
    """Plain values, from which `sample_of` makes the same again."""
    table = asdict(sample) | {"others": tuple(map(as_table, sample.others))}
    return {name: value for name, value in table.items() if value != ()}


def rotation(degrees: float, start: int, towards: int) -> Floats:
    """The rotation that turns the axis `start` towards the axis `towards`."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    matrix = np.eye(3)
    matrix[start, start], matrix[start, towards] = cos, -sin
    matrix[towards, start], matrix[towards, towards] = sin, cos
    return matrix
