"""How the molecules may lie on the surface: as given, as their file has them, or any way."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.fitting import odds
from orbitomo.measurement.model import Basis, Sources
from orbitomo.molecule import Molecule
from orbitomo.sample import Sample, rotation, sample_of

# In degrees. The fit finds an azimuth from half of this away.
_AZIMUTH_STEP = 6
_AZIMUTHS = [rotation(one, 0, 1) for one in sorted(range(-180, 180, _AZIMUTH_STEP), key=abs)]
_TILTS, _NEARBY = (12, 24, 36, 50), 18
# Matrices that differ by no more than a turn of 2° are one orientation.
_SAME = math.radians(2)
_HALF_TURN = np.diag([-1.0, -1.0, 1.0])


@dataclass(frozen=True)
class Known:
    """What the user knows of a sample whose angles are to be found. None is not known."""

    domains: int | None = None
    mirror_domains: bool | None = None
    tilted: bool | None = None
    per_cell: int | None = None
    """1 molecule, or 2."""

    def kinds_of_domains(self) -> list[tuple[int, bool]]:
        """Each number of rotational domains, with and without mirror domains, for a flat layer."""
        # Without a tilt, half a turn changes no map. So 2 and 6 domains look like 1 and 3.
        counts = [self.domains] if self.domains else [1, 3, 4]
        mirrors = [False, True] if self.mirror_domains is None else [self.mirror_domains]
        return list(itertools.product(counts, mirrors))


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
    others: tuple["Placement", ...] = ()
    """The further molecules of the cell."""

    @property
    def molecules(self) -> tuple["Placement", ...]:
        return (replace(self, others=()), *self.others) if self.others else (self,)

    @cached_property
    def orientations(self) -> Floats:
        """`[domain, 3, 3]`, of one molecule after another."""
        return np.concatenate([one.first @ one.steps for one in self.molecules])

    @property
    def shares(self) -> Floats:
        """Of each of the `orientations`, before any fit."""
        counts = np.array([len(one.steps) for one in self.molecules])
        return np.repeat(1 / (len(counts) * counts), counts)

    @property
    def steps(self) -> Floats:
        """`[domain, 3, 3]`: what each domain does to k before `first`."""
        return _steps(self.domains, self.mirror_domains, self.turn)

    @property
    def log_odds(self) -> float:
        # While the molecule lies flat, two domains give the maps of one.
        is_tilted = self.tilt_axis is not None
        has_domains = self.domains > (1 if is_tilted else 2)
        features = max(
            (has_domains or self.mirror_domains) + is_tilted + self.is_guess, len(self.others)
        )
        further = (
            odds.FURTHER_FEATURE_OF_LAYER * (features - 1)
            + odds.BOTH_KINDS_OF_DOMAINS * (has_domains and self.mirror_domains)
            + odds.SECOND_MOLECULE * len(self.others)
        )
        return odds.FIRST_FEATURE_OF_LAYER + further if features else 0.0

    def sources(self, levels: Sequence[Sequence[Basis]]) -> Sources:
        return Sources(levels, [(one.first.tolist(), one.steps.tolist()) for one in self.molecules])

    def turned(self, angle: int, degrees: float) -> "Placement":
        """With one of the three angles changed, for every molecule."""
        return self.moved(
            np.tile(np.radians(degrees * np.eye(3)[angle]), len(self.molecules)).tolist()
        )

    def moved(self, angles: Sequence[float]) -> "Placement":
        """After the fit's `Parameters.angles`."""
        return _together(
            replace(
                one, first=rotation(a, 1, 2) @ rotation(b, 2, 0) @ one.first @ rotation(c, 0, 1)
            )
            for one, (a, b, c) in zip(
                self.molecules, np.degrees(angles).reshape(-1, 3), strict=True
            )
        )

    def sample(self, axes: Floats) -> Sample:
        """For a molecule whose own frame has these `axes` in its file."""
        # A mirror image has no Euler angles, but its inverse has the same plane-wave maps.
        first = axes.T @ self.first * np.sign(np.linalg.det(self.first))
        if not self.mirror_domains:
            first = first @ rotation(-self.turn, 0, 1)
        own = Sample(_euler_angles(first), self.domains, self.mirror_domains)
        return sample_of([own, *(one.sample(axes) for one in self.others)])


class Placements:
    """The ways to place one molecule, of which those that give the same maps count as one.

    `axes` takes the file's frame to the own one, in which it has `symmetries`. `turn` is the maps'.
    If the file shows a layer, `cell` has for each of its molecules what `axes` is for the first.
    `other_files` are the `axes` of further candidates.
    """

    def __init__(
        self,
        axes: Floats,
        symmetries: Sequence[Floats],
        turn: float,
        cell: Sequence[Floats] = (),
        other_files: Sequence[Floats] = (),
    ) -> None:
        self.axes, self.turn, self.cell, self._other_files = axes, turn, cell, other_files
        # A real orbital has |ψ̂(−k)| = |ψ̂(k)|.
        both = np.concatenate([symmetries, np.negative(symmetries)])
        self._symmetries = np.unique(both.round(9), axis=0)
        self._has_half_turn = any(np.allclose(one, _HALF_TURN, atol=0.1) for one in symmetries)

    @classmethod
    def of(cls, molecule: Molecule, turn: float) -> "Placements":
        geometry = molecule.geometry
        cell = [geometry.axes @ one.T for one in molecule.orientations]
        return cls(geometry.axes, [one.matrix for one in geometry.point_group], turn, cell)

    def given(self, sample: Sample) -> list[Placement]:
        """Its angles may count from the detector's kx, or from that of turned maps."""

        def placed(one: Sample, turn: float) -> Placement:
            first = self.axes @ one.orientations()[0]
            return Placement(first, one.domains, one.mirror_domains, turn)

        return self.distinct(
            self._with_cell(_together(placed(one, turn) for one in sample.molecules))
            for turn in (0, self.turn)
        )

    def as_in_file(self) -> list[Placement]:
        """One orientation: the file's, or that with x and y exchanged, or flat along its axes."""
        quarter, over = rotation(90, 0, 1), np.diag([1.0, -1.0, -1.0])
        firsts = [self.axes @ quarter]
        if not self.cell:
            firsts.append(self.axes @ quarter @ over)
            if len(self._symmetries) > 4 or not is_flat(self.axes):
                firsts += [np.eye(3), quarter, over, quarter @ over]
        files = [self.axes, *self._other_files]
        return self.distinct(
            self._with_cell(Placement(first, turn=turn, is_guess=n >= len(files)))
            for n, first in enumerate([*files, *firsts])
            for turn in (0, self.turn)
        )

    def azimuths(self, domains: int, mirror: bool) -> list[Placement]:
        """Every azimuth of a flat molecule, on either face; or of the layer that the file shows."""
        faces = [np.eye(3), np.diag([1.0, -1.0, -1.0])][: 1 if self.cell else 2]
        start = self.axes if self.cell or is_flat(self.axes) else np.eye(3)
        return self.distinct(
            self._with_cell(Placement(face @ start @ turned, domains, mirror, self.turn))
            for face in faces
            for turned in _AZIMUTHS
        )

    def flat(self, known: Known) -> list[Placement]:
        """The `azimuths`, with every kind of domains."""
        return [
            placement
            for count, mirror in known.kinds_of_domains()
            for placement in self.azimuths(count, mirror)
            if known.mirror_domains or not mirror or self._has_new_mirror_images(placement)
        ]

    def tilted(self, flat: Placement, known: Known) -> Iterator[Placement]:
        """Tilts about both axes in the molecule's plane.

        A tilt parts the domains that coincide while the molecule lies flat, so those are added.
        """
        kinds = [flat]
        if known.mirror_domains is None and not self._has_new_mirror_images(flat):
            kinds.append(_with_fields(flat, mirror_domains=True))
        if known.domains is None and flat.domains % 2:
            kinds += [_with_fields(one, domains=2 * flat.domains) for one in kinds]
        for kind, axis, tilt, sign in itertools.product(kinds, (0, 1), _TILTS, (1, -1)):
            yield _with_fields(kind.turned(axis, sign * tilt), tilt_axis=axis)

    def nearby(self, placement: Placement) -> list[Placement]:
        """A few layers with a tilt or with domains, from which a fit finds most others."""
        tilted = [
            _with_fields(placement.turned(axis, tilt), tilt_axis=axis, mirror_domains=mirror)
            for axis in (0, 1)
            for tilt, mirror in ((_NEARBY, False), (-_NEARBY, False), (_NEARBY, True))
        ]
        mirrored = [
            _with_fields(placement.turned(2, n * _NEARBY), mirror_domains=True) for n in (0, 1, 2)
        ]
        rotational = [_with_fields(placement, domains=count) for count in (3, 4)]
        return self.distinct([placement, *tilted, *mirrored, *rotational])[1:]

    def half_turned(self, placement: Placement) -> list[Placement]:
        """It after half a turn, and both together, if only scattering tells those from it."""
        turned = replace(placement.turned(2, 180), is_guess=True)
        if self._has_half_turn or placement.domains % 2 == 0 or not self.same(turned, placement):
            return []
        return [turned, _with_fields(placement, domains=2 * placement.domains)]

    def distinct(self, placements: Iterable[Placement]) -> list[Placement]:
        """Each but those that are the `same` as an earlier one."""
        kept: list[Placement] = []
        images, owners = np.zeros((0, 9)), np.zeros(0, dtype=np.intp)
        for one in placements:
            near = owners[images @ one.orientations[0].ravel() > 3 - _SAME**2]
            if not any(self.same(one, kept[other]) for other in set(near.tolist())):
                own = self._images(one).reshape(-1, 9)
                images, owners = np.vstack([images, own]), np.append(owners, [len(kept)] * len(own))
                kept.append(one)
        return kept

    def same(self, a: Placement, b: Placement, within: float = _SAME) -> bool:
        """Whether, by symmetry, each orientation of either is this near one of the other."""
        # The trace of AᵀB is 3 − θ² for a small angle θ between two rotations.
        traces = np.einsum("sdij,eij->sde", self._images(a), b.orientations).max(axis=0)
        return bool(min(traces.max(axis=0).min(), traces.max(axis=1).min()) > 3 - within**2)

    def shares_among(self, placement: Placement, singles: Sequence[Placement]) -> Floats:
        """Its share in each of some single orientations, if each domain goes to the nearest."""
        others = np.concatenate([one.orientations for one in singles])
        traces = np.einsum("sdij,eij->sde", self._images(placement), others).max(axis=0)
        shares: Floats = placement.shares @ np.eye(len(singles))[traces.argmax(axis=1)]
        return shares

    def _images(self, placement: Placement) -> Floats:
        """`[symmetry, domain, 3, 3]`."""
        images: Floats = self._symmetries[:, None] @ placement.orientations
        return images

    def _has_new_mirror_images(self, placement: Placement) -> bool:
        alone, mirrored = (_with_fields(placement, mirror_domains=one) for one in (False, True))
        return not self.same(alone, mirrored, within=math.radians(_AZIMUTH_STEP) * 0.9)

    def _with_cell(self, placement: Placement) -> Placement:
        """With the file's other molecules beside it, unless it has others of its own."""
        others = (
            replace(placement, first=one @ self.axes.T @ placement.first) for one in self.cell[1:]
        )
        return placement if placement.others else replace(placement, others=tuple(others))


def is_flat(axes: Floats) -> bool:
    """Whether a molecule with these own axes lies in the xy plane."""
    return bool(abs(axes[2, 2]) > math.cos(_SAME))


def _together(molecules: Iterable[Placement]) -> Placement:
    first, *others = molecules
    return replace(first, others=tuple(others)) if others else first


def _with_fields(placement: Placement, **fields: Any) -> Placement:
    return _together(replace(one, **fields) for one in placement.molecules)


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
