"""The scattered maps of a sample: the amplitude for each domain and each part of the light."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orbitomo.base.checks import Floats, number
from orbitomo.base.elements import symbol
from orbitomo.errors import InputError
from orbitomo.grids.fourier import Complexes
from orbitomo.light import Light
from orbitomo.maps import MomentumMap
from orbitomo.orbital import Orbital
from orbitomo.sample import Sample
from orbitomo.simulate.scattering.molecule import Molecule, voxel_for
from orbitomo.simulate.scattering.off_grid import OffGridTransform
from orbitomo.simulate.scattering.pseudo_atoms import PSEUDO_ATOMS

_STRONGEST = 2.0  # no molecule is near it, and the wave converges ever more slowly


def checked_strength(scattering: Any) -> float:
    """The factor on the potential. True is 1, and False is 0."""
    given = float(scattering) if isinstance(scattering, bool) else scattering
    if (strength := number(given, "`scattering`", least=0)) > _STRONGEST:
        raise InputError(
            f"`scattering` is a factor on the molecule's potential, from 0 to {_STRONGEST:g}, not "
            f"{strength:g}. Write 1 for the potential as it is."
        )
    return strength


class ScatteredEmission:
    """The intensity from one orbital, sample and light, at any energy."""

    def __init__(self, orbital: Orbital, sample: Sample, light: Light | None, strength: float):
        if light is None:
            raise InputError(
                "A scattered final state depends on the light's direction. Give its `polarisation` "
                "and `incidence`."
            )
        if light.damping:
            raise InputError(
                "`damping` and `scattering` are two models of the final state. Give only one."
            )
        _check_atoms(orbital)
        self._orbital, self._light, self._strength = orbital, light, strength
        self._orientations = sample.orientations()
        self._molecule: Molecule | None = None

    def images(self, maps: Sequence[MomentumMap]) -> list[Floats]:
        """The intensity on the pixels of each centred map; 0 beyond the horizon."""
        orbital = self._orbital
        direct = OffGridTransform(orbital.values, orbital.axes, max(one.radius for one in maps))
        return [self._image(one, direct) for one in maps]

    def _image(self, one: MomentumMap, direct: OffGridTransform) -> Floats:
        kz = one.kz
        i, j = np.nonzero(np.isfinite(kz))
        momenta = np.array([one.kx[i], one.ky[j], kz[i, j]])
        parts = self._light.vectors(momenta[0], momenta[1])
        basis = _span([vector for _, vector in parts], self._orientations)
        scattered = self._scattered(one.radius, basis)
        image = np.zeros(kz.shape)
        for orientation in self._orientations:
            turned = orientation @ momenta
            amplitudes = basis @ turned * direct.at(turned) + [
                wave.at(turned) for wave in scattered
            ]
            for share, vector in parts:
                weights = vector @ orientation.T @ basis.conj().T
                image[i, j] += share * np.abs((weights * amplitudes.T).sum(axis=1)) ** 2
        return image / len(self._orientations)

    def _scattered(self, k: float, basis: Complexes) -> list[OffGridTransform]:
        voxel = voxel_for(self._orbital.atoms, k)
        if self._molecule is None or self._molecule.voxel != voxel:
            self._molecule = Molecule(self._orbital, voxel)
        sources = self._molecule.induced_sources(k, basis, self._strength)
        return [OffGridTransform(source, self._molecule.axes, k) for source in sources]


def _span(vectors: Sequence[Complexes], orientations: Sequence[Floats]) -> Complexes:
    """Orthonormal rows that span the light's vectors as all domains see them.

    The amplitude is linear in A, so at most three waves serve any number of domains.
    """
    rows = np.concatenate([vector.reshape(-1, 3) for vector in vectors])
    moments = sum(turn @ rows.T @ rows.conj() @ turn.T for turn in orientations)
    weights, directions = np.linalg.eigh(moments)
    basis: Complexes = directions.T[weights >= 1e-12 * weights[-1]]
    return basis


def _check_atoms(orbital: Orbital) -> None:
    if not orbital.atoms:
        raise InputError(
            "The orbital has no atoms that could scatter. Use a cube file that lists them, or "
            "leave out `scattering`."
        )
    if not np.isfinite(orbital.atoms).all():
        raise InputError("The orbital has an atom whose place is not finite (NaN or infinity).")
    if unknown := sorted({atom.number for atom in orbital.atoms} - PSEUDO_ATOMS.keys()):
        raise InputError(
            f"There is no scattering potential for {', '.join(map(symbol, unknown))}, only for "
            f"{', '.join(map(symbol, PSEUDO_ATOMS))}. Leave out `scattering` for a plane wave."
        )
