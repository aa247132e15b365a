"""An orbital and its atoms' potential on the grid where the scattered wave is found."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from grid_solver.green import Green, Wave, induced_source
from grid_solver.potential import REACH, Potential
from grid_solver.pseudo_atoms import PSEUDO_ATOMS
from orbitomo.base.checks import Floats
from orbitomo.base.units import BOHR
from orbitomo.grids.fourier import Complexes, along_axes, transfer_matrix
from orbitomo.grids.paper import centred_axis
from orbitomo.orbital import Atom, Orbital

_ORBITAL_REACH = 4.0  # Å from the atoms; what lies beyond still emits, but is not scattered
# With these three, finer voxels change a π orbital's amplitudes by about 1%, off resonance.
_COARSEST_VOXEL = 0.2  # Å
_VOXEL_PER_CORE_RADIUS = 1.2
_VOXELS_PER_WAVELENGTH = 5.0


def voxel_for(atoms: Sequence[Atom], k: float) -> float:
    """The size in Å that resolves both the tightest core and the wave."""
    # Hydrogen's core is tight, but too weak to matter.
    kinds = {PSEUDO_ATOMS[atom.number] for atom in atoms if atom.number > 1}
    cores = (_VOXEL_PER_CORE_RADIUS * BOHR * kind.core_radius for kind in kinds)
    return min(_COARSEST_VOXEL, 2 * math.pi / (_VOXELS_PER_WAVELENGTH * k), *cores)


class Grid:
    """What all energies and all light have in common, on voxels of `voxel` Å."""

    def __init__(self, orbital: Orbital, voxel: float) -> None:
        places = np.array(orbital.atoms)[:, 1:]
        centre = (places.min(axis=0) + places.max(axis=0)) / 2
        sizes = np.ceil((np.ptp(places, axis=0) + 2 * REACH) / voxel)
        self.voxel = voxel
        self.axes = [
            mid + centred_axis(int(n), voxel) for mid, n in zip(centre, sizes, strict=True)
        ]
        self._potential = Potential(orbital.atoms, self.axes)
        more = 2 * math.ceil((_ORBITAL_REACH - REACH) / voxel)
        wider = [axis.mean() + centred_axis(len(axis) + more, voxel) for axis in self.axes]
        self._gradient = _gradient(orbital, wider, voxel)

    def induced_sources(self, k: float, vectors: Complexes, strength: float) -> Iterator[Wave]:
        """Uφ on `axes`, for each polarisation vector in the molecule's frame."""
        shape = [len(axis) for axis in self.axes]
        inwards = Green(k, self.voxel, self._gradient.shape[1:], shape)
        within = Green(k, self.voxel, shape, shape)
        potential = self._potential.at(k, strength)
        for vector in vectors:
            source = -1j * np.tensordot(vector, self._gradient, 1)
            yield induced_source(within, potential, inwards(source.astype(np.complex64)))


def _gradient(orbital: Orbital, axes: Sequence[Floats], voxel: float) -> Floats:
    """∇ψ as `[axis, x, y, z]`, through the orbital's transform."""
    from scipy import fft

    moves, slopes = [], []
    for old, new in zip(orbital.axes, axes, strict=True):
        inside = (old >= new[0]) & (old <= new[-1])
        move = np.zeros((len(new), len(old)))
        move[:, inside] = transfer_matrix(old[inside], new)
        momenta = 2 * math.pi * fft.fftfreq(len(new), voxel)[:, None]
        moves.append(move)
        slopes.append(fft.ifft(1j * momenta * fft.fft(move, axis=0), axis=0).real)
    along = ([*moves[:n], slopes[n], *moves[n + 1 :]] for n in range(3))
    return np.array([along_axes(orbital.values, matrices) for matrices in along])
