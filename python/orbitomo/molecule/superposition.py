"""Laying one orbital onto another, when their files have different axes."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.grids import metrics
from orbitomo.grids.fourier import onto_axes, step_of
from orbitomo.grids.metrics import aligned, error_of_spans, unit
from orbitomo.grids.turning import Motion
from orbitomo.molecule.geometry import Geometry
from orbitomo.orbital import Orbital
from orbitomo.sample import rotation

# In Å. Two geometries of one molecule, from different calculations, agree to this.
_SAME_PLACE = 0.5
_PROBES = 4000
# A molecule that is as wide as it is long leaves its axes open by such a turn, in degrees.
_TURNS = sorted({*range(0, 180, 30), 45, 135})


def error(a: Orbital, b: Orbital, *, align: bool = False, rotate: bool = False) -> float:
    """E = ½ min ‖a/‖a‖ ± b/‖b‖‖ on the paper's grid: 0 for equal orbitals, 0.71 at most.

    Maps fix neither the place of an orbital nor whether it is ψ(r) or ψ(−r). `align=True` takes
    the least E over all shifts, with and without that point inversion. `rotate=True` first turns
    and shifts `b` onto `a`, by their atoms if both have the same.
    """
    for orbital in (a, b):
        if not isinstance(orbital, Orbital):
            raise InputError(
                f"The error is taken between two orbitals, not a {type(orbital).__name__}. "
                "Pass result.orbital, or what read_cube returns."
            )
    if rotate:
        b = turned_onto(replace(b, values=unit(b.values)), replace(a, values=unit(a.values)))
    return metrics.error(a, b, align=align)


def laid_onto(
    theory: Orbital, orbitals: Sequence[Orbital]
) -> tuple[Orbital, float, tuple[float, ...]]:
    """`theory` with the voxels, place, norm and sign of `orbitals`; E to their span and each."""
    first = orbitals[0]
    error(first, theory)  # refuses what is no orbital
    if len(orbitals) == 1:
        moved = aligned(turned_onto(theory, first), first)
        apart = error(first, moved)
    else:
        # They are on atoms. A shift towards one of them would lead away from their span.
        ways = [theory, *(turned_onto(theory, one) for one in orbitals)]
        errors = [error_of_spans([onto_axes(one, first.axes)], orbitals) for one in ways]
        moved, apart = ways[int(np.argmin(errors))], min(errors)
    values = onto_axes(moved, first.axes).values
    factor = np.linalg.norm(first.values) / max(float(np.linalg.norm(values)), 1e-300)
    values = values * np.copysign(factor, np.vdot(values, first.values))
    each = (apart,) if len(orbitals) == 1 else tuple(error(one, moved) for one in orbitals)
    return replace(first, values=values, title=theory.title), apart, each


def turned_onto(moving: Orbital, fixed: Orbital) -> Orbital:
    """`moving`, turned and shifted so that its atoms lie on those of `fixed`.

    Without the same atoms, the axes along which ψ² extends serve. Of the turns that are
    left, the one that makes the orbitals most alike is taken.
    """
    ways = _by_atoms(moving, fixed) or _ways(_frame(moving), _frame(fixed))
    grid = np.stack(np.meshgrid(*fixed.axes, indexing="ij"), axis=-1).reshape(-1, 3)
    strong = np.flatnonzero(np.abs(fixed.values) > 0.1 * np.abs(fixed.values).max())
    probes = strong[:: max(1, len(strong) // _PROBES)]

    def likeness(way: Motion) -> float:
        return abs(float(way.values_at(moving, grid[probes], order=1) @ fixed.values.flat[probes]))

    best, step = max(ways, key=likeness), min(map(step_of, moving.axes))
    corners = best(np.array(list(itertools.product(*((a[0], a[-1]) for a in moving.axes)))))
    ends = zip(corners.min(axis=0), corners.max(axis=0), strict=True)
    return best.moved(moving, [np.arange(low, high + step / 2, step) for low, high in ends])


def _by_atoms(moving: Orbital, fixed: Orbital) -> list[Motion]:
    """Hydrogens are left out, since one file may lack them."""
    own, other = ([atom for atom in one.atoms if atom.number > 1] for one in (moving, fixed))
    if len(own) < 3 or sorted(a.number for a in own) != sorted(a.number for a in other):
        return []
    first, second = Geometry.of(own), Geometry.of(other)
    places, targets = (np.array([atom[1:] for atom in atoms]) for atoms in (own, other))
    alike = first.numbers[:, None] == second.numbers

    def matches(way: Motion) -> bool:
        gaps = np.linalg.norm(way(places)[:, None] - targets, axis=2)
        return bool((alike & (gaps < _SAME_PLACE)).any(axis=1).all())

    ways = _ways((first.axes, first.centre), (second.axes, second.centre))
    return [way for way in ways if matches(way)]


def _frame(orbital: Orbital) -> tuple[Floats, Floats]:
    """The axes of ψ², longest first, and its centre."""
    points = np.stack(np.meshgrid(*orbital.axes, indexing="ij"), axis=-1).reshape(-1, 3)
    weights = (orbital.values / np.abs(orbital.values).max()).ravel() ** 2
    axes = np.linalg.eigh(np.cov(points.T, aweights=weights))[1].T[::-1]
    return axes, np.average(points, axis=0, weights=weights)


def _ways(own: tuple[Floats, Floats], other: tuple[Floats, Floats]) -> list[Motion]:
    """Each that takes the axes and the centre of one frame to those of another."""
    flips = [np.diag(signs) for signs in itertools.product((1, -1), repeat=3)]
    matrices = [
        other[0].T @ rotation(turn, 0, 1) @ flip @ own[0] for turn in _TURNS for flip in flips
    ]
    return [Motion(matrix, other[1] - matrix @ own[1]) for matrix in matrices]
