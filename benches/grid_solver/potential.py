"""The potential of a molecule on a grid: its neutral atoms, and exchange with their electrons.

Potentials are U = 2mV/ħ², in Å⁻².
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from grid_solver.green import Wave
from grid_solver.pseudo_atoms import PSEUDO_ATOMS, PseudoAtom
from orbitomo.base.checks import Floats
from orbitomo.base.units import BOHR, momentum
from orbitomo.orbital import Atom

REACH = 2.0  # Å; every atom's potential has fallen below 0.2 eV there
_HARTREE = 2 / BOHR**2  # Å⁻²
_PROJECTOR_REACH = 4.5  # in units of its radius, where a Gaussian is 4·10⁻⁵
_IONISATION_ENERGY = 7.0  # eV, typical of an aromatic molecule
_RADII = np.linspace(1e-6, REACH, 1000)  # Å


class Potential:
    """U on cubic voxels, whose `axes` extend `REACH` beyond the atoms."""

    def __init__(self, atoms: Sequence[Atom], axes: Sequence[Floats]) -> None:
        from scipy import sparse

        shape = tuple(len(axis) for axis in axes)
        self._static, density = np.zeros(shape), np.zeros(shape)
        voxels = np.arange(math.prod(shape)).reshape(shape)
        volume = float(axes[0][1] - axes[0][0]) ** 3
        rows, couplings = [], []
        for atom in atoms:
            kind = PSEUDO_ATOMS[atom.number]
            box, offsets = _surroundings(atom, axes)
            r = np.linalg.norm(offsets, axis=0)
            self._static[box] += _HARTREE * np.interp(
                r, _RADII, kind.static(_RADII / BOHR), right=0
            )
            density[box] += np.interp(r, _RADII, kind.density(_RADII / BOHR), right=0) / BOHR**3
            for near, functions, coupling in _separable_terms(kind, offsets / BOHR):
                for values in functions:
                    places = np.zeros(len(values), int), voxels[box][near]
                    rows.append(sparse.coo_array((values, places), shape=(1, voxels.size)))
                couplings.append(_HARTREE * volume / BOHR**3 * coupling)
        self._fermi = np.cbrt(3 * math.pi**2 * density)
        # Hydrogen has no projector, and SciPy stacks no empty list.
        rows.append(sparse.coo_array((1, voxels.size)))
        couplings.append(np.zeros((1, 1)))
        self._projectors = sparse.vstack(rows, "csr", np.complex64)
        self._coupled = (self._projectors.T @ sparse.block_diag(couplings)).astype(np.complex64)

    def at(self, k: float, strength: float) -> Callable[[Wave], Wave]:
        """φ ↦ `strength` · Uφ, for an electron that leaves with |k| in Å⁻¹."""
        local = (strength * (self._static + exchange(self._fermi, k))).astype(np.float32)

        def applied(wave: Wave) -> Wave:
            separable = self._coupled @ (strength * (self._projectors @ wave.ravel()))
            product: Wave = local * wave + separable.reshape(wave.shape)
            return product

        return applied


def exchange(fermi: Floats, k: float) -> Floats:
    """Hara's exchange potential: that of an electron gas with the Fermi momentum `fermi`.

    The electron's own momentum there is K² = k² + k_F² + 2mI/ħ², with the ionisation energy I.
    """
    x = np.maximum(fermi / np.sqrt(k**2 + fermi**2 + momentum(_IONISATION_ENERGY) ** 2), 1e-12)
    potential: Floats = -2 * fermi / (math.pi * BOHR) * (1 - (1 - x**2) * np.arctanh(x) / x)
    return potential


def _surroundings(atom: Atom, axes: Sequence[Floats]) -> tuple[tuple[slice, ...], Floats]:
    """The voxels within `REACH` along each axis, and their offsets as `[axis, x, y, z]`."""
    offsets = [axis - place for axis, place in zip(axes, atom[1:], strict=True)]
    box = tuple(slice(*np.searchsorted(one, (-REACH, REACH))) for one in offsets)
    parts = (one[part] for one, part in zip(offsets, box, strict=True))
    return box, np.array(np.meshgrid(*parts, indexing="ij"))


def _separable_terms(
    kind: PseudoAtom, offsets: Floats
) -> Iterator[tuple[np.ndarray, list[Floats], Floats]]:
    """For each l and m: which voxels it covers, its projectors there, and their couplings."""
    r = np.linalg.norm(offsets, axis=0)
    for angular, channel in enumerate(kind.channels):
        near = r < _PROJECTOR_REACH * channel.radius
        radial = channel.projectors(angular, r[near])
        # The real solid harmonics r^l Y_lm, for l = 1 and for l = 0.
        for harmonic in math.sqrt(3) * offsets[:, near] if angular else [1.0]:
            functions = [one * harmonic / math.sqrt(4 * math.pi) for one in radial]
            yield near, functions, np.array(channel.couplings)
