"""The orbitals that `identify` chooses among."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike, fspath
from pathlib import Path

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.fitting.fitter import Ansatz, Fitted
from orbitomo.fitting.placement import Placements
from orbitomo.grids.metrics import distance
from orbitomo.io.molecule import holds_orbitals, read_atoms, read_cube
from orbitomo.measurement.model import Basis
from orbitomo.measurement.tabulated import tabulated
from orbitomo.molecule import Molecule, obstacle
from orbitomo.orbital import Orbital

Source = str | PathLike[str] | Orbital

# Hückel orbitals count up to HOMO−7 and LUMO+7. Deeper ones lie among the σ orbitals.
_DEEPEST = 7
# An orbital this near its mirror image, as the error E, has that mirror.
_SYMMETRIC = 0.03
# A wrong scale of k may take a pixel this much beyond its shell.
_BEYOND_SHELL = 1.15


@dataclass(frozen=True, eq=False, kw_only=True)
class Candidate(Ansatz):
    """One orbital, of which only the strength is fitted."""

    name: str
    basis: Basis

    @classmethod
    def of(cls, name: str, basis: Basis) -> "Candidate":
        return cls(spreads=np.ones(1), valence=1, name=name, basis=basis)

    def basis_of(self, count: int) -> Basis:
        return self.basis


@dataclass(frozen=True, eq=False)
class Candidates:
    levels: list[tuple[Candidate, ...]]
    """Those that symmetry makes degenerate belong together."""
    placements: Placements
    reach: Floats
    """How far the atoms, or else the orbitals, extend along the own x and y axes, in Å."""
    on_atoms: bool
    """Only then can their final state be more than a plane wave."""

    @property
    def all(self) -> list[Candidate]:
        return [one for level in self.levels for one in level]


def read_candidates(given: Source | Sequence[Source], radius: float, turn: float) -> Candidates:
    """For maps that reach |k| = `radius`, and were turned by `turn`."""
    sources = [given] if isinstance(given, str | PathLike | Orbital) else given
    if (
        not isinstance(sources, Sequence)
        or not sources
        or not all(isinstance(one, str | PathLike | Orbital) for one in sources)
    ):
        raise InputError("The candidates are a list of orbitals or their files, or one xyz file.")
    geometries = [
        one for one in sources if not isinstance(one, Orbital) and not holds_orbitals(one)
    ]
    if not geometries:
        return _from_orbitals(sources, radius, turn)
    if len(sources) > 1:
        raise InputError(
            f"{fspath(geometries[0])}: holds atoms and no orbital. Give it alone for its Hückel "
            "orbitals, or leave it out."
        )
    return _from_atoms(geometries[0], turn)


def different(a: Fitted, b: Fitted) -> float:
    """As a contest's distance: 0 between fits of the same candidates, and otherwise the most."""
    return 0.0 if set(a.hypothesis.orbitals) == set(b.hypothesis.orbitals) else 0.7


def _from_atoms(path: str | PathLike[str], turn: float) -> Candidates:
    atoms = read_atoms(path)
    if cause := obstacle(atoms):
        raise InputError(
            f"{fspath(path)}: has no Hückel orbitals, since {cause}. Give orbital files."
        )
    molecule = Molecule(atoms)
    levels: list[list[Candidate]] = []
    orbitals = [one for one in molecule.huckel if one.depth <= _DEEPEST]
    for below, one in itertools.pairwise([None, *orbitals]):
        assert one is not None
        basis = Basis.on_atoms(molecule.functions.in_momentum(one.weights[None]))
        if (
            below is None
            or not molecule.geometry.has_degenerate_orbitals
            or not one.is_degenerate_with(below)
        ):
            levels.append([])
        levels[-1].append(Candidate.of(one.name, basis))
    if not levels:
        raise InputError(f"{fspath(path)}: the molecule has no π system. Give orbital files.")
    geometry = molecule.geometry
    reach = np.abs(geometry.positions[geometry.numbers > 1, :2]).max(axis=0)
    return Candidates(
        [tuple(level) for level in levels], Placements.of(geometry, turn), reach, True
    )


def _from_orbitals(sources: Sequence[Source], radius: float, turn: float) -> Candidates:
    orbitals = [one if isinstance(one, Orbital) else read_cube(one) for one in sources]
    names = _distinct([_name(one, n) for n, one in enumerate(sources, start=1)])
    for name, orbital in zip(names, orbitals, strict=True):
        if not orbital.values.any():
            raise InputError(f"The candidate {name!r} is zero everywhere. Leave it out.")
    mirrors = [
        np.diag(signs)
        for signs in itertools.product((1.0, -1.0), repeat=3)
        if all(_is_symmetric(one, signs) for one in orbitals)
    ]
    levels = [
        (Candidate.of(name, tabulated(orbital, _BEYOND_SHELL * radius)),)
        for name, orbital in zip(names, orbitals, strict=True)
    ]
    reach = np.max([_reach(one) for one in orbitals], axis=0)
    return Candidates(list(levels), Placements(np.eye(3), mirrors, turn), reach, False)


def _is_symmetric(orbital: Orbital, signs: Sequence[float]) -> bool:
    flipped = np.flip(orbital.values, tuple(axis for axis, sign in enumerate(signs) if sign < 0))
    # Every other voxel is enough to tell.
    return distance(orbital.values[::2, ::2], flipped[::2, ::2]) < _SYMMETRIC


def _reach(orbital: Orbital) -> Floats:
    height = np.abs(orbital.values).max(axis=2)
    strong = np.nonzero(height > 0.3 * height.max())
    return np.array(
        [np.ptp(axis[own]) / 2 for axis, own in zip(orbital.axes, strong, strict=False)]
    )


def _name(source: Source, number: int) -> str:
    if isinstance(source, Orbital):
        return source.title.strip() or f"orbital {number}"
    return Path(re.sub(r"\.gz$", "", fspath(source), flags=re.IGNORECASE)).stem


def _distinct(names: Sequence[str]) -> list[str]:
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} ({n})" for n, name in enumerate(names, start=1)]
