"""Noiseless maps for the benchmarks. Scattered ones are slow to make, and are kept in a cache."""

import hashlib
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import orbitomo as ot
from grid_solver import scattered_maps
from orbitals import CHARGES, FOLDER, Case
from orbitomo.base.elements import symbol
from orbitomo.grids.fourier import on_paper_grid, onto_axes

CACHE = FOLDER.parent / ".maps_cache"
AXIS = np.linspace(-4, 4, 161)
LABORATORY = ot.Detector(
    resolution=0.08, background=0.3, substrate=0.1, aperture=2.4, flux_error=0.3
)


_LOADED: dict[str, ot.Orbital] = {}


def loaded(case: Case) -> ot.Orbital:
    """Its orbital, read once."""
    if case.name not in _LOADED:
        _LOADED[case.name] = case.load()
    return _LOADED[case.name]


def exact_maps(
    case: Case,
    energies: Sequence[float],
    light: ot.Light | None,
    scattering: float = 0.0,
    sample: ot.Sample | None = None,
) -> ot.MomentumMaps:
    """On pixels of 0.05 Å⁻¹. The grid solver scatters them, since `simulate` has the fit's model.

    Delete the cache after a change to that solver.
    """
    if not scattering or light is None:
        detector = ot.Detector(AXIS, AXIS)
        return ot.simulate(loaded(case), energies, light=light, detector=detector, sample=sample)
    key = repr((case.name, list(energies), light, scattering, sample))
    file = CACHE / f"{hashlib.sha256(key.encode()).hexdigest()[:16]}.h5"
    if not file.exists():
        scattered_maps(loaded(case), energies, AXIS, light, sample, scattering).save(file)
    return ot.read_maps(file)


def xyz_file(case: Case, folder: str | Path, is_flattened: bool = False) -> Path:
    """Its atoms alone, so that a reconstruction cannot see the orbital."""
    atoms = [one._replace(z=0.0) if is_flattened else one for one in loaded(case).atoms]
    lines = [f"{symbol(number)} {x} {y} {z}\n" for number, x, y, z in atoms]
    path, comment = Path(folder) / f"{case.name}.xyz", f"charge={CHARGES.get(case.name, 0)}"
    path.write_text(f"{len(lines)}\n{comment}\n{''.join(lines)}", encoding="utf-8")
    return path


def true_error(found: Sequence[ot.Orbital], truths: Sequence[ot.Orbital]) -> float:
    """E; for a degenerate level, that of the true orbital furthest from the span that was found."""
    if len(found) == len(truths) == 1:
        return ot.error(found[0], truths[0], align=True)
    moved = [centred(one) for one in truths]
    own, theirs = (
        np.transpose([on_paper_grid(one).values.ravel() for one in group])
        for group in (found, moved)
    )
    held = np.linalg.norm(np.linalg.qr(own)[0].T @ theirs, axis=0) / np.linalg.norm(theirs, axis=0)
    return math.sqrt((1 - held.min()) / 2)


def theory_alone(molecule: Path, truths: Sequence[ot.Orbital]) -> float:
    """E of the level that is nearest to the truth, among those near the gap."""
    near = [one for one in ot.levels(molecule) if re.search(r"(MO|-[1-9]|\+1)$", one.name)]
    truth = onto_axes(centred(truths[0]), near[0].orbitals[0].axes).values
    best = max(near, key=lambda level: sum(np.vdot(o.values, truth) ** 2 for o in level.orbitals))
    return true_error(best.orbitals, truths)


def centred(orbital: ot.Orbital) -> ot.Orbital:
    """With the middle of its atoms on the origin, as a result has it."""
    places = np.array(orbital.atoms)[:, 1:]
    x, y, z = (places.min(axis=0) + places.max(axis=0)) / 2
    return replace(orbital, x=orbital.x - x, y=orbital.y - y, z=orbital.z - z)
