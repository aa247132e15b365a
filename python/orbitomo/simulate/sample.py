"""How the molecules lie on the surface, and the |ψ̂|² that they send to each pixel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orbitomo.checks import Floats, number, real_array, whole_number
from orbitomo.errors import InputError
from orbitomo.fourier import transform_on_surfaces
from orbitomo.maps import MomentumMap
from orbitomo.orbital import Orbital
from orbitomo.simulate.off_grid import OffGridTransform

_MOST_DOMAINS = 360
_BYTES_AT_ONCE = 2**26  # of partial sums, which a fine detector would need in gigabytes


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
        first = _turn(phi, 0, 1) @ _turn(theta, 1, 2) @ _turn(psi, 0, 1)
        flips = [np.diag([1, sign, 1]) for sign in ((1, -1) if self.mirror_domains else (1,))]
        turns = [_turn(360 * n / self.domains, 0, 1) for n in range(self.domains)]
        return [first @ turn @ flip for turn in turns for flip in flips]


def emission(orbital: Orbital, sample: Sample, maps: Sequence[MomentumMap]) -> Floats:
    """|ψ̂|², averaged over the domains, as `[map, kx, ky]` for maps that share their axes.

    It is 0 beyond the horizon.
    """
    kx, ky = maps[0].kx, maps[0].ky
    surfaces = [one.kz for one in maps]
    images = np.zeros((len(maps), len(kx), len(ky)))
    orientations = sample.orientations()
    if len(orientations) == 1 and not any(sample.euler):
        count = max(1, _BYTES_AT_ONCE // (16 * len(orbital.z) * len(ky)))
        for rows in (slice(start, start + count) for start in range(0, len(kx), count)):
            parts = transform_on_surfaces(orbital, kx[rows], ky, (kz[rows] for kz in surfaces))
            for image, part in zip(images, parts, strict=True):
                image[rows] = np.nan_to_num(np.abs(part) ** 2)
        return images
    transform = OffGridTransform(orbital.values, orbital.axes, max(one.radius for one in maps))
    for image, kz in zip(images, surfaces, strict=True):
        i, j = np.nonzero(np.isfinite(kz))
        momenta = np.array([kx[i], ky[j], kz[i, j]])
        for orientation in orientations:
            image[i, j] += np.abs(transform.at(orientation @ momenta)) ** 2 / len(orientations)
    return images


def _turn(degrees: float, start: int, towards: int) -> Floats:
    """The rotation that turns the axis `start` towards the axis `towards`."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    matrix = np.eye(3)
    matrix[np.ix_((start, towards), (start, towards))] = [[cos, -sin], [sin, cos]]
    return matrix
