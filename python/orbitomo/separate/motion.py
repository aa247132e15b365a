"""Lines that move from step to step, though their sum shows them as broad or as several."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from orbitomo.base.checks import Floats, Mask
from orbitomo.separate.lines import Lines
from orbitomo.separate.misfit import SIGNIFICANT
from orbitomo.separate.paths import paths
from orbitomo.separate.search import OF_MISFIT, Found, is_sound
from orbitomo.separate.stepwise import Places, Stepwise
from orbitomo.separate.survey import Survey

# A peak that grows by more than this factor after time zero is a new state, and no drift of flux.
_GROWTH = 1.25
# A move by less than this part of a line's width may come from its misfit, and changes no map.
_LEAST_MOVE = 0.01
_ROUNDS = 2


@dataclass(frozen=True, eq=False)
class LineMotion:
    """Some lines along the steps, of which the first `early` lie before time zero."""

    lines: Lines
    places: Places
    early: int

    @cached_property
    def steady(self) -> Mask:
        """For each part: whether it was there before time zero."""
        sizes = self.places.sizes
        before = sizes[: self.early].mean(axis=0) if self.early else np.inf
        return np.append((sizes <= _GROWTH * before + self.places.least).all(axis=0), True)

    @cached_property
    def paths(self) -> Floats:
        """`[step, part]`, for `Lines.columns`. All are 0 if nothing moves."""
        found = paths(self.places.moves, self.places.variances, self.steady)
        moves = np.ptp(found, axis=0).max() > _LEAST_MOVE * min(self.lines.widths)
        return found if moves else np.zeros_like(found)

    def without_pump(self, step: int) -> Floats:
        """The moves with which the early steps show what this one would hold without the pump."""
        before, now = self.paths[: self.early].mean(axis=0), self.paths[step]
        moves: Floats = np.where(self.steady, before, now - now[-1] + before[-1])
        return moves

    def energies(self, peak: int) -> tuple[Floats, Floats]:
        """Its maximum at each step on its own, and the standard deviation; NaN if it is absent."""
        variances = self.places.variances[:, peak]
        errors = np.sqrt(np.where(np.isfinite(variances), variances, np.nan))
        energies = self.lines.outline(peak)[0] + self.places.moves[:, peak]
        return np.where(np.isnan(errors), np.nan, energies), errors


def followed(
    steps: Stepwise, found: Found, early: int, search: Callable[[Sequence[Survey]], Found]
) -> tuple[Found, LineMotion]:
    """`found` is what `search` made of the sum. It searches again with any motion taken out."""
    fewest = motion = _settled(steps, found.fit.lines, early)
    while merged := next(_merges(steps, fewest), None):
        fewest = merged
    if fewest.paths.any() or motion.paths.any():
        again = search(steps.straightened(fewest.lines, fewest.paths))
        # Of a number that was asked for, one peak may now have nothing left to explain.
        if (again.needed and is_sound(again.fit)) or not (found.needed and is_sound(found.fit)):
            found, motion = again, _settled(steps, again.fit.lines, early)
        misfit = found.fit.misfit.on(steps.straightened(motion.lines, motion.paths))
        found = replace(found, fit=misfit.judged(motion.lines))
    return found, motion


def held(steps: Stepwise, lines: Lines, early: int) -> LineMotion:
    """Where the steps have these very lines."""
    start = np.zeros((len(steps.spectra), len(lines.places) + 1))
    return LineMotion(lines, steps.places(lines, start), early)


def of_gains(steps: Stepwise, motion: LineMotion) -> LineMotion:
    """With each new state where its gain lies, whatever was there before."""
    lines, early, steady, whole = motion.lines, motion.early, motion.steady, motion.places
    if steady.all():
        return motion
    gains = steps.gained(lines, motion.paths, early, np.flatnonzero(~steady).tolist())
    own = gains.places(lines, motion.paths)
    moves = np.where(steady, whole.moves, own.moves)
    variances = np.where(steady, whole.variances, own.variances)
    return replace(motion, places=replace(whole, moves=moves, variances=variances))


def _settled(steps: Stepwise, lines: Lines, early: int) -> LineMotion:
    """The lines and their motion, each fitted in turn."""
    motion = held(steps, lines, early)
    for _ in range(_ROUNDS):
        if motion.paths.any():
            lines = steps.misfit.in_steps(steps.spectra, motion.paths).fitted(lines).lines
            motion = LineMotion(lines, steps.places(lines, motion.paths), early)
    return motion


def _merges(steps: Stepwise, motion: LineMotion) -> Iterator[LineMotion]:
    """Those with one moving peak for two neighbours, which fit the steps as well."""
    lines, old = motion.lines, motion.places
    order, sizes = np.argsort(lines.places), np.abs(old.sizes).sum(axis=0) + 1e-100
    places, widths = np.array(lines.places), np.array(lines.widths)
    for pair in map(sorted, pairwise(order)):
        place = float(np.average(places[pair], weights=sizes[pair]))
        width = math.hypot(widths[pair].max(), np.ptp(places[pair]))
        fewer = lines.without(pair[1]).without(pair[0]).with_peak(place, width)
        rival = _settled(steps, fewer, motion.early)
        new, spent = rival.places, steps.spectra[:, :, 0].size
        noise, beyond = new.noise - old.noise, old.misfit - old.noise
        chance = SIGNIFICANT * math.sqrt(2 / spent) * abs(noise)
        if new.misfit - old.misfit - noise < max(chance, OF_MISFIT * beyond):
            yield rival
