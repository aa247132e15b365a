"""Noiseless maps for the benchmarks. Scattered ones are slow to make, and are kept in a cache."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import orbitomo as ot
from orbitals import FOLDER, Case
from orbitomo.base.elements import symbol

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
    """On pixels of 0.05 Å⁻¹. Delete the cache after a change to `simulate`."""
    key = repr((case.name, list(energies), light, scattering, sample))
    file = CACHE / f"{hashlib.sha256(key.encode()).hexdigest()[:16]}.h5"
    if scattering and file.exists():
        return ot.read_maps(file)
    detector = ot.Detector(AXIS, AXIS)
    maps = ot.simulate(
        loaded(case), energies, light=light, detector=detector, scattering=scattering, sample=sample
    )
    if scattering:
        maps.save(file)
    return maps


def xyz_file(case: Case, folder: str | Path) -> Path:
    """Its atoms alone, so that a reconstruction cannot see the orbital."""
    lines = [f"{symbol(number)} {x} {y} {z}\n" for number, x, y, z in loaded(case).atoms]
    path = Path(folder) / f"{case.name}.xyz"
    path.write_text(f"{len(lines)}\n\n{''.join(lines)}", encoding="utf-8")
    return path
