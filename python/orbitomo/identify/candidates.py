"""The orbitals that `identify` chooses among."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike, fspath
from pathlib import Path

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.fitting.atomic_priors import Theory
from orbitomo.fitting.fitter import Fitted
from orbitomo.fitting.placement import Placements, is_flat
from orbitomo.fitting.prior import Given, Prior
from orbitomo.grids.metrics import distance
from orbitomo.io.molecule import has_levels, holds_orbitals, read_cube
from orbitomo.measurement.dataset import Dataset
from orbitomo.molecule import Molecule
from orbitomo.molecule.geometry import Geometry
from orbitomo.molecule.scatterer import atoms_in_box
from orbitomo.orbital import Atom, Orbital

Source = str | PathLike[str] | Orbital

# The levels that are tried reach this far from the gap: the empty ones, and the occupied.
_DEEPEST = {"π": (7, 7), "σ": (0, 7), "d": (1, 7)}
# An orbital this near its mirror image, as the error E, has that mirror.
_SYMMETRIC = 0.03
# A wrong scale of k may take a pixel this much beyond its shell.
_BEYOND_SHELL = 1.15
# An orbital that is turned keeps all above this part of its peak.
_FAINTEST = 1e-3


@dataclass(frozen=True, eq=False)
class Candidates:
    names: dict[Prior, str]
    placements: Placements
    reach: Floats
    """How far the atoms, or else the orbitals, extend along the own x and y axes, in Å."""
    molecule: Molecule | None
    """If they are its levels."""
    scatterers: Sequence[Atom] | str
    """The atoms of the largest, if all can scatter; or else why not."""

    @property
    def all(self) -> list[Prior]:
        return list(self.names)

    def named(self, fit: Fitted) -> str:
        return " + ".join(self.names[one] for one in fit.hypothesis.priors)


def read_candidates(
    given: Source | Sequence[Source], charge: int | None, dataset: Dataset, may_turn: bool
) -> Candidates:
    """Unless they `may_turn`, because the sample is not given, orbitals keep their files' axes."""
    sources = given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    if not sources or not all(isinstance(one, str | PathLike | Orbital) for one in sources):
        raise InputError(
            "The candidates are a list of orbitals or their files, or one molecule's file."
        )
    paths = [one for one in sources if not isinstance(one, Orbital)]
    if len(sources) == len(paths) == 1 and has_levels(paths[0]):
        return _from_levels(Molecule.read(paths[0], charge), dataset.maps[0].turn)
    if geometries := [one for one in paths if not holds_orbitals(one)]:
        raise InputError(
            f"{fspath(geometries[0])}: holds atoms and no orbital. Give it alone for the levels "
            "of its theory, or leave it out."
        )
    if charge is not None:
        raise InputError(
            "The charge is for a file of atoms, whose levels are computed. Leave it out."
        )
    return _from_orbitals(sources, dataset, may_turn)


def different(a: Fitted, b: Fitted) -> float:
    """As a search's distance: 0 between fits of the same candidates, and otherwise the most."""
    return 0.0 if set(a.hypothesis.priors) == set(b.hypothesis.priors) else 0.7


def _from_levels(molecule: Molecule, turn: float) -> Candidates:
    levels = [one for one in molecule.levels if one.depth <= _DEEPEST[one.kind][one.is_occupied]]
    levels.sort(key=lambda one: list(_DEEPEST).index(one.kind))
    geometry = molecule.geometry
    return Candidates(
        {Theory.fixed(molecule, one): one.name for one in levels},
        Placements.of(molecule, turn),
        np.abs(geometry.positions[geometry.skeleton, :2]).max(axis=0),
        molecule,
        molecule.atoms,
    )


def _from_orbitals(sources: Sequence[Source], dataset: Dataset, may_turn: bool) -> Candidates:
    orbitals = [one if isinstance(one, Orbital) else read_cube(one) for one in sources]
    names = _distinct([_name(one, n) for n, one in enumerate(sources, start=1)])
    for name, orbital in zip(names, orbitals, strict=True):
        if not orbital.values.any():
            raise InputError(f"The candidate {name!r} is zero everywhere. Leave it out.")
    scatterers = _scatterers(names, orbitals)
    laid = [_laid_flat(one) if may_turn else (one, np.eye(3)) for one in orbitals]
    orbitals, frames = [one for one, _ in laid], [axes for _, axes in laid]
    mirrors = [
        np.diag(signs)
        for signs in itertools.product((1.0, -1.0), repeat=3)
        if all(_is_symmetric(one, signs) for one in orbitals)
    ]
    radius = _BEYOND_SHELL * max(one.radius for one in dataset.maps)
    priors = (Given.of(orbital, radius, dataset.threads) for orbital in orbitals)
    reach = np.max([_reach(one) for one in orbitals], axis=0)
    named: dict[Prior, str] = dict(zip(priors, names, strict=True))
    placements = Placements(frames[0], mirrors, dataset.maps[0].turn, other_files=frames[1:])
    return Candidates(named, placements, reach, None, scatterers)


def _laid_flat(orbital: Orbital) -> tuple[Orbital, Floats]:
    """With its molecule in the xy plane, and the matrix that took it there."""
    if not orbital.atoms or is_flat((geometry := Geometry.of(orbital.atoms)).axes):
        return orbital, np.eye(3)
    motion = geometry.into_own_frame
    return motion.moved(orbital, motion.axes_around([orbital], _FAINTEST)), geometry.axes


def _scatterers(names: Sequence[str], orbitals: Sequence[Orbital]) -> Sequence[Atom] | str:
    for name, orbital in zip(names, orbitals, strict=True):
        try:
            atoms_in_box(orbital)
        except InputError as error:
            return f"the candidate {name!r} cannot scatter. {error}"
    return max((one.atoms for one in orbitals), key=len)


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
    return [one if names.count(one) == 1 else f"{one} ({n})" for n, one in enumerate(names, 1)]
