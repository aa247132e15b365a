"""The scattered maps of a sample: the amplitude for each domain and each part of the light."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import orbitomo as ot
from grid_solver.grid import Grid, voxel_for
from grid_solver.off_grid import OffGridTransform
from orbitomo.base.checks import Floats
from orbitomo.grids.fourier import Complexes


def scattered_maps(
    orbital: ot.Orbital,
    energies: Sequence[float],
    axis: Floats,
    light: ot.Light,
    sample: ot.Sample | None = None,
    strength: float = 1.0,
) -> ot.MomentumMaps:
    """In the units of `simulate`, with this `axis` as kx and as ky."""
    sample, maps = sample or ot.Sample(), []
    for energy in energies:
        blank = np.zeros((len(axis),) * 2)
        one = ot.MomentumMap(
            blank, axis, axis, energy, inner_potential=sample.inner_potential, light=light
        )
        maps.append(replace(one, intensity=_image(orbital, one, sample, light, strength)))
    return ot.MomentumMaps(maps)


def _image(
    orbital: ot.Orbital, one: ot.MomentumMap, sample: ot.Sample, light: ot.Light, strength: float
) -> Floats:
    kz, orientations = one.kz, sample.orientations()
    i, j = np.nonzero(np.isfinite(kz))
    momenta = np.array([one.kx[i], one.ky[j], kz[i, j]])
    parts = light.vectors(momenta[0], momenta[1])
    basis = _span([vector for _, vector in parts], orientations)
    grid = Grid(orbital, voxel_for(orbital.atoms, one.radius))
    direct = OffGridTransform(orbital.values, orbital.axes, one.radius)
    scattered = [
        OffGridTransform(source, grid.axes, one.radius)
        for source in grid.induced_sources(one.radius, basis, strength)
    ]
    image = 0 * kz
    for orientation in orientations:
        turned = orientation @ momenta
        amplitudes = basis @ turned * direct.at(turned) + [wave.at(turned) for wave in scattered]
        for share, vector in parts:
            weights = vector @ orientation.T @ basis.conj().T
            image[i, j] += share * np.abs((weights * amplitudes.T).sum(axis=1)) ** 2
    return image / len(orientations)


def _span(vectors: Sequence[Complexes], orientations: Sequence[Floats]) -> Complexes:
    """Orthonormal rows that span the light's vectors as all domains see them.

    The amplitude is linear in A, so at most three waves serve any number of domains.
    """
    rows = np.concatenate([vector.reshape(-1, 3) for vector in vectors])
    moments = sum(turn @ rows.T @ rows.conj() @ turn.T for turn in orientations)
    weights, directions = np.linalg.eigh(moments)
    basis: Complexes = directions.T[weights >= 1e-12 * weights[-1]]
    return basis
