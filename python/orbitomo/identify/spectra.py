"""Orbital deconvolution: each candidate's electrons in each slice of some spectra.

The sum over the slices fixes what they share: the orientation, the final state and the blur.
slices.py then takes each slice apart, and peaks.py measures what comes out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.fitting.atomic_priors import OnAtoms
from orbitomo.fitting.fitter import Fitted, Fitter
from orbitomo.fitting.prior import Prior
from orbitomo.gridding.support import around_atoms, voxel_counts
from orbitomo.gridding.voxels import VOXEL
from orbitomo.grids.fourier import edges_of
from orbitomo.grids.paper import centred_axis
from orbitomo.identification import Slices
from orbitomo.identify.peaks import significance
from orbitomo.identify.slices import DARKEST, Block, Unmixing, in_order, middles
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.measurement.dataset import Dataset
from orbitomo.measurement.discrepancy import LEAST_ERROR
from orbitomo.measurement.model import Basis
from orbitomo.prepare.zero_padding import mask_zero_padding
from orbitomo.separate.alignment import aligned
from orbitomo.separate.cells import Cells, in_cells
from orbitomo.separate.misfit import SIGNIFICANT
from orbitomo.spectra import Scan, Spectra

Blocks = list[list[Block]]  # for each scan

# In Å⁻¹. Finer pixels are merged, which blurs a map too little to matter.
_CELL = 0.05
# As a part of a map's mean. Any measured background is higher.
_PEDESTAL = 0.02
# A candidate that the sum of the slices did not need starts with this part of the amplitude.
_FAINT = 0.1
# In eV: the model's error is measured in windows this wide.
_WINDOW = 0.3
# An error spread over all patches has about the inverse of this along any one map.
_ALIKE = 6.0
# Of the alternation between the scans' fluxes and the occupations.
_ROUNDS = 10


@dataclass(frozen=True, eq=False)
class Merged:
    """Spectra on cells that are small enough to keep in memory."""

    spectra: Spectra
    cells: Sequence[Cells]
    maps: MomentumMaps
    """The sums over the slices."""

    @classmethod
    def of(cls, spectra: Spectra) -> "Merged":
        cells = list(map(_in_cells, spectra))
        for n, own in enumerate(cells):
            if min(own.sums.shape[1:]) < 2 or not (own.sums > 0).any():
                raise InputError(f"{spectra.label(n)}: holds no electrons, or too few pixels.")
        history = (*spectra.history, "Summed each scan over its energies.")
        maps = MomentumMaps(map(_summed, spectra, cells), history)
        return cls(spectra, cells, mask_zero_padding(maps))


def with_pedestal(dataset: Dataset) -> Dataset:
    """With a little known background, both in its counts and in their model.

    In the dark parts of exact maps √μ has no finite slope. The descent of a mixture stalls there,
    and a wrong final state then seems to fit better.
    """
    counts = dataset.counts
    means = counts.strengths / np.maximum(counts.dose.sum(axis=(1, 2)), 1e-300)
    added = _PEDESTAL * means[:, None, None] * counts.dose
    lifted = replace(
        counts, electrons=counts.electrons + added, background=counts.background + added
    )
    return Dataset(dataset.maps, lifted, dataset.threads)


class Unmixed:
    """The scans taken apart and added, on the slices of the first. `fit` is that of their sums.

    Rows are for the candidates that are `present`, and then for the background.
    """

    def __init__(
        self,
        merged: Merged,
        fitter: Fitter,
        fit: Fitted,
        candidates: Sequence[Prior],
        time_zero: float | None,
    ) -> None:
        self.spectra, self.time_zero, dataset = merged.spectra, time_zero, fitter.dataset
        self.energies, self._merged = merged.spectra[0].kinetic_energy, merged
        # σ levels that the sum does not ask for would only take up the model's error.
        self.tried = [one for one in candidates if one.kind != "σ" or one in fit.hypothesis.priors]
        whole = _with_all(fitter, fit, self.tried)
        self.degeneracies = np.array([len(level) for level in whole.sources.levels])
        self._norms = _norms(self.tried, dataset.threads)
        reach = max(float(np.hypot(*one.momenta[:, :2].T).max()) for one in dataset.full.maps)
        self._unmixings = [
            Unmixing(scan, n, dataset, whole, reach) for n, scan in enumerate(self.spectra)
        ]
        self.whole = list(map(Unmixing.blocks, self._unmixings, merged.cells))

        self.present = [self.tried.index(one) for one in fit.hypothesis.priors]
        self.offsets = aligned(self.spectra, [rows[:-1] for rows in self._bounded()])
        self._moves = [
            _move(scan.kinetic_energy - offset, self.energies)
            for scan, offset in zip(self.spectra, self.offsets, strict=True)
        ]
        self.error = fitter.discrepancy(fit).model_error
        self._complete()
        self.electrons = list(map(np.matmul, self._bounded(), self._moves))
        """Of each scan, `[row, energy]`, and not negative but for the background."""
        self.slices, misfits = zip(*map(self._compared, range(len(self.spectra))), strict=True)
        self.misfits: Floats = np.sum(misfits, axis=0)
        """`[3, window]`: the power that is missed, that of the signal, and the first's variance."""
        missed, signal, _ = self.misfits.sum(axis=1)
        # That of the sum has one energy for all slices, and this one does not pass over a
        # substrate's bands. Either can only be too large.
        own = math.sqrt(max(missed, 0) / max(signal, 1e-300)) / 2
        self.error = max(min(self.error, own), LEAST_ERROR)

    def blocks(self, spectra: Spectra) -> Blocks:
        """Of some of the steps."""
        return list(map(Unmixing.blocks, self._unmixings, map(_in_cells, spectra)))

    def jackknife(self, blocks: Blocks, used: Sequence[int]) -> Floats:
        """The estimate `[1 + patch, row, energy]`, for these candidates."""
        each = (in_order(own, lambda one: one.jackknife(used)) for own in blocks)
        estimate: Floats = np.sum(list(map(np.matmul, each, self._moves)), axis=0)
        return estimate

    def with_leaks(self, estimate: Floats, used: Sequence[int]) -> Floats:
        """Of the candidates alone, and with what no residual shows.

        Each state may lend the model's error to the others, and more to one that is like another.
        """
        inflation = np.mean([one.inflation(used) for own in self.whole for one in own], axis=0)
        parts = np.minimum(self.error * np.hypot(1, inflation / _ALIKE), 1)
        estimate, others = estimate[:, :-1], 1 - np.eye(len(used))
        leaks = (parts * others)[..., None] * estimate[0, :, None]
        return np.concatenate([estimate, leaks])

    def cross_sections(self) -> Floats:
        """`[tried, energy]`: the electrons that one orbital of each gives to all scans.

        The scans' fluxes are not known. They follow from all scans having the same occupations.
        """
        on_first = [
            [np.interp(self.energies, own.energies, row) for row in one.cross_sections]
            for one, own in zip(self._unmixings, self.slices, strict=True)
        ]
        each = np.array(on_first) / self._norms[:, None]
        electrons, yields = np.maximum(np.array(self.electrons)[:, :-1], 0), each[:, self.present]
        fluxes = np.ones(len(each))
        for _ in range(_ROUNDS):
            states = electrons.sum(axis=0) / (np.tensordot(fluxes, yields, 1) + 1e-300)
            fluxes = electrons.sum(axis=(1, 2)) / (np.tensordot(yields, states, 2) + 1e-300)
        return np.tensordot(fluxes, each, 1) + 1e-300

    @cached_property
    def _early(self) -> tuple[Blocks, int]:
        """Of the steps before time zero, and their number."""
        assert self.spectra.steps is not None
        assert self.time_zero is not None
        early = self.spectra.steps.values[self.spectra.steps.values < self.time_zero]
        return self.blocks(self.spectra.at(early[0], early[-1])), len(early)

    def _complete(self) -> None:
        """A state that is too weak for the sum may stand out at its own energy, or delay."""
        while True:
            self.absent = {
                n: self.jackknife(self.whole, [*self.present, n])
                for n in range(len(self.tried))
                if n not in self.present
            }
            """For each other candidate, the estimate with it as the last."""
            ratios = {n: self._standing_out(n) for n in self.absent}
            if max(ratios.values(), default=0) <= SIGNIFICANT:
                return
            self.present.append(max(ratios, key=ratios.__getitem__))

    def _standing_out(self, candidate: int) -> float:
        estimates, used = [self.absent[candidate]], [*self.present, candidate]
        if self.time_zero is not None and self.spectra.steps:
            blocks, count = self._early
            mean_before = self.jackknife(blocks, used) / count
            estimates.append(estimates[0] - len(self.spectra.steps.values) * mean_before)
        own = (self.with_leaks(one, used)[:, -1] for one in estimates)
        ratios = (significance(self.energies, one)[1] for one in own)
        return max(float(one.max()) for one in ratios)

    def _bounded(self) -> list[Floats]:
        return [in_order(own, lambda one: one.not_negative(self.present)[0]) for own in self.whole]

    def _compared(self, index: int) -> tuple[Slices, Floats]:
        """One scan beside its model, and its part of the `misfits`."""
        scan, summed = self.spectra[index], self._merged.maps[index]
        parts = in_order(self.whole[index], lambda one: one.model(self.present))
        signal, background = np.moveaxis(parts, -1, 1)
        data = self._merged.cells[index].filled.astype(np.float32) + 0 * signal
        model, offset = signal + background + 0 * data, float(self.offsets[index])
        energies, powers = scan.kinetic_energy - offset, np.zeros((3, len(self.windows)))
        level = np.nansum(np.abs(model), axis=0, dtype=float)
        weights = 1 / (level + DARKEST * level.sum() / max((level > 0).sum(), 1) + 1e-300)
        window = np.abs(energies[:, None] - self.windows).argmin(axis=1)
        for n in np.unique(window):
            # Even and odd slices share the model's error, but not their noise.
            even, odd = (
                np.nansum([data[half] - model[half], signal[half]], axis=1, dtype=float)
                for half in (np.flatnonzero(window == n)[start::2] for start in (0, 1))
            )
            missed, held = weights * even * odd
            powers[:, n] = missed.sum(), held.sum(), np.square(missed).sum()
        label = self.spectra.label(index)
        return Slices(label, energies, offset, summed.kx, summed.ky, data, model), powers

    @cached_property
    def windows(self) -> Floats:
        """The middle of each, in eV."""
        width = max(_WINDOW, 2 * max(scan.step for scan in self.spectra))
        count = max(int(np.ptp(self.energies) / width), 1)
        return middles(self.energies, count)


def _in_cells(scan: Scan) -> Cells:
    return in_cells(scan, *(max(int(_CELL / np.diff(k).mean()), 1) for k in (scan.kx, scan.ky)))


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
    """So that the final state and the blur do not stand in for one that the sum could spare."""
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


def _norms(candidates: Sequence[Prior], threads: int | None) -> Floats:
    """∫ψ² of each one's orbitals together. Functions on atoms overlap, so it is not their count."""
    levels = [one for one in candidates if isinstance(one, OnAtoms)]
    if not levels:
        return np.ones(len(candidates))
    molecule, weights = levels[0].molecule, [one.weights(np.ones(1)) for one in levels]
    sizes = voxel_counts(around_atoms(molecule.atoms, hydrogens=True), VOXEL)
    functions = molecule.functions.in_space(np.concatenate(weights), VOXEL)
    values = Basis.on_voxels(functions, [centred_axis(size, VOXEL) for size in sizes], threads)
    squares = np.einsum("xyzn,xyzn->n", values, values, dtype=float)
    return np.add.reduceat(squares, np.cumsum([0, *map(len, weights[:-1])]))


def _move(old: Floats, new: Floats) -> Floats:
    """`[old, new]`: takes electrons onto other slices, with the same sum and the same widths."""
    from scipy.interpolate import CubicSpline

    knots, distinct = np.unique(edges_of(old), return_index=True)
    below = CubicSpline(knots, np.tri(len(old) + 1, len(old), -1)[distinct])
    shares: Floats = np.diff(below(np.clip(edges_of(new), knots[0], knots[-1])), axis=0).T
    return shares
