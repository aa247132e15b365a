"""The size of the box that holds the orbital."""

import math
from collections.abc import Sequence

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.grids import paper
from orbitomo.grids.fourier import along_axes
from orbitomo.orbital import Atom, Orbital
from orbitomo.solver.fit import Counts

Box = tuple[float, float, float]

LARGEST_SIDE = paper.GRID_SIZE * paper.VOXEL  # Å
# How far an orbital reaches beyond its atoms, in Å: in the plane, and across it.
_TAIL, _TAIL_ALONG_Z = 3.0, 3.7
# The autocorrelation counts where it is above this many noise floors and this part of its peak.
_SIGNIFICANCE, _LEAST_HEIGHT = 5.0, 0.02
# Its faint rim hides the outermost atoms, and more of them in a large molecule.
_HIDDEN = 0.1
_RIM = 4.0  # the taper covers one over this of the aperture's area
_LAG_STEP = 0.25  # Å
# Times the longest lag along an axis, which is about 32 Å. No molecule reaches these corners.
_CORNERS = 1.15
_OVER_RINGING = 4.0
# The part of |ψ|² that a tight box may cut off along each axis.
_CUT = 2e-3


def around_atoms(atoms: Sequence[Atom], *, hydrogens: bool = False) -> Box:
    """The box for a molecule that is centred on the origin. Without `hydrogens` it is tighter."""
    heavy = [atom[1:] for atom in atoms if atom.number > 1 or hydrogens] or [
        atom[1:] for atom in atoms
    ]
    x, y, z = 2 * np.add(np.abs(heavy).max(axis=0), (_TAIL, _TAIL, _TAIL_ALONG_Z))
    return float(x), float(y), float(z)


def from_autocorrelation(counts: Counts, flat: bool, angle: float = 0.0) -> Box:
    """The transform of the summed maps reaches as far as two atoms are apart.

    The box's x axis lies at `angle` degrees from kx.
    """
    # A sector of the maps is completed by the opposite one.
    # The light's factor is smooth and so does no harm, where dividing by its zeros would.
    signal, electrons, exposure, kz = (
        values + values[:, ::-1, ::-1]
        for values in (
            counts.signal,
            counts.electrons,
            counts.dose,
            counts.kz * counts.dose,
        )
    )
    inverse = np.divide(1, exposure, out=np.zeros_like(exposure), where=exposure > 0)
    kz_square, parallel = (kz * inverse) ** 2, np.add.outer(counts.kx**2, counts.ky**2)
    # Without the taper, the horizon would ring far beyond the molecule.
    weights = inverse * kz_square / np.maximum(kz_square + parallel, 1e-12)
    # So would the rim of an aperture.
    rims = np.where(exposure > 0, parallel, 0).max(axis=(1, 2), keepdims=True)
    weights *= np.minimum(1, _RIM * np.maximum(1 - parallel / np.maximum(rims, 1e-12), 0))
    lags = [_lags(axis) for axis in (counts.kx, counts.ky)]
    waves = [
        np.exp(1j * np.outer(lag, k)) for lag, k in zip(lags, (counts.kx, counts.ky), strict=True)
    ]
    heights = np.abs(along_axes((signal * weights).sum(axis=0), waves))
    noise = math.sqrt(2 * (electrons * weights**2).sum())
    least = max(_SIGNIFICANCE * noise, _LEAST_HEIGHT * heights.max())
    # A hot pixel or a sharp edge rings farther than any molecule, and would fill the largest box.
    is_far = np.hypot.outer(*lags) >= _CORNERS * max(map(max, lags))
    if (ringing := heights[is_far].max(initial=0)) > least:
        least = _OVER_RINGING * ringing
    found = np.nonzero(heights >= min(heights.max(), least))
    pairs = (lags[0][found[0]] + 1j * lags[1][found[1]]) * np.exp(-1j * math.radians(angle))
    x, y = (
        min(float(np.abs(along).max()) * (1 + _HIDDEN) + 2 * _TAIL - 1, LARGEST_SIDE)
        for along in (pairs.real, pairs.imag)
    )
    # The maps do not show the height directly. A molecule lies on its broad side.
    return x, y, 2 * _TAIL_ALONG_Z if flat else max(min(x, y) - _TAIL, 2 * _TAIL_ALONG_Z)


def _lags(axis: Floats) -> Floats:
    """Distances in Å, as far as pixels of this size can show them."""
    half = int(min(math.pi / (axis[1] - axis[0]), LARGEST_SIDE) / _LAG_STEP)
    return paper.centred_axis(2 * half + 1, _LAG_STEP)


def tightly_around(orbital: Orbital) -> Box:
    """A box that just holds the orbital, as hard edges need it."""
    sizes = []
    for index, axis in enumerate(orbital.axes):
        density = (np.moveaxis(orbital.values, index, 0) ** 2).sum(axis=(1, 2))
        inwards = np.argsort(-np.abs(axis))
        outside = np.cumsum(density[inwards]) / density.sum()
        sizes.append(2 * float(np.abs(axis[inwards][outside > _CUT][0])))
    return sizes[0], sizes[1], sizes[2]


def voxel_counts(box: Sequence[float], voxel: float) -> list[int]:
    """Each side as the nearest even number of voxels, and at least two."""
    return [max(2, 2 * round(side / voxel / 2)) for side in box]
