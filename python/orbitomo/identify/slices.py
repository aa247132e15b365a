"""Each slice of a scan as a sum of the candidates' maps and a smooth background, which is linear.

Noise is independent from pixel to pixel, but the model's error is shared by a whole lobe, in all
slices and scans. A jackknife over patches of k∥ measures both at once.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats, Indices, Mask
from orbitomo.base.units import momentum
from orbitomo.fitting.fitter import Fitted
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.measurement.binning import count_electrons
from orbitomo.measurement.dataset import Dataset
from orbitomo.measurement.pixels import BACKGROUNDS, background_shapes
from orbitomo.separate.cells import Cells
from orbitomo.spectra import Scan

# In eV. The candidates' maps change slowly with the energy, and are computed anew this often.
_NODE_STEP = 0.6
# No pixel weighs more than one that has this part of the mean intensity.
DARKEST = 0.2
# Along |kx| and along |ky|. Mirror images share a patch, since they share their errors.
_PATCHES = 6
# The background is a constant and a bowl.
_SMOOTH = [-2, -1]
# Beside columns of norm 1. It only keeps a patch that holds all of a column from dividing by 0.
_RIDGE = 1e-9


class _Node(NamedTuple):
    slices: Indices
    energy: float
    columns: Floats
    """`[column, kx, ky]`: the candidates, and then the background."""
    pixels: Indices
    """`[patch, place]`: indices into a flat map."""
    weights: Floats
    """Of those pixels; 0 for the places that pad a patch."""


@dataclass(frozen=True, eq=False)
class Block:
    """The normal equations of slices that have the same columns, patch by patch."""

    node: _Node
    slices: Indices
    gram: Floats
    """`[patch, column, column]`."""
    moments: Floats
    """`[patch, column, slice]`."""
    sizes: Floats
    """The norms that the columns were divided by."""
    electrons: Floats
    """Of each column, after that."""

    def jackknife(self, used: Sequence[int]) -> Floats:
        """`[1 + patch, row, slice]`: the electrons, and how they change without each patch."""
        own = [*used, *_SMOOTH]
        gram, moments = self.gram[:, own][:, :, own], self.moments[:, own]
        gram, moments = (one.sum(axis=0) - np.insert(one, 0, 0, axis=0) for one in (gram, moments))
        rows = self._as_rows(np.linalg.solve(gram + _RIDGE * np.eye(len(own)), moments), own)
        rows[1:] -= rows[0]
        return rows

    def inflation(self, used: Sequence[int]) -> Floats:
        """The factor on each one's error, beside a map that is unlike all the others."""
        own = [*used, *_SMOOTH]
        gram = self.gram.sum(axis=0)[np.ix_(own, own)]
        inverse = np.linalg.inv(gram + _RIDGE * np.eye(len(own)))
        factors: Floats = np.sqrt(inverse.diagonal() * gram.diagonal())
        return factors[:-2]

    def not_negative(self, used: Sequence[int]) -> tuple[Floats, Floats]:
        """`[row, slice]`: the electrons under that bound; and the heights of the columns."""
        from scipy.optimize import nnls

        own = [*_SMOOTH, *used]
        gram, moments = self.gram.sum(axis=0)[np.ix_(own, own)], self.moments.sum(axis=0)[own]
        # The background may have either sign. It comes first, and so leaves the lower rows.
        root = np.linalg.cholesky(gram + _RIDGE * np.eye(len(own))).T
        sides = np.linalg.solve(root.T, moments)
        bound = np.array([nnls(root[2:, 2:], side)[0] for side in sides[2:].T]).T
        free = np.linalg.solve(root[:2, :2], sides[:2] - root[:2, 2:] @ bound)
        heights = np.vstack([bound, free])
        return self._as_rows(heights, [*used, *_SMOOTH]), heights

    def model(self, used: Sequence[int]) -> NDArray[np.float32]:
        """`[2, kx, ky, slice]`: the candidates' part of that fit, and the background."""
        own = [*used, *_SMOOTH]
        columns = np.moveaxis(self.node.columns[own], 0, -1) / self.sizes[own]
        heights = self.not_negative(used)[1]
        return np.array([columns[..., n] @ heights[n] for n in (np.s_[:-2], _SMOOTH)], np.float32)

    def _as_rows(self, heights: Floats, own: Sequence[int]) -> Floats:
        """A row for each candidate, and one for the background."""
        electrons = heights * self.electrons[own, None]
        return np.add.reduceat(electrons, np.arange(len(own) - 1), axis=-2)


class Unmixing:
    """For one scan. `fit` has all candidates, and `reach` is the largest k∥ of any scan."""

    def __init__(self, scan: Scan, index: int, dataset: Dataset, fit: Fitted, reach: float) -> None:
        from scipy.ndimage import uniform_filter

        summed, self._energies = dataset.maps[index], scan.kinetic_energy
        counts = count_electrons(dataset.maps[index : index + 1])
        # A pixel's own noise must not set its weight, or low counts come out too low.
        level = uniform_filter(np.abs(np.nan_to_num(summed.intensity)), 3)
        places = middles(self._energies, math.ceil(np.ptp(self._energies) / _NODE_STEP))
        nearest = np.abs(self._energies[:, None] - places).argmin(axis=1)
        self._nodes = []
        for node in np.unique(nearest):
            energy, slices = float(places[node]), np.flatnonzero(nearest == node)
            scale = scan.k_scale(energy) / scan.k_scale(summed.kinetic_energy)
            kx, ky = scale * summed.kx, scale * summed.ky
            like = replace(summed, kinetic_energy=energy, kx=kx, ky=ky)
            parallel = np.hypot.outer(kx, ky)
            smooth = background_shapes((parallel / like.radius) ** 2, 0 * parallel, 1.0)[:2]
            alone = Dataset(MomentumMaps([like]), counts, dataset.threads)
            columns = np.concatenate([list(_shapes(alone, fit, index)), smooth])
            usable = np.isfinite(columns).all(axis=0) & np.isfinite(summed.intensity)
            usable &= parallel < momentum(self._energies[slices[0]])
            weights = usable / np.sqrt(level + DARKEST * level.sum() / max(usable.sum(), 1))
            pixels, is_own = _patches(like, usable, reach)
            columns[:, ~usable] = np.nan
            self._nodes.append(
                _Node(slices, energy, columns, pixels, weights.ravel()[pixels] * is_own)
            )

    @property
    def cross_sections(self) -> Floats:
        """`[candidate, slice]`: the electrons that reach the pixels, but for the scan's flux."""
        nodes = np.array([np.nansum(np.abs(one.columns[:-2]), axis=(1, 2)) for one in self._nodes])
        places = [one.energy for one in self._nodes]
        return np.array([np.interp(self._energies, places, row) for row in nodes.T])

    def blocks(self, cells: Cells) -> list[Block]:
        """Of the whole scan, or of some of its steps."""
        blocks = []
        for node in self._nodes:
            alike: dict[bytes, list[int]] = {}
            for n in node.slices:
                alike.setdefault(cells.coverage[n].ravel()[node.pixels].tobytes(), []).append(n)
            blocks += [_block(node, cells, np.array(slices)) for slices in alike.values()]
        return blocks


def _shapes(alone: Dataset, fit: Fitted, index: int) -> Iterator[Floats]:
    """Each candidate's map on the pixels of `alone`, in the final state of the map `index`."""
    whole = fit.solution.parameters
    parameters = replace(
        whole,
        coefficients=[1.0],
        scales=[0.0],
        final_states=[whole.final_states[index]],
        backgrounds=[(0.0,) * BACKGROUNDS],
    )
    for level in fit.sources.levels:
        yield alone.model_maps(replace(fit.sources, levels=[level]), parameters)[0].intensity


def _patches(like: MomentumMap, usable: Mask, reach: float) -> tuple[Indices, Floats]:
    """`[patch, place]`: the usable pixels of each, padded to one length; and 1 where not padded."""
    x, y = (np.minimum(np.abs(k) * _PATCHES // reach, _PATCHES - 1) for k in (like.kx, like.ky))
    patch = np.where(usable, np.add.outer(_PATCHES * x, y), -1).ravel()
    members = [np.flatnonzero(patch == n) for n in range(_PATCHES**2)]
    sizes = np.array([len(one) for one in members])
    is_own = np.arange(sizes.max()) < sizes[:, None]
    pixels = np.zeros(is_own.shape, dtype=np.intp)
    pixels[is_own] = np.concatenate(members)
    return pixels, is_own.astype(float)


def _block(node: _Node, cells: Cells, slices: Indices) -> Block:
    def by_patch(images: Floats) -> Floats:
        return np.nan_to_num(images.reshape(len(images), -1)[:, node.pixels]).swapaxes(0, 1)

    columns = node.columns * cells.coverage[slices[0]]
    design, sums = (by_patch(one) * node.weights[:, None] for one in (columns, cells.sums[slices]))
    sizes = np.sqrt((design**2).sum(axis=(0, 2))) + 1e-300
    design /= sizes[:, None]
    # Both signs of a CDAD map count.
    electrons = np.nansum(np.concatenate([np.abs(columns[:-2]), columns[-2:]]), axis=(1, 2))
    gram, moments = design @ design.swapaxes(1, 2), design @ sums.swapaxes(1, 2)
    return Block(node, slices, gram, moments, sizes, electrons / sizes)


def middles(energies: Floats, count: int) -> Floats:
    """Of that many equal parts of their range."""
    return np.linspace(float(energies[0]), float(energies[-1]), 2 * count + 1)[1::2]


def in_order(blocks: Sequence[Block], part: Callable[[Block], NDArray[Any]]) -> NDArray[Any]:
    """`[…, slice]` of a whole scan, from that of each block."""
    order = np.argsort(np.concatenate([one.slices for one in blocks]))
    return np.concatenate(list(map(part, blocks)), axis=-1)[..., order]
