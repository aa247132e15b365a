"""Where each peak and the background lie at each step of a series.

A step has too few electrons for a fit of every cell. So its cells are summed into a few channels,
the patterns that the sum of all steps shows. The parts that can move are the peaks, and last the
background with its edge.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.separate.lines import Lines
from orbitomo.separate.misfit import SIGNIFICANT, LineFit, Misfit, amplitudes
from orbitomo.separate.survey import Survey
from orbitomo.spectra import Spectra

_SPARE_CHANNELS = 3  # beyond one for each peak: for the background, and a map that changes
_ROUND_OFF = 1e-9
_DIFFERENCE, _SETTLED = 1e-4, 1e-3  # eV
_MOST_ITERATIONS = 8


@dataclass(frozen=True, eq=False)
class Places:
    """The fit of each step on its own."""

    moves: Floats
    """`[step, part]`: how much higher than in the lines it lies, in eV."""
    variances: Floats
    """Of those; infinite where a peak is absent."""
    sizes: Floats
    least: Floats
    """`[step, peak]`, in any unit: each one's size, and the least that would be significant."""
    misfit: float
    """The sum of the squares of the residuals."""
    noise: float
    """What the noise alone would give."""


@dataclass(frozen=True, eq=False)
class Stepwise:
    """The whitened spectra `[step, group, energy, channel]` of a series."""

    misfit: Misfit
    """That of their sum."""
    channels: list[Floats]
    """For each group, `[cell, channel]`."""
    spectra: Floats
    covariances: Floats
    """Of the noise, among the channels."""

    @classmethod
    def of(cls, steps: Sequence[Spectra], fit: LineFit) -> "Stepwise":
        """One pass over the steps."""
        misfit, count = fit.misfit, len(fit.lines.places) + _SPARE_CHANNELS
        channels = []
        for n, cells, _ in misfit.groups:
            whitened = misfit.surveys[n].whitened[:, cells]
            own = np.linalg.svd(whitened, full_matrices=False).Vh[:count]
            channels.append(np.pad(own, ((0, count - len(own)), (0, 0))).T)
        values = np.zeros((len(steps), *misfit.energies.shape, count))
        covariances = np.zeros((*values.shape, count))
        power = expected = 0.0
        for step, spectra in enumerate(steps):
            seen = [a.of_part(b) for a, b in zip(misfit.surveys, spectra, strict=True)]
            for group, ((n, cells, _), own) in enumerate(zip(misfit.groups, channels, strict=True)):
                whitened, variance = (one[:, cells] for one in seen[n])
                values[step, group, : len(whitened)] = whitened @ own
                squares = own[:, :, None] * own[:, None]
                covariances[step, group, : len(whitened)] = np.tensordot(variance, squares, 1)
                power, expected = power + (whitened**2).sum(), expected + variance.sum()
        # What the channels leave out is noise, and says how many electrons a unit of the values is.
        rest = power - (values**2).sum(), expected - np.einsum("tgekk->", covariances)
        unit = np.divide(*np.maximum(rest, _ROUND_OFF * expected))
        return cls(misfit, channels, values, unit * covariances)

    def places(self, lines: Lines, start: Floats) -> Places:
        """By steps of Gauss and Newton from these moves, to which a weak prior holds them."""
        peaks, moves = len(lines.places), start
        widths = np.array([*lines.widths, min(lines.widths)])
        powers = np.einsum("tgekk->tgek", self.covariances)
        ridge = (powers.mean(axis=(1, 2, 3))[:, None] + 1e-100) / widths**2
        for _ in range(_MOST_ITERATIONS):
            columns = self._columns(lines, moves)
            inverse = amplitudes(columns, None)
            heights = inverse @ self.spectra
            residuals = self.spectra - columns @ heights
            sizes, variances, patterns = self._in_patterns(heights, inverse)
            least = SIGNIFICANT * np.sqrt(variances)
            # A peak that is absent has no place to find.
            present = (sizes > least) | (np.arange(lines.size) >= peaks)

            design = []
            for nudge in _DIFFERENCE * np.eye(peaks + 1):
                slopes = (self._columns(lines, moves + nudge) - columns) / _DIFFERENCE
                slopes -= columns @ (inverse @ slopes)
                design.append(slopes @ ((present * sizes)[:, None, :, None] * patterns))
            rows = np.stack(design, axis=3)
            flat = np.stack(design, axis=1).reshape(*moves.shape, -1)
            solver = np.linalg.inv(flat @ flat.mT + ridge[..., None] * np.eye(peaks + 1))
            pull = np.vecdot(flat, residuals.reshape(len(moves), 1, -1)) - ridge * (moves - start)
            change = np.clip(np.vecdot(solver, pull[:, None]), -widths / 2, widths / 2)
            moves = moves + change
            if np.abs(change).max() < _SETTLED:
                break
        # The weights are those of the sum, so each step's own noise is carried through them.
        scatter = (rows @ self.covariances @ rows.mT).sum(axis=(1, 2))
        scatter += (ridge * widths)[..., None] ** 2 * np.eye(peaks + 1)
        variances = np.einsum("tpp->tp", solver @ scatter @ solver).copy()
        variances[:, :peaks][~present[:, :peaks]] = np.inf
        noise = np.einsum("tgek,tge->", powers, 1 - (columns * inverse.mT).sum(axis=3))
        costs = float((residuals**2).sum()), float(noise)
        return Places(moves, variances, sizes[:, :peaks], least[:, :peaks], *costs)

    def straightened(self, lines: Lines, moves: Floats) -> list[Survey]:
        """The surveys of the sum, as they would be if nothing moved."""
        misfit, columns = self.misfit, self._columns(lines, moves)
        heights = amplitudes(columns, self.spectra)
        changes = ((misfit.columns(lines) - columns) @ heights).sum(axis=0)
        whitened = [one.whitened for one in misfit.surveys]
        for (n, cells, _), change, own in zip(misfit.groups, changes, self.channels, strict=True):
            whitened[n][:, cells] += change[: len(whitened[n])] @ own.T
        return [
            replace(one, sums=own / one.slice_weights[:, None] / one.cell_weights)
            for one, own in zip(misfit.surveys, whitened, strict=True)
        ]

    def gained(self, lines: Lines, moves: Floats, early: int, peaks: list[int]) -> "Stepwise":
        """Less what lay under these peaks in the `early` steps, which moves with the background."""
        from scipy.interpolate import CubicSpline

        misfit, before = self.misfit, self.spectra[:early].mean(axis=0)
        columns = self._columns(lines, moves[:early].mean(axis=0, keepdims=True))[0]
        heights = amplitudes(columns, before)
        heights[:, peaks] = 0
        spectra, shifts = self.spectra.copy(), moves[:, -1:] - moves[:early, -1].mean()
        for group, rest in enumerate(before - columns @ heights):
            survey = misfit.surveys[misfit.scans[group]]
            at, weights = survey.energies, survey.slice_weights[:, None]
            curve = CubicSpline(at, rest[: len(at)] / weights)
            spectra[:, group, : len(at)] -= weights * curve(np.clip(at - shifts, at[0], at[-1]))
        covariances = self.covariances + self.covariances[:early].mean(axis=0) / early
        return replace(self, spectra=spectra, covariances=covariances)

    def _columns(self, lines: Lines, moves: Floats) -> Floats:
        """`[step, group, energy, column]`, whitened."""
        return self.misfit.in_steps(self.spectra, moves).columns(lines)

    def _in_patterns(self, heights: Floats, inverse: Floats) -> tuple[Floats, Floats, Floats]:
        """Each column's heights as a size `[step, column]`, with its variance, times a pattern.

        All steps share the pattern, so it is all but free of the noise of any one.
        """
        spreads = np.linalg.norm(inverse, axis=3, keepdims=True) + 1e-150
        steps, groups, columns, _ = heights.shape
        scaled = (heights / spreads).transpose(2, 0, 1, 3).reshape(columns, steps, -1)
        leading = np.linalg.svd(scaled, full_matrices=False).Vh[:, 0]
        sizes = np.vecdot(scaled, leading[:, None]).T
        signs = np.sign((sizes**3).sum(axis=0))
        patterns = (signs[:, None] * leading).reshape(columns, groups, -1).swapaxes(0, 1)
        squares = (patterns[..., None] * patterns[:, :, None]).reshape(groups, columns, -1)
        along = self.covariances.reshape(*self.spectra.shape[:3], -1) @ squares.mT
        variances = np.einsum("tgce,tgec->tc", (inverse / spreads) ** 2, np.abs(along))
        return signs * sizes, variances, spreads * patterns
