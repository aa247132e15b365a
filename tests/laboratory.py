"""Raw maps of small molecules, and their atoms as files."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

import orbitomo as ot
from grid_solver import scattered_maps
from orbitomo.base.elements import symbol
from orbitomo.data.compact import read_compact
from orbitomo.simulate.laboratory import measure

LIGHT = ot.Light("p", 60, 25)
ENERGIES = [20, 32, 48]
AXIS = np.linspace(-3.6, 3.6, 73)
EFFECTS = ot.Detector(resolution=0.08, background=0.3, substrate=0.1, aperture=2.4, flux_error=0.3)


@cache
def orbital(name="naphthalene_homo"):
    return read_compact(Path(__file__).parents[1] / "benches" / "orbitals" / f"{name}.npz")


@cache
def exact(name="naphthalene_homo", light=LIGHT, sample=None, scattering=0):
    """The solver on a grid scatters them, since `simulate` has the fit's own model."""
    if scattering:
        return scattered_maps(orbital(name), ENERGIES, AXIS, light, sample, scattering)
    detector = ot.Detector(AXIS, AXIS)
    return ot.simulate(orbital(name), ENERGIES, light=light, sample=sample, detector=detector)


def counted(maps, effects=None, counts=1e6):
    """As a file would hold them: with no word of their light or blur."""
    measured = measure(maps, effects or ot.Detector(), counts)
    return ot.MomentumMaps(replace(one, light=None, resolution=None) for one in measured)


@cache
def scattered():
    """Naphthalene's HOMO, scattered and with all the laboratory's effects."""
    return counted(exact(scattering=1), EFFECTS)


@cache
def circular():
    """Likewise in C+ and then in C− light, which the maps know."""
    lights = [replace(LIGHT, polarisation=word) for word in ("C+", "C-")]
    each = [
        measure(exact(light=one, scattering=1), EFFECTS, 1e7, n) for n, one in enumerate(lights)
    ]
    return ot.MomentumMaps([*each[0], *each[1]])


def dichroism():
    """Their difference, at equal flux."""
    return ot.MomentumMaps(
        replace(
            plus,
            intensity=plus.intensity
            - minus.intensity * np.nansum(plus.intensity) / np.nansum(minus.intensity),
            light=replace(LIGHT, polarisation="CDAD"),
        )
        for plus, minus in zip(circular()[:3], circular()[3:], strict=True)
    )


def added(*parts):
    """`(share, maps)` pairs as one series, each with that share of the electrons."""
    factors = [share / sum(np.nansum(one.intensity) for one in maps) for share, maps in parts]
    return ot.MomentumMaps(
        replace(
            ones[0], intensity=sum(f * one.intensity for f, one in zip(factors, ones, strict=True))
        )
        for ones in zip(*(maps for _, maps in parts), strict=True)
    )


def xyz(folder, atoms=None, name="molecule.xyz"):
    atoms = orbital().atoms if atoms is None else atoms
    lines = [f"{symbol(int(number))} {x} {y} {z}\n" for number, x, y, z in atoms]
    (folder / name).write_text(f"{len(lines)}\n\n{''.join(lines)}")
    return folder / name


def shared_maps(shared, name):
    """A case of ../shared/data/raw, with the laboratory's effects, and its light."""
    with np.load(shared / "raw" / f"{name}.npz") as file:
        keys = ("intensity", "kx", "ky", "kinetic_energy")
        maps = ot.MomentumMaps.from_arrays(*(file[key] for key in keys))
    return counted(maps, EFFECTS), ot.Light("p", 68, 30)


def says(found, words):
    return any(words in reason for reason in found.reasons)
