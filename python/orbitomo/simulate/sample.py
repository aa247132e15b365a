"""The waves that a sample's molecules send to each pixel, by the model of the fits."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from orbitomo.base.checks import Floats, number
from orbitomo.errors import InputError
from orbitomo.grids.fourier import step_of
from orbitomo.light import Light
from orbitomo.maps import MomentumMap
from orbitomo.measurement.model import Matrix, Measurement, Sources
from orbitomo.measurement.pixels import Pixels
from orbitomo.measurement.tabulated import tabulated
from orbitomo.molecule.scatterer import (
    ABSORPTION,
    atoms_in_box,
    checked_strength,
    scattered,
    scatterer_of,
)
from orbitomo.orbital import Orbital
from orbitomo.sample import Sample

# Stored pickles look for Sample here.
__all__ = ["Emission", "Sample", "Scattering"]

_OVERSAMPLING = 3  # the maps are then right to 10⁻⁶ of their peak
# A fine detector would need gigabytes. So it goes in strips, of which several share the threads.
_PIXELS_IN_A_STRIP, _STRIPS_AT_ONCE = 2**15, 8
_MOST_ABSORPTION = 20.0  # eV


class Scattering(NamedTuple):
    """A factor on the atoms' potential, and its absorption in eV."""

    strength: float
    absorption: float

    @classmethod
    def checked(cls, strength: Any, absorption: Any, light: Light | None) -> "Scattering | None":
        """None for the plane wave. A strength of True is 1."""
        strength = checked_strength(strength)
        if not strength:
            if absorption is not None:
                raise InputError("`absorption` is part of the atoms' potential. Add `scattering`.")
            return None
        if light is None:
            raise InputError(
                "A scattered final state depends on the light's direction. Give its `polarisation` "
                "and `incidence`."
            )
        if light.damping:
            raise InputError(
                "`damping` and `scattering` are two models of the final state. Give only one."
            )
        absorption = number(
            ABSORPTION if absorption is None else absorption, "`absorption`", least=0
        )
        if absorption > _MOST_ABSORPTION:
            raise InputError(
                f"`absorption` is in eV, from 0 to {_MOST_ABSORPTION:g}, not {absorption:g}. Real "
                f"layers have about {ABSORPTION:g}."
            )
        return cls(strength, absorption)


def molecules_of(sample: Sample, cell: Sequence[Floats]) -> list[tuple[Matrix, list[Matrix]]]:
    """As `Sources` takes them. One sample places all molecules of a slab's `cell`."""
    turns = cell if cell and not sample.others else [np.eye(3)]
    return [
        (turn.T.tolist(), np.array(one.orientations()).tolist())
        for one in sample.molecules
        for turn in turns
    ]


class Emission:
    """The intensity from orbitals on the same atoms and voxels, up to |k| = `radius`."""

    def __init__(
        self,
        orbitals: Sequence[Orbital],
        molecules: Sequence[tuple[Matrix, Sequence[Matrix]]],
        light: Light | None,
        scattering: Scattering | None,
        radius: float,
    ) -> None:
        bases = [tabulated(one, radius, _OVERSAMPLING) for one in orbitals]
        if scattering:
            atoms = scatterer_of(atoms_in_box(orbitals[0]), *scattering)
            bases = [scattered(*pair, atoms) for pair in zip(orbitals, bases, strict=True)]
        first, self._sources = orbitals[0], Sources([bases], molecules)
        # For a plane wave the light is only a factor, which is exact outside the core.
        self._light_inside = light if scattering else None
        self._light_outside = None if scattering else light
        # The table is that of ∫ψ² = 1, and lacks the transform's factor (2π)^(−3/2).
        voxel = math.prod(map(step_of, first.axes))
        self._factor = float(np.vdot(first.values, first.values)) * voxel / math.tau**3

    def images(self, maps: Sequence[MomentumMap]) -> list[Floats]:
        """The intensity on the pixels of each centred map; 0 beyond the horizon."""
        images = [np.zeros(one.intensity.shape) for one in maps]
        strips = (
            (image, strip)
            for image, one in zip(images, maps, strict=True)
            for strip in _strips(replace(one, light=self._light_inside))
        )
        while batch := list(itertools.islice(strips, _STRIPS_AT_ONCE)):
            # On one cell they have no neighbours, and so no blur.
            sharp = [replace(strip, cells=np.zeros_like(strip.cells)) for _, strip in batch]
            parameters = self._sources.plain([1.0], len(batch))
            predictions = Measurement(sharp, None).predict(self._sources, parameters)
            for (image, strip), found in zip(batch, predictions, strict=True):
                image[tuple(strip.cells.T)] = self._factor * found.signal
        if self._light_outside:
            for image, one in zip(images, maps, strict=True):
                image *= np.nan_to_num(self._light_outside.factor_on(one))
        return images


def _strips(one: MomentumMap) -> Iterator[Pixels]:
    kz, count = one.kz, max(1, _PIXELS_IN_A_STRIP // len(one.ky))
    for start in range(0, len(one.kx), count):
        yield Pixels.of(one, one.kx, one.ky, kz, slice(start, start + count))
