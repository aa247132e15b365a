"""A molecule's ladder of levels, and the map of one, quickly enough to follow a slider."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from orbitomo.base.blas import serial_blas
from orbitomo.base.checks import Floats, one_of
from orbitomo.base.units import momentum
from orbitomo.fitting.atomic_priors import likely_levels
from orbitomo.fitting.placement import Placements
from orbitomo.maps import MomentumMap
from orbitomo.measurement.model import Basis, Measurement
from orbitomo.measurement.pixels import Pixels
from orbitomo.molecule import Molecule
from orbitomo.molecule.bend import FLAT
from orbitomo.molecule.drawing import orbitals_of
from orbitomo.molecule.levels import Eigenspace
from orbitomo.orbital import Orbital
from orbitomo.sample import Sample

_SIDE = 101  # pixels; the page interpolates between them


@serial_blas()
def ladder(molecule: Molecule) -> list[dict[str, Any]]:
    """From the top down."""
    return [
        {name: getattr(one, name) for name in ("name", "kind", "energy", "is_occupied")}
        | {"orbitals": len(one.weights)}
        for one in reversed(likely_levels(molecule))
    ]


def level_orbital(molecule: Molecule, name: str) -> Orbital:
    return orbitals_of(molecule, _level(molecule, name))[0]


@serial_blas()
def level_map(
    molecule: Molecule,
    name: str,
    like: MomentumMap,
    reach: float,
    sample: Sample,
    rotation: float,
    scattering: float,
) -> Floats:
    """`[kx, ky]` from −`reach` to `reach`, with the energy and the light of a map and on its axes.

    The angles of the `sample` count from the direction `rotation` on those.
    """
    k = np.linspace(-reach, reach, _SIDE)
    like = replace(like, inner_potential=sample.inner_potential or like.inner_potential)
    parallel = np.hypot.outer(k, k)
    # The pixels just beyond the horizon let the page interpolate up to it.
    is_near = parallel < momentum(like.kinetic_energy) + 2 * (k[1] - k[0])
    kz = np.where(is_near, np.sqrt(np.maximum(like.radius**2 - parallel**2, 0)), np.nan)
    pixels = replace(Pixels.of(like, k, k, kz), blur=0.0)
    placement = Placements.of(molecule, like.turn + rotation).given(sample)[-1]
    strength = scattering if like.light else 0.0
    sources = placement.sources([_bases(molecule, name, strength, like.radius * bool(strength))])
    (found,) = Measurement([pixels], None).predict(sources, sources.plain([1.0], 1))
    image = np.zeros((_SIDE, _SIDE))
    image[tuple(pixels.cells.T)] = found.signal
    return image


@lru_cache(8)
def _bases(molecule: Molecule, name: str, strength: float, _radius: float) -> list[Basis]:
    """Atoms keep the wave of each energy, so each energy gets its own, which can be dropped."""
    make = Basis.on_atoms
    if strength:
        places = molecule.geometry.positions.tolist()
        make = molecule.scatterer(strength, FLAT).moved(places).on_atoms
    weights = _level(molecule, name).weights
    return [make(molecule.functions.in_momentum(one[None], FLAT)) for one in weights]


def _level(molecule: Molecule, name: str) -> Eigenspace:
    named = {one.name: one for one in molecule.levels}
    return named[one_of(name, "level", list(named))]
