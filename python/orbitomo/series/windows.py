"""From the steps of a series to each state's population, and its maps in each window."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from orbitomo.base.checks import Floats, number, whole_number
from orbitomo.dynamics import Decay, Track
from orbitomo.errors import InputError
from orbitomo.maps import MomentumMaps
from orbitomo.separate import Separator
from orbitomo.separate.pixels import Sums
from orbitomo.series.decay import fitted_decay
from orbitomo.spectra import Steps

# Standard deviations by which electrons must stand above the noise, to be a signal or a change.
_SIGNIFICANT = 5.0


def checked_time_zero(steps: Steps, given: float | str | None) -> float | None:
    """By default 0, for a delay or a time that has steps on both sides of it."""
    name, values, _ = steps
    if isinstance(given, str) and given.strip().casefold() == "none":
        return None
    if given is None:
        is_delay = any(word in name.casefold() for word in ("delay", "time")) or name == "t"
        return 0.0 if is_delay and values[0] < 0 <= values[-1] else None
    zero = number(given, "`time_zero`")
    if not values[0] < zero <= values[-1]:
        raise InputError(
            f"`time_zero` needs steps before and after it, but {name} runs from {values[0]:g} to "
            f'{values[-1]:g}. Give a value between them, or "none".'
        )
    return zero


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
    if abs(change[largest]) <= _SIGNIFICANT * noise[largest] * np.sqrt(1 + 1 / early):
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
                sums = separator.sums(separator.spectra.at(steps.values[step]))
                counted.append(separator.electrons(sums))
                total = _added(total, sums) if total else sums
            return total

        self._before, self._sums = summed(self._early), [summed(windows[0])]
        self._sums += [list(map(_compact, summed(one), self._sums[0])) for one in windows[1:]]
        self._electrons, self._variances = np.array(counted).transpose(1, 2, 0)

    @property
    def whole(self) -> list[Sums]:
        """Of all steps."""
        return reduce(_added, filter(None, [self._before, *self._sums]))

    def track(self, state: int) -> Track:
        """With no results yet."""
        electrons, variances, early = self._electrons[state], self._variances[state], self._early
        if self._zero is None:
            return Track(electrons, np.sqrt(variances), 0.0, False, None, (), np.zeros(0))
        before = float(electrons[early].mean())
        # A flux that drifts scatters the steps more than their counts do.
        drift = max(electrons[early].var(ddof=len(early) > 1) - variances[early].mean(), 0)
        change, noise = electrons - before, np.sqrt(variances + drift)
        gains, decay = response(self._steps, self._zero, change, noise)
        return Track(change, noise, before, gains, decay, (), np.zeros(0))

    def strengths(self, track: Track) -> dict[int, float]:
        """The signal over its noise, for each window in which the state has one."""
        signal = track.population + track.before * (not track.subtracted)
        ratios = (
            signal[one].sum() / max(float(np.linalg.norm(track.uncertainty[one])), 1e-300)
            for one in self.ranges
        )
        return {n: ratio for n, ratio in enumerate(ratios) if ratio > _SIGNIFICANT}

    def maps(self, window: int, *, subtracted: bool) -> tuple[MomentumMaps, ...]:
        """Of each state."""
        own, sums = self.ranges[window], self._sums[window]
        history = self._separator.spectra.at(*self._steps.values[[own[0], own[-1]]]).history
        if subtracted:
            sums = _added(sums, self._before, -len(own) / len(self._early))
            history += (f"Subtracted the mean of the {len(self._early)} step(s) before time zero.",)
        return self._separator.states(sums, history)


def _added(sums: Sequence[Sums], others: Sequence[Sums], factor: float = 1.0) -> list[Sums]:
    return [one.plus(other, factor) for one, other in zip(sums, others, strict=True)]


def _compact(sums: Sums, first: Sums) -> Sums:
    """All windows stay in memory, and the gains are the same in each."""
    return replace(sums, gains=first.gains)
