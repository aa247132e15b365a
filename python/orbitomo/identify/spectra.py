"""Orbital deconvolution: each candidate's electrons in each slice of some spectra.

The sum over the slices fixes what they share: the orientation, the final state and the blur.
Each slice is then a sum of the candidates' maps and a smooth background, which is linear.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import compress
from typing import Any

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.units import momentum
from orbitomo.errors import InputError
from orbitomo.fitting.fitter import Fitted, Fitter
from orbitomo.fitting.prior import Prior
from orbitomo.identification import Deconvolution, Identification
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.measurement.binning import count_electrons
from orbitomo.measurement.dataset import Dataset
from orbitomo.measurement.pixels import BACKGROUNDS, background_shapes
from orbitomo.prepare.zero_padding import mask_zero_padding
from orbitomo.separate.alignment import aligned, disagreements
from orbitomo.separate.cells import Cells, in_cells
from orbitomo.spectra import Scan, Spectra

# In Å⁻¹. Finer pixels are merged, which blurs a map too little to matter.
_CELL = 0.05
# In eV. The candidates' maps change slowly with the energy, and are computed anew this often.
_NODE_STEP = 0.6
# A candidate that the sum of the slices did not need starts with this part of the amplitude.
_FAINT = 0.1
# No pixel weighs more than one that has this part of the mean intensity.
_DARKEST = 0.2
# A peak is cut short if a candidate with this share keeps this part of its height at an end.
_NOTABLE, _CUT_SHORT = 0.1, 0.3
# The most that a candidate takes back from the background, as a part of its own electrons.
_MOST_SPREAD = 0.4
# The Fermi edges that are tried for that. Their widths are parts of half the scan.
_EDGE_LEVELS, _EDGE_WIDTHS = 76, (0.01, 0.025, 0.06)


@dataclass(frozen=True, eq=False)
class Merged:
    """Spectra on cells that are small enough to keep in memory."""

    spectra: Spectra
    cells: Sequence[Cells]
    maps: MomentumMaps
    """The sums over the slices."""

    @classmethod
    def of(cls, spectra: Spectra) -> "Merged":
        cells = [
            in_cells(scan, *(max(int(_CELL / np.diff(k).mean()), 1) for k in (scan.kx, scan.ky)))
            for scan in spectra
        ]
        for n, own in enumerate(cells):
            if min(own.sums.shape[1:]) < 2 or not (own.sums > 0).any():
                raise InputError(f"{spectra.label(n)}: holds no electrons, or too few pixels.")
        history = (*spectra.history, "Summed each scan over its energies.")
        return cls(
            spectra, cells, mask_zero_padding(MomentumMaps(map(_summed, spectra, cells), history))
        )


def deconvolved(
    merged: Merged,
    summed: Identification,
    fitter: Fitter,
    fit: Fitted,
    candidates: Sequence[Prior],
) -> Deconvolution:
    """From the identification of the summed maps, and its polished fit."""
    spectra, maps = merged.spectra, fitter.dataset.maps
    # σ levels that the sum does not ask for would only take up the model's error.
    is_used = [one.kind != "σ" or one in fit.hypothesis.priors for one in candidates]
    shapes = _Shapes(fitter.dataset, _with_all(fitter, fit, list(compress(candidates, is_used))))
    each = [
        _by_slice(scan, cells, maps[n], shapes, n)
        for n, (scan, cells) in enumerate(zip(spectra, merged.cells, strict=True))
    ]
    offsets = aligned(spectra, [weights[:-1] for weights, _ in each])
    energies = spectra[0].kinetic_energy
    # With a row for each candidate, and for the background.
    to_all = np.eye(len(candidates) + 1)[:, [*is_used, True]]
    weights, variances = (
        to_all
        @ sum(
            _moved(scan, own[part], offset, spectra[0])
            for scan, own, offset in zip(spectra, each, offsets, strict=True)
        )
        for part in (0, 1)
    )
    assert isinstance(weights, np.ndarray)
    cut_short = _cut_short(summed.names, weights[:-1], energies)
    if not cut_short:
        weights = _reclaimed(weights)
    doubts = [*disagreements(spectra, offsets), *cut_short]
    own = {field.name: getattr(summed, field.name) for field in fields(summed)}
    own |= {
        "weights": weights[:-1],
        "uncertainties": np.sqrt(variances)[:-1],
        "verdict": "ambiguous" if doubts and summed.verdict == "reliable" else summed.verdict,
        "reasons": (*summed.reasons, *doubts),
    }
    return Deconvolution(**own, energies=energies, background=weights[-1])


def _summed(scan: Scan, cells: Cells) -> MomentumMap:
    spectrum = np.abs(cells.sums).sum(axis=(1, 2))
    live = cells.coverage.any(axis=(1, 2))
    variance = cells.variance
    if variance is not None:
        variance = variance[live].sum(axis=0) / np.maximum(cells.coverage.max(axis=0), 1e-9) ** 2
    energy = float(np.average(scan.kinetic_energy, weights=spectrum))
    kx, ky = (scan.k_scale(energy) * axis for axis in (cells.kx, cells.ky))
    return scan.as_map(cells.filled[live].sum(axis=0), energy, kx=kx, ky=ky, variance=variance)


def _with_all(fitter: Fitter, fit: Fitted, candidates: Sequence[Prior]) -> Fitted:
    """A state that is too weak for the sum may still be the strongest at its own energy."""
    parameters = fit.solution.parameters
    known = dict(zip(fit.hypothesis.priors, parameters.coefficients, strict=True))
    faint = _FAINT * math.hypot(*parameters.coefficients)
    start = replace(parameters, coefficients=[known.get(one, faint) for one in candidates])
    priors = (
        one if one in known else replace(one, spreads=_FAINT * one.spreads) for one in candidates
    )
    hypothesis = replace(fit.hypothesis, priors=tuple(priors))
    whole = Fitted(hypothesis, replace(fit.solution, parameters=start), polished=True)
    return fitter.polish([whole], fitter.discrepancy(fit), 8)[0]


class _Shapes:
    """The candidates' maps at any energy, as the fit has them."""

    def __init__(self, dataset: Dataset, fit: Fitted) -> None:
        maps, self._threads, self._fit = dataset.maps, dataset.threads, fit
        self._counts = [count_electrons(maps[n : n + 1]) for n in range(len(maps))]

    def at(self, index: int, like: MomentumMap) -> Floats:
        """`[candidate, kx, ky]` on the pixels and at the energy of `like`."""
        fit, whole = self._fit, self._fit.solution.parameters
        parameters = replace(
            whole,
            coefficients=[1.0],
            scales=[0.0],
            final_states=[whole.final_states[index]],
            backgrounds=[(0.0,) * BACKGROUNDS],
        )
        maps = MomentumMaps([like])
        alone = Dataset(maps, self._counts[index], self._threads)
        sources = (replace(fit.sources, levels=[level]) for level in fit.sources.levels)
        return np.array([alone.model_maps(one, parameters)[0].intensity for one in sources])


def _by_slice(
    scan: Scan, cells: Cells, summed: MomentumMap, shapes: _Shapes, index: int
) -> tuple[Floats, Floats]:
    """`[candidate, energy]`, with the background last: the electrons, and their variances."""
    from scipy.optimize import nnls

    energies = scan.kinetic_energy
    nodes = np.linspace(
        energies[0], energies[-1], 2 * math.ceil(np.ptp(energies) / _NODE_STEP) + 1
    )[1::2]
    nearest = np.abs(energies[:, None] - nodes).argmin(axis=1)
    found: list[tuple[Floats, Floats]] = []
    for node, energy in enumerate(nodes.tolist()):
        scale = scan.k_scale(energy) / scan.k_scale(summed.kinetic_energy)
        like = replace(summed, kinetic_energy=energy, kx=scale * summed.kx, ky=scale * summed.ky)
        parallel = np.add.outer(like.kx**2, like.ky**2) / like.radius**2
        smooth = background_shapes(parallel, np.zeros_like(parallel), 1.0)[:2]
        columns = np.concatenate([shapes.at(index, like), smooth])
        usable = np.isfinite(columns).all(axis=0) & np.isfinite(summed.intensity)
        usable &= np.hypot.outer(like.kx, like.ky) < momentum(
            energies[nearest == node].min(initial=energy)
        )
        level = np.abs(summed.intensity[usable])
        weights = 1 / np.sqrt(level + _DARKEST * level.mean()) if level.any() else level
        for n in np.flatnonzero(nearest == node):
            design = (columns * cells.coverage[n])[:, usable]
            areas = design.sum(axis=1)
            design, sums = design * weights, cells.sums[n][usable] * weights
            sizes = np.linalg.norm(design, axis=1) + 1e-300
            design /= sizes[:, None]
            # The background's two heights may have either sign, so they are projected out.
            to_smooth = np.linalg.pinv(design[-2:].T)
            rest = design[:-2] - design[:-2] @ to_smooth.T @ design[-2:]
            heights = nnls(rest.T, sums)[0] if sums.any() else np.zeros(len(rest))
            heights = np.concatenate([heights, to_smooth @ (sums - heights @ design[:-2])])
            # From the residuals, so that it holds in any unit and for a rough model.
            residuals = sums - heights @ design
            pull = np.linalg.pinv(design @ design.T, hermitian=True) @ design
            electrons = np.add.reduceat(heights * areas / sizes, np.arange(len(sizes) - 1))
            found.append((electrons, ((pull**2 @ residuals**2) * (areas / sizes) ** 2)[:-1]))
    electrons, variances = np.array(found).transpose(1, 2, 0)
    return electrons, variances


def _moved(scan: Scan, values: Floats, offset: float, onto: Scan) -> Floats:
    """`[row, energy]` on the slices of another scan, with the same sum where they overlap."""

    def edges(energies: Floats) -> Floats:
        padded = np.pad(energies, 1, mode="reflect", reflect_type="odd")
        return (padded[1:] + padded[:-1]) / 2

    old, new = edges(scan.kinetic_energy - offset), edges(onto.kinetic_energy)
    below = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
    return np.diff([np.interp(new, old, row) for row in below], axis=1)


def _reclaimed(weights: Floats) -> Floats:
    """Each candidate takes back the part of the background that has its own line shape.

    Scattering spreads some of a state's electrons evenly over k, where they pass for background.
    The true background has no peaks: it is a line, a step under the peaks, and perhaps an edge.
    """
    from scipy.optimize import lsq_linear

    signal, background = weights[:-1], weights[-1]
    notable = np.flatnonzero(signal.sum(axis=1) > _FAINT**2 * signal.sum())
    x = np.linspace(-1, 1, len(background))
    if len(x) < 3 * (len(notable) + 3) or not len(notable):
        return weights
    step = signal.sum(axis=0)[::-1].cumsum()[::-1]
    bounds = [0.0] * len(notable) + [-np.inf] * 3, [_MOST_SPREAD] * len(notable) + [np.inf] * 3
    size = float(np.abs(weights).max())

    def fitted(occupied: Floats) -> Any:
        smooth = np.array([np.ones_like(x), x, step / step[0]]) * occupied
        design = np.concatenate([signal[notable] / size, smooth]).T
        return lsq_linear(design, background / size, bounds, method="bvls")

    edges = (
        0.5 - 0.5 * np.tanh((x - level) / (2 * width))
        for level in np.linspace(-0.5, 1, _EDGE_LEVELS)
        for width in _EDGE_WIDTHS
    )
    best = min(map(fitted, [np.ones_like(x), *edges]), key=lambda fit: fit.cost)
    taken = np.zeros_like(signal)
    taken[notable] = best.x[: len(notable), None] * signal[notable]
    return np.vstack([signal + taken, background - taken.sum(axis=0)])


def _cut_short(names: Sequence[str], weights: Floats, energies: Floats) -> list[str]:
    notable = weights.sum(axis=1) > _NOTABLE * weights.sum()
    cut = notable & (weights[:, [0, -1]].max(axis=1) > _CUT_SHORT * weights.max(axis=1))
    if not cut.any():
        return []
    return [
        f"The scan from {energies[0]:.2f} to {energies[-1]:.2f} eV ends before the peak of "
        f"{' and '.join(np.array(names)[cut])} does. A flank is missing, so the area is too "
        "small and the width unknown. Scan a wider range."
    ]
