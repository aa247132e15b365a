"""How the molecules lie on the surface."""

import math
from dataclasses import dataclass

import numpy as np

from orbitomo.base.checks import Floats, number, real_array, whole_number
from orbitomo.errors import InputError

_MOST_DOMAINS = 360


@dataclass(frozen=True)
class Sample:
    """The orientation of the molecule, its domains, and the inner potential in eV.

    `euler` is (φ, θ, ψ) in degrees, as in kMap.py: a map samples ψ̂(Rk), where
    R = Rz(φ) Rx(θ) Rz(ψ). So (φ, 0, 0) turns the map clockwise by φ. `domains` adds that many
    copies, evenly turned about the normal, and `mirror_domains` their images under y → −y.
    """

    euler: tuple[float, float, float] = (0.0, 0.0, 0.0)
    domains: int = 1
    mirror_domains: bool = False
    inner_potential: float = 0.0

    def __post_init__(self) -> None:
        angles = real_array(self.euler, "euler", 1)
        if len(angles) != 3:
            raise InputError(f"euler needs three angles (φ, θ, ψ), not {len(angles)}.")
        object.__setattr__(self, "euler", tuple(number(one, "An Euler angle") for one in angles))
        whole_number(self.domains, "The number of domains", least=1, most=_MOST_DOMAINS)
        number(self.inner_potential, "The inner potential", least=0)

    def orientations(self) -> list[Floats]:
        """For each domain, the matrix that takes k to the molecule's frame."""
        phi, theta, psi = self.euler
        first = rotation(phi, 0, 1) @ rotation(theta, 1, 2) @ rotation(psi, 0, 1)
        flips = [np.diag([1, sign, 1]) for sign in ((1, -1) if self.mirror_domains else (1,))]
        turns = [rotation(360 * n / self.domains, 0, 1) for n in range(self.domains)]
        return [first @ turn @ flip for turn in turns for flip in flips]


def rotation(degrees: float, start: int, towards: int) -> Floats:
    """The rotation that turns the axis `start` towards the axis `towards`."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    matrix = np.eye(3)
    matrix[start, start], matrix[start, towards] = cos, -sin
    matrix[towards, start], matrix[towards, towards] = sin, cos
    return matrix
