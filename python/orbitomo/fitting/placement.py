"""How the molecules may lie on the surface: as given, as their file has them, or any way."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.fitting import odds
from orbitomo.measurement.model import Basis, Sources
from orbitomo.molecule.geometry import Geometry
from orbitomo.sample import Sample, rotation

# In degrees. The fit finds an azimuth from half of this away.
_AZIMUTH_STEP = 6
_TILTS = (12, 24, 36, 50)
# Matrices that differ by no more than a turn of 2° are one orientation.
_SAME = math.radians(2)
_HALF_TURN = np.diag([-1.0, -1.0, 1.0])


@dataclass(frozen=True)
class Known:
    """What the user knows of a sample whose angles are to be found. None is not known."""

    domains: int | None = None
    mirror_domains: bool | None = None
    tilted: bool | None = None


@dataclass(frozen=True, eq=False)
class Placement:
    """The orientations R_d = `first` · domain_d · Rz(−`turn`), from the detector to the molecule.

    `turn` is the direction, in degrees on the detector, of the substrate's mirror line.
    """

    first: Floats
    domains: int = 1
    mirror_domains: bool = False
    turn: float = 0.0
    tilt_axis: int | None = None
    """The molecule's own axis about which a search has tilted it."""
    is_guess: bool = False
    """Whether it is tried only in case the molecule's file has other axes than the maps."""

    @property
    def steps(self) -> Floats:
        """`[domain, 3, 3]`: what each domain does to k before `first`."""
        return _steps(self.domains, self.mirror_domains, self.turn)

    @property
    def log_odds(self) -> float:
        # While the molecule lies flat, two domains give the maps of one.
        is_tilted = self.tilt_axis is not None
        has_domains = self.domains > (1 if is_tilted else 2)
        features = has_domains + self.mirror_domains + is_tilted + self.is_guess
        further = odds.FURTHER_FEATURE_OF_LAYER * (features - 1)
        return odds.FIRST_FEATURE_OF_LAYER + further if features else 0.0

    def sources(self, levels: Sequence[Sequence[Basis]]) -> Sources:
        share = 1 / len(self.steps)
        return Sources(levels, self.first.tolist(), [(step, share) for step in self.steps.tolist()])

    def moved(self, angles: Sequence[float]) -> "Placement":
        """After the fit's `Parameters.angles`."""
        a, b, c = np.degrees(angles)
        first = rotation(a, 1, 2) @ rotation(b, 2, 0) @ self.first @ rotation(c, 0, 1)
        return replace(self, first=first)

    def sample(self, axes: Floats) -> Sample:
        """For a molecule whose own frame has these `axes` in its file."""
        first = axes.T @ self.first
        if not self.mirror_domains:
            first = first @ rotation(-self.turn, 0, 1)
        return Sample(_euler_angles(first), self.domains, self.mirror_domains)


class Placements:
    """The ways to place one molecule, of which those that give the same maps count as one.

    `axes` takes the file's frame to the own one, in which it has `symmetries`. `turn` is the maps'.
    """

    def __init__(self, axes: Floats, symmetries: Sequence[Floats], turn: float) -> None:
        self.axes, self.turn = axes, turn
        # A real orbital has |ψ̂(−k)| = |ψ̂(k)|.
        both = np.concatenate([symmetries, np.negative(symmetries)])
        self._symmetries = np.unique(both.round(9), axis=0)
        self._has_half_turn = any(np.allclose(one, _HALF_TURN, atol=0.1) for one in symmetries)

    @classmethod
    def of(cls, geometry: Geometry, turn: float) -> "Placements":
        return cls(geometry.axes, [one.matrix for one in geometry.point_group], turn)

    def given(self, sample: Sample) -> list[Placement]:
        """Its angles may count from the detector's kx, or from that of turned maps."""
        first = self.axes @ sample.orientations()[0]
        return self.distinct(
            Placement(first, sample.domains, sample.mirror_domains, turn) for turn in (0, self.turn)
        )

    def as_in_file(self) -> list[Placement]:
        """One orientation: the file's, or that with x and y exchanged, or along its own axes."""
        quarter = rotation(90, 0, 1)
        firsts = [self.axes, self.axes @ quarter, self.axes @ quarter @ np.diag([1, -1, -1])]
        if len(self._symmetries) > 4 or abs(self.axes[2, 2]) < math.cos(math.radians(45)):
            firsts += [np.eye(3), quarter]
        turns = (0, self.turn)
        return self.distinct(
            Placement(first, turn=turn, is_guess=first is not self.axes)
            for first in firsts
            for turn in turns
        )

    def flat(self, known: Known) -> list[Placement]:
        """Every azimuth, on either face, with every kind of domains."""
        # Without a tilt, half a turn changes no map. So 2 and 6 domains look like 1 and 3.
        domains = [known.domains] if known.domains else [1, 3, 4]
        mirrors = [False, True] if known.mirror_domains is None else [known.mirror_domains]
        return [
            placement
            for count, mirror in itertools.product(domains, mirrors)
            for placement in self.distinct(self._azimuths(count, mirror))
            if known.mirror_domains or not mirror or self._has_new_mirror_images(placement)
        ]

    def tilted(self, flat: Placement, known: Known) -> Iterator[Placement]:
        """Tilts about both axes in the molecule's plane.

        A tilt parts the domains that coincide while the molecule lies flat, so those are added.
        """
        kinds = [flat]
        if known.mirror_domains is None and not self._has_new_mirror_images(flat):
            kinds.append(replace(flat, mirror_domains=True))
        if known.domains is None and flat.domains % 2:
            kinds += [replace(one, domains=2 * flat.domains) for one in kinds]
        for kind, axis, tilt, sign in itertools.product(kinds, (0, 1), _TILTS, (1, -1)):
            turned = rotation(sign * tilt, *((1, 2), (2, 0))[axis])
            yield replace(kind, first=turned @ flat.first, tilt_axis=axis)

    def half_turned(self, placement: Placement) -> list[Placement]:
        """It after half a turn, and both together, if only scattering tells those from it."""
        turned = replace(placement, first=placement.first @ _HALF_TURN, is_guess=True)
        if self._has_half_turn or placement.domains % 2 == 0 or not self.same(turned, placement):
            return []
        return [turned, replace(placement, domains=2 * placement.domains)]

    def distinct(self, placements: Iterable[Placement]) -> list[Placement]:
        """Each but those that are the `same` as an earlier one."""
        kept: list[Placement] = []
        images, owners = np.zeros((0, 9)), np.zeros(0, dtype=np.intp)
        for one in placements:
            near = owners[images @ (one.first @ one.steps[0]).ravel() > 3 - _SAME**2]
            if not any(self.same(one, kept[other]) for other in set(near.tolist())):
                own = self._images(one).reshape(-1, 9)
                images, owners = np.vstack([images, own]), np.append(owners, [len(kept)] * len(own))
                kept.append(one)
        return kept

    def same(self, a: Placement, b: Placement, within: float = _SAME) -> bool:
        """Whether, by symmetry, each orientation of either is this near one of the other."""
        # The trace of AᵀB is 3 − θ² for a small angle θ between two rotations.
        traces = np.einsum("sdij,eij->sde", self._images(a), b.first @ b.steps).max(axis=0)
        return bool(min(traces.max(axis=0).min(), traces.max(axis=1).min()) > 3 - within**2)

    def _images(self, placement: Placement) -> Floats:
        """`[symmetry, domain, 3, 3]`."""
        images: Floats = self._symmetries[:, None] @ (placement.first @ placement.steps)
        return images

    def _has_new_mirror_images(self, placement: Placement) -> bool:
        alone, mirrored = (replace(placement, mirror_domains=one) for one in (False, True))
        return not self.same(alone, mirrored, within=math.radians(_AZIMUTH_STEP) * 0.9)

    def _azimuths(self, domains: int, mirror: bool) -> Iterator[Placement]:
        # The molecule starts flat. If its file has it so, it starts with the file's azimuth.
        start = self.axes if abs(self.axes[2, 2]) > math.cos(_SAME) else np.eye(3)
        for face in (np.eye(3), np.diag([1.0, -1.0, -1.0])):
            for azimuth in sorted(range(-180, 180, _AZIMUTH_STEP), key=abs):
                yield Placement(face @ start @ rotation(azimuth, 0, 1), domains, mirror, self.turn)


@lru_cache(maxsize=64)
def _steps(domains: int, mirror_domains: bool, turn: float) -> Floats:
    steps = Sample(domains=domains, mirror_domains=mirror_domains).orientations()
    return np.array(steps) @ rotation(-turn, 0, 1)


def _euler_angles(matrix: Floats) -> tuple[float, float, float]:
    """(φ, θ, ψ) in degrees with Rz(φ) Rx(θ) Rz(ψ) = `matrix`, and the smallest φ."""
    sine = math.hypot(matrix[0, 2], matrix[1, 2])
    phi = math.degrees(math.atan2(matrix[0, 2], -matrix[1, 2])) if sine > 1e-6 else 0.0
    phi = (phi + 90 - 1e-9) % 180 - 90 + 1e-9
    rest = rotation(-phi, 0, 1) @ matrix
    theta, psi = math.atan2(-rest[1, 2], rest[2, 2]), math.atan2(-rest[0, 1], rest[0, 0])
    phi, theta, psi = (round(angle, 2) + 0.0 for angle in (phi, *np.degrees([theta, psi]).tolist()))
    return phi, theta, psi
