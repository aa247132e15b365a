"""A molecule's atoms as they scatter the electron. The core solves for the wave."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from orbitomo.base.checks import Floats, number
from orbitomo.base.memory import check_memory
from orbitomo.base.units import BOHR, momentum
from orbitomo.errors import InputError
from orbitomo.grids.fourier import nyquist_limit, resample, step_of
from orbitomo.measurement.model import Basis, Potential, Scatterer
from orbitomo.molecule.obstacles import overlapping, without_functions
from orbitomo.molecule.radial import ATOM_REACH, radial_charge
from orbitomo.orbital import Atom, Orbital

# In eV. It gives an electron of 20 to 50 eV a mean free path of 4 to 5 Å, as in a real layer.
ABSORPTION = 2.5
# The kinetic energies, in eV, at which the model was compared with other calculations.
TESTED_ENERGIES = (10.0, 100.0)
_STRONGEST = 2.0  # no molecule is near it
# In Å. Finer voxels take longer, and change the amplitudes by about 0.5%.
_FINEST_VOXEL = 0.25
# Voxels below this part of the peak still emit, but send too little to the atoms to count.
_FAINT = 1e-3
_BYTES_PER_PAIR = 3 * 8 * 16**2  # the matrix, a copy and its factors


def checked_strength(scattering: Any) -> float:
    """The factor on the potential. True is 1, and False is 0."""
    given = float(scattering) if isinstance(scattering, bool) else scattering
    if (strength := number(given, "`scattering`", least=0)) > _STRONGEST:
        raise InputError(
            f"`scattering` is a factor on the molecule's potential, from 0 to {_STRONGEST:g}, not "
            f"{strength:g}. Write 1 for the potential as it is."
        )
    return strength


def scatterer_of(
    atoms: Sequence[Atom], strength: float = 1.0, absorption: float = ABSORPTION, room: float = 0.0
) -> Scatterer:
    """`absorption` is in eV. The atoms may later move apart by `room` Å."""
    elements, kinds = np.unique([one.number for one in atoms], return_inverse=True)
    places = np.array(atoms)[:, 1:]
    size, what = _BYTES_PER_PAIR * len(atoms) ** 2, f"Scattering by {len(atoms)} atoms"
    check_memory(size, what, "Leave `scattering` out, or give one molecule alone.")
    span = max(float(np.linalg.norm(places - one, axis=1).max()) for one in places)
    return Scatterer(
        list(map(potential_of, elements.tolist())),
        ATOM_REACH,
        list(zip(kinds.tolist(), places.tolist(), strict=True)),
        span + room + 1e-6,
        strength,
        momentum(absorption) ** 2,
    )


@cache
def potential_of(element: int) -> Potential:
    """Of the free, neutral atom, with all its electrons."""
    charge = radial_charge(element)
    t = (np.arange(len(charge)) + 0.5) / len(charge)
    radii = ATOM_REACH * t**2
    shells = charge * 2 * ATOM_REACH * t / len(t)
    # The electrons inside a radius screen as much of the nucleus, so only those outside count.
    pull = np.maximum(np.subtract.outer(1 / radii, 1 / radii), 0) @ shells
    density = charge / (4 * math.pi * radii**2)
    # Hydrogen is too weak to scatter f waves.
    return Potential((-2 / BOHR * pull).tolist(), density.tolist(), 2 if element == 1 else 3)


def scattered(
    orbital: Orbital, direct: Basis, scatterer: Scatterer, threads: int | None = None
) -> Basis:
    """`direct` is its `tabulated` basis, and the `scatterer` has the atoms of `atoms_in_box`."""
    unit = float(np.abs(orbital.values).max()) or 1.0
    norm = np.linalg.norm(orbital.values / unit) * math.sqrt(math.prod(map(step_of, orbital.axes)))
    if max(map(step_of, orbital.axes)) < 0.99 * _FINEST_VOXEL:
        orbital = resample(orbital, _FINEST_VOXEL)
    values = orbital.values / unit
    cells = np.nonzero(np.abs(values) > _FAINT)
    places = [(axis - axis.mean())[own] for axis, own in zip(orbital.axes, cells, strict=True)]
    weights = values[cells] * math.prod(map(step_of, orbital.axes)) / max(norm, 1e-300)
    voxels = np.column_stack([*places, weights]).astype(np.float32)
    return scatterer.on_voxels(direct, voxels, min(map(nyquist_limit, orbital.axes)), threads)


def atoms_in_box(orbital: Orbital) -> tuple[Atom, ...]:
    """Its atoms from the middle of its voxels, if they can scatter."""
    if not orbital.atoms:
        raise InputError(
            "The orbital has no atoms that could scatter. Use a cube file that lists them."
        )
    if not np.isfinite(orbital.atoms).all():
        raise InputError("The orbital has an atom whose place is not finite (NaN or infinity).")
    if cause := without_functions(orbital.atoms) or overlapping(orbital.atoms):
        raise InputError(f"The orbital's atoms cannot scatter, since {cause}")
    places: Floats = np.array(orbital.atoms)[:, 1:] - [axis.mean() for axis in orbital.axes]
    if (np.abs(places) > [np.ptp(axis) / 2 for axis in orbital.axes]).any(axis=1).all():
        raise InputError(
            "The orbital's voxels do not cover its atoms, so these cannot scatter. Check that "
            "both are in Å and in the same frame."
        )
    return tuple(
        Atom(one.number, *at) for one, at in zip(orbital.atoms, places.tolist(), strict=True)
    )


def untested(energies: Sequence[float]) -> str | None:
    """A warning, if any of these kinetic energies is outside the tested range."""
    low, high = TESTED_ENERGIES
    if not (outside := sorted({round(one, 1) for one in energies if not low <= one <= high})):
        return None
    return (
        f"Multiple scattering has been tested from {low:g} to {high:g} eV of kinetic energy. At "
        f"{', '.join(f'{one:g}' for one in outside)} eV it may be far from the truth."
    )
