"""How well some lines explain the surveys, with each cell's amplitudes at their best.

The amplitudes enter linearly and are projected out. What is left depends on the cells only
through the products of their slices, so a few principal spectra stand for all of them.
"""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from orbitomo.base.checks import Floats, Indices
from orbitomo.separate.lines import Lines
from orbitomo.separate.survey import Survey

SIGNIFICANT = 5.0  # standard deviations by which electrons or a change must stand above the noise
# Cells whose energy scales differ by less than this, in eV, are fitted as one group.
_GROUP_WIDTH, _MOST_GROUPS = 0.03, 8
# Principal spectra beyond one for each column.
_SPARE = 2
# Keeps a column that has left the scan, or met another, from making the solution jump.
_RIDGE = 1e-10
_DIFFERENCE = 1e-5  # eV, for derivatives
# Limits in eV: no edge is softer; and in Gaussian widths, of a line's tail.
_SOFTEST_EDGE, _TAILS = 0.1, (0.02, 4.0)
_BROADENING = (1 / 3, 3.0)
# A peak may leave the scan by this part of its length, as one of which only a flank shows.
_OUTSIDE = 0.3


@dataclass(frozen=True, eq=False)
class LineFit:
    lines: Lines
    misfit: "Misfit"
    cost: float
    """The sum of the squares of the whitened residuals."""

    @property
    def freedom(self) -> int:
        """The number of values less that of the amplitudes."""
        return max(self.misfit.values - self.lines.size * self.misfit.cells, 1)


class Misfit:
    """The cells in groups. `shifts` is what each one's energies have too much, for each scan."""

    def __init__(self, surveys: Sequence[Survey], shifts: Sequence[Floats] | None = None) -> None:
        self.surveys, self._shifts = surveys, shifts
        self.moves: Floats | None = None
        self.groups: list[tuple[int, Indices, float]] = []
        for n, survey in enumerate(surveys):
            own = np.zeros(len(survey.places)) if shifts is None else shifts[n]
            count = min(math.ceil(np.ptp(own) / _GROUP_WIDTH + 1e-9), _MOST_GROUPS)
            index = np.minimum((own - own.min()) / (np.ptp(own) + 1e-300) * count, count - 1)
            power = (survey.whitened**2).sum(axis=0)
            for group in np.unique(index.astype(int)):
                cells = np.flatnonzero(index.astype(int) == group)
                self.groups.append((n, cells, float(np.average(own[cells], weights=power[cells]))))
        longest = max(len(one.energies) for one in surveys)
        widest = min(longest, max(len(cells) for _, cells, _ in self.groups))
        self.scans = np.array([n for n, _, _ in self.groups])
        self.energies, self.weights = np.zeros((2, len(self.groups), longest))
        self.spectra = np.zeros((len(self.groups), longest, widest))
        for row, (n, cells, shift) in enumerate(self.groups):
            survey, count = surveys[n], len(surveys[n].energies)
            self.energies[row] = np.pad(survey.energies - shift, (0, longest - count), "edge")
            self.weights[row, :count] = survey.slice_weights
            vectors, sizes, _ = np.linalg.svd(survey.whitened[:, cells], full_matrices=False)
            self.spectra[row, :count, : len(sizes)] = vectors * sizes
        self.power = float((self.spectra**2).sum())
        self.values = sum(one.sums.size for one in surveys)
        self.cells = sum(len(one.places) for one in surveys)
        self.step = min(float(np.diff(one.energies).mean()) for one in surveys)

    def on(self, surveys: Sequence[Survey]) -> "Misfit":
        """For other sums of the same cells."""
        return Misfit(surveys, self._shifts)

    def in_steps(self, spectra: Floats, moves: Floats) -> "Misfit":
        """For `[step, group, energy, spectrum]`, with the lines at the `moves[step, part]`."""
        own = copy(self)
        own.spectra, own.moves, own.power = spectra, moves[:, None], float((spectra**2).sum())
        return own

    def columns(self, lines: Lines) -> Floats:
        """`[…, group, energy, column]`, whitened."""
        return lines.columns(self.energies, self.scans, self.moves) * self.weights[..., None]

    def residuals(self, lines: Lines, count: int | None = None) -> Floats:
        """Of the first `count` principal spectra of each group."""
        columns, spectra = self.columns(lines), self.spectra[..., :count]
        return spectra - columns @ amplitudes(columns, spectra)

    def rough_costs(self, lines: Lines) -> Floats:
        """For each scan, to compare lines of one size."""
        squares = (self.residuals(lines, lines.size + _SPARE) ** 2).sum(axis=(1, 2))
        return np.bincount(self.scans, squares).astype(float)

    def judged(self, lines: Lines) -> LineFit:
        return LineFit(lines, self, float((self.residuals(lines) ** 2).sum()))

    def fitted(self, start: Lines) -> LineFit:
        """The best lines near these."""
        from scipy.optimize import least_squares

        values, lower, upper, scans = np.array(self._parameters(start)).T
        scale, count = math.sqrt(self.power), start.size + _SPARE

        @lru_cache(maxsize=1)  # the slopes are asked for where the residuals just were
        def at(x: tuple[float, ...]) -> Floats:
            return self.residuals(_with(start, x), count) / scale

        def residuals(x: Floats) -> Floats:
            return at(tuple(x.tolist()))

        # What belongs to one scan moves only its rows, so one step serves all scans.
        own = np.flatnonzero(scans >= 0)
        together = list(np.flatnonzero(scans < 0)[:, None])
        together += np.split(own, 1 + bool(start.broadening)) if len(own) else []

        def slopes(x: Floats) -> Floats:
            here = residuals(x)
            found = np.zeros((len(x), *here.shape))
            for moved in together:
                ahead = x.copy()
                ahead[moved] += _DIFFERENCE
                change = (residuals(ahead) - here) / _DIFFERENCE
                for n in moved:
                    rows = slice(None) if scans[n] < 0 else self.scans == scans[n]
                    found[n][..., rows, :, :] = change[..., rows, :, :]
            return found.reshape(len(x), -1).T

        end = least_squares(
            lambda x: residuals(x).flatten(),
            np.clip(values, lower, upper),
            slopes,
            bounds=(lower, upper),
            x_scale=0.1,
            ftol=1e-3,
            xtol=None,
            gtol=1e-12,
            max_nfev=25,
        )
        return self.judged(_with(start, end.x.tolist()))

    def _parameters(self, lines: Lines) -> list[tuple[float, float, float, int]]:
        """In the order of `_with`: the value, its limits, and its scan or −1."""
        (low, high), length = lines.span, lines.length
        reach = low - _OUTSIDE * length, high + _OUTSIDE * length
        found = [(place, *reach, -1) for place in lines.places]
        found += [(width, self.step, 2 * length, -1) for width in lines.widths]
        found += [(lines.tail, *_TAILS, -1)] * (lines.shape != "gaussian")
        if lines.edge:
            sharpest = min(self.step / 5, _SOFTEST_EDGE / 2)
            level, width, _ = lines.edge
            found += [(level, low, high, -1), (width, sharpest, _SOFTEST_EDGE, -1)]
        found += [(x, x - length, x + length, n) for n, x in enumerate(lines.offsets) if n]
        return found + [(x, *_BROADENING, n) for n, x in enumerate(lines.broadening) if n]


def amplitudes(columns: Floats, spectra: Floats | None) -> Floats:
    """`[…, column, spectrum]`, by least squares. None stands for a unit in each slice in turn."""
    normal = columns.mT @ columns
    ridge = _RIDGE * np.trace(normal, axis1=-2, axis2=-1)[..., None, None] + 1e-300
    pull = columns.mT if spectra is None else columns.mT @ spectra
    found: Floats = np.linalg.solve(normal + ridge * np.eye(normal.shape[-1]), pull)
    return found


def _with(lines: Lines, values: Sequence[float]) -> Lines:
    rest = iter(values)

    def take(count: int) -> tuple[float, ...]:
        return tuple(next(rest) for _ in range(count))

    peaks, others = len(lines.places), len(lines.offsets) - 1
    return replace(
        lines,
        places=take(peaks),
        widths=take(peaks),
        tail=0.0 if lines.shape == "gaussian" else next(rest),
        edge=lines.edge and lines.edge._replace(level=next(rest), width=next(rest)),
        offsets=(0.0, *take(others)),
        broadening=lines.broadening and (1.0, *take(others)),
    )
