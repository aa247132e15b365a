"""From the steps of a series to each state's population, and its maps in each window."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, reduce

import numpy as np

from orbitomo.base.checks import Floats, whole_number
from orbitomo.dynamics import Decay, Track
from orbitomo.maps import MomentumMaps
from orbitomo.separate import Separator
from orbitomo.separate.condensing import in_memory
from orbitomo.separate.misfit import SIGNIFICANT
from orbitomo.separate.pixels import Sums, added
from orbitomo.series.decay import fitted_decay
from orbitomo.spectra import Spectra, Steps


def windows_of(steps: Steps, zero: float | None, length: int) -> list[range]:
    """The steps from time zero on, `length` at a time."""
    length, count = whole_number(length, "`window`", least=1), len(steps.values)
    first = 0 if zero is None else int((steps.values < zero).sum())
    return [range(start, min(start + length, count)) for start in range(first, count, length)]


def ends_of(steps: Steps, windows: Sequence[range]) -> tuple[tuple[float, float], ...]:
    return tuple((float(steps.values[one[0]]), float(steps.values[one[-1]])) for one in windows)


def response(
    steps: Steps, zero: float | None, change: Floats, noise: Floats
) -> tuple[bool, Decay | None]:
    """Whether a state gains electrons at time zero, and how its population returns."""
    if zero is None:
        return False, None
    early = int((steps.values < zero).sum())
    largest = early + int(np.abs(change[early:]).argmax())
    if abs(change[largest]) <= SIGNIFICANT * noise[largest] * np.sqrt(1 + 1 / early):
        return False, None
    return bool(change[largest] > 0), fitted_decay(steps.values, change, noise, zero)


class Windows:
    """Reads each step once."""

    def __init__(
        self, separator: Separator, steps: Steps, zero: float | None, windows: Sequence[range]
    ) -> None:
        self._separator, self._steps, self._zero, self.ranges = separator, steps, zero, windows
        self._early = range(windows[0].start)
        counted: list[Floats] = []

        def summed(part: range) -> list[Sums]:
            total: list[Sums] = []
            for step in part:
                sums = separator.sums_at(step)
                counted.append(separator.electrons(sums))
                total = added(total, sums) if total else sums
            return total

        self._before, self._sums = summed(self._early), [summed(windows[0])]
        for window in windows[1:]:
            # All windows stay in memory, and the gains are the same in each.
            pairs = zip(summed(window), self._sums[0], strict=True)
            self._sums.append([replace(own, gains=first.gains) for own, first in pairs])
        self._electrons, self._variances = np.array(counted).transpose(1, 2, 0)

    @property
    def whole(self) -> list[Sums]:
        """Of all steps."""
        return reduce(added, filter(None, [self._before, *self._sums]))

    def track(self, state: int) -> Track:
        """With no results yet."""
        electrons, variances, early = self._electrons[state], self._variances[state], self._early
        before, drift = 0.0, 0.0
        if early:
            before, electrons = electrons[early].mean(), electrons - self._unpumped_electrons[state]
            # A flux that drifts scatters the steps more than their counts do.
            drift = max(electrons[early].var(ddof=len(early) > 1) - variances[early].mean(), 0)
        noise, motion = np.sqrt(variances + drift), self._separator.motion
        gains, decay = response(self._steps, self._zero, electrons, noise)
        assert motion is not None
        energies = motion.energies(self._separator.peaks[state])
        return Track(electrons, noise, float(before), gains, decay, (), np.zeros(0), *energies)

    def strengths(self, track: Track) -> dict[int, float]:
        """The signal over its noise, for each window in which the state has one."""
        signal = track.population + track.before * (not track.subtracted)
        ratios = (
            signal[one].sum() / max(float(np.linalg.norm(track.uncertainty[one])), 1e-300)
            for one in self.ranges
        )
        return {n: ratio for n, ratio in enumerate(ratios) if ratio > SIGNIFICANT}

    def maps(self, window: int, *, subtracted: bool) -> tuple[MomentumMaps, ...]:
        """Of each state."""
        own, sums, moving = self.ranges[window], self._sums[window], self._separator.moving
        history = self._separator.spectra.at(*self._steps.values[[own[0], own[-1]]]).history
        if subtracted:
            # All steps subtract the same electrons, so their noise adds in step.
            each = reduce(added, map(self._unpumped, own))
            alike = [replace(one, variances=len(own) * one.variances) for one in each]
            sums = added(sums, alike, -1 / len(self._early))
            history += (f"Subtracted the mean of the {len(self._early)} step(s) before time zero.",)
        return self._separator.states(sums, history, moving.paths[own].mean(0) if moving else None)

    def _unpumped(self, step: int) -> list[Sums]:
        """The sum of the early steps, with the lines where they lie at this one."""
        if (moving := self._separator.moving) is None:
            return self._before
        return self._separator.sums(self._early_spectra, moving.without_pump(step))

    @cached_property
    def _early_spectra(self) -> Spectra:
        return in_memory(self._separator.spectra.at(*self._steps.values[[0, self._early[-1]]]))

    @cached_property
    def _unpumped_electrons(self) -> Floats:
        """`[state, step]`."""
        each = map(self._unpumped, range(len(self._steps.values)))
        return np.transpose([self._separator.electrons(one)[0] / len(self._early) for one in each])
