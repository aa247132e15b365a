"""The scattered maps of a sample: the amplitude for each domain and each part of the light."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import orbitomo as ot
from grid_solver.grid import Grid, voxel_for
from grid_solver.off_grid import OffGridTransform
from grid_solver.substrate import Substrate
from orbitomo.base.checks import Floats
from orbitomo.grids.fourier import Complexes


def scattered_maps(
    orbital: ot.Orbital,
    energies: Sequence[float],
    axis: Floats,
    light: ot.Light,
    sample: ot.Sample | None = None,
    strength: float = 1.0,
    substrate: Substrate | None = None,
    cache: Path | None = None,
) -> ot.MomentumMaps:
    """In the units of `simulate`, with this `axis` as kx and as ky.

    The folder `cache` keeps this orbital's waves, which then serve any light and any sample.
    """
    sample, maps = sample or ot.Sample(), []
    for energy in energies:
        blank = np.zeros((len(axis),) * 2)
        one = ot.MomentumMap(
            blank, axis, axis, energy, inner_potential=sample.inner_potential, light=light
        )
        file = cache and cache / f"{one.radius:.4f}_{strength:g}.npz"
        image = _image(orbital, one, sample, strength, substrate, file)
        maps.append(replace(one, intensity=image))
    return ot.MomentumMaps(maps)


def _image(
    orbital: ot.Orbital,
    one: ot.MomentumMap,
    sample: ot.Sample,
    strength: float,
    substrate: Substrate | None,
    file: Path | None,
) -> Floats:
    assert one.light is not None
    kz, orientations = one.kz, sample.orientations()
    i, j = np.nonzero(np.isfinite(kz))
    momenta = np.array([one.kx[i], one.ky[j], kz[i, j]])
    parts = one.light.vectors(momenta[0], momenta[1])
    basis = _span([vector for _, vector in parts], orientations)
    sources, axes = _induced_sources(orbital, one.radius, basis, strength, file)
    direct = OffGridTransform(orbital.values, orbital.axes, one.radius)
    scattered = [OffGridTransform(source, axes, one.radius) for source in sources]
    waves = [(1.0, momenta), *(substrate.waves(momenta, one.radius) if substrate else ())]

    def emitted(turned: Floats) -> Complexes:
        own: Complexes = basis @ turned * direct.at(turned)
        return own + [wave.at(turned) for wave in scattered]

    image = 0 * kz
    for orientation in orientations:
        amplitudes = sum(factor * emitted(orientation @ start) for factor, start in waves)
        for share, vector in parts:
            weights = vector @ orientation.T @ basis.conj().T
            image[i, j] += share * np.abs((weights * amplitudes.T).sum(axis=1)) ** 2
    return image / len(orientations)


def _induced_sources(
    orbital: ot.Orbital, k: float, basis: Complexes, strength: float, file: Path | None
) -> tuple[Sequence[Complexes], Sequence[Floats]]:
    """For each vector of the basis; and their axes."""
    if file and file.exists():
        with np.load(file) as stored:
            return list(np.tensordot(basis, stored["sources"], 1)), [stored[a] for a in "xyz"]
    grid = Grid(orbital, voxel_for(orbital.atoms, k))
    if file is None:
        return list(grid.induced_sources(k, basis, strength)), grid.axes
    sources = list(grid.induced_sources(k, np.eye(3, dtype=complex), strength))
    file.parent.mkdir(parents=True, exist_ok=True)
    np.savez(file, sources=sources, **dict(zip("xyz", grid.axes, strict=True)))
    return _induced_sources(orbital, k, basis, strength, file)


def _span(vectors: Sequence[Complexes], orientations: Sequence[Floats]) -> Complexes:
    """Orthonormal rows that span the light's vectors as all domains see them.

    The amplitude is linear in A, so at most three waves serve any number of domains.
    """
    rows = np.concatenate([vector.reshape(-1, 3) for vector in vectors])
    moments = sum(turn @ rows.T @ rows.conj() @ turn.T for turn in orientations)
    weights, directions = np.linalg.eigh(moments)
    basis: Complexes = directions.T[weights >= 1e-12 * weights[-1]]
    return basis
