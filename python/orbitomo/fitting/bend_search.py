"""The argument `bend`, and the search for the bend of known atoms.

Each bend has its own scattered wave, so the score is sampled along one mode at a time. That also
serves a plane wave, whose score has no slope at a flat molecule and is the same for either sign.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from orbitomo.errors import InputError
from orbitomo.fitting import odds
from orbitomo.fitting.atomic_priors import FixedShapes, priors_of
from orbitomo.fitting.fitter import Fitted, Fitter
from orbitomo.fitting.prior import normalised
from orbitomo.fitting.selection import DECISIVE, Selection
from orbitomo.molecule import Molecule
from orbitomo.molecule.bend import FLAT, Bend, reach_of
from orbitomo.molecule.classes import mirror_across

# In Å. The score has one minimum on either side of flat, and each is wider than this step.
_STEP = 0.27
_FINE_STEP = _STEP / 2
# As parts of the half length: the steepest bend that is tried, and the thickest sheet.
_STEEPEST, _THICKEST = 0.4, 0.25
# In Å: the least half length or half width that can bend. It is that of a ring with its hydrogens.
_SHORTEST = 2.0
# In Å, for a model error of 1. That error moves the minimum, which its width cannot know.
_BIAS = 0.5
_STEPS, _LEAST_GAIN = 4, 0.5


def checked_bend(value: Any) -> bool:
    """Whether to fit it."""
    if isinstance(value, str) and value.strip().casefold() == "auto":
        return True
    if not isinstance(value, bool | np.bool_ | int) or value not in (0, 1):
        raise InputError(
            f'`bend` is "auto" or False, not {value!r}. For a bend that you know, give bent atoms.'
        )
    return bool(value)


def modes_of(molecule: Molecule) -> tuple[int, ...]:
    """The fields of `Bend` that it can change, if it is to keep the mirrors that were asked for."""
    geometry = molecule.geometry
    length, width = reach_of(geometry)
    if geometry.positions[:, 2].std() > _THICKEST * length:
        return ()
    asked = [n for n, word in enumerate(molecule.parities) if word in ("even", "odd")]
    mirrors = [signs for axis in asked if (signs := mirror_across(geometry, axis))]
    return tuple(
        mode
        for mode, size in enumerate((length, width, width))
        if size > _SHORTEST and all(map(_with(FLAT, mode, 1.0).keeps, mirrors))
    )


class ModeEstimate(NamedTuple):
    """Of one field of `Bend`, in Å."""

    change: float = 0.0
    """From the geometry that was given."""
    deviation: float = math.nan
    """NaN if it was not fitted."""
    has_sign: bool = False
    """Whether the maps rule out that the molecule is bent the other way."""


class BendFound(NamedTuple):
    estimates: tuple[ModeEstimate, ...] = (ModeEstimate(),) * 3
    lead: float = 0.0
    """The logarithm of the posterior odds against the geometry that was given."""

    @property
    def bend(self) -> Bend:
        return Bend(*(one.change for one in self.estimates))

    @property
    def doubt(self) -> float:
        """In Å: how far the ways in which it was bent may be off, all together."""
        return math.hypot(*(one.deviation for one in self.estimates if one.change))

    def given(self, chosen: Bend) -> "BendFound":
        """As it is if this bend was `chosen` in the end; or else with it in the deviations."""
        if chosen == self.bend:
            return self
        return BendFound(tuple(ModeEstimate(0.0, math.hypot(*one[:2])) for one in self.estimates))


def best_bend(fitter: Fitter, fit: Fitted, modes: Sequence[int]) -> BendFound:
    """For a polished fit on atoms. A mode stays as given unless the maps prefer a change."""
    estimates, left, lead = list(BendFound().estimates), list(modes), 0.0
    # The angles and the scale of k do not trade against a bend, and are slow to fit.
    fitter = Fitter(fitter.dataset, replace(fitter.freedom, azimuth=0.0, tilt=0.0, k_excess=0.0))
    while left:
        # A held orbital is quick, but it has taken up some of the bend, and so understates that.
        rough = _Profile(
            fitter, fit.restarted(*map(FixedShapes.of, priors_of(fit), fit.coefficients))
        )
        rough.sample([bend for mode in left for bend in rough.around(mode, _STEP)])
        mode = min(left, key=lambda one: min(rough.scores(one).values()))
        best, gain = rough.descend(mode, _STEP), 0.0
        if best.hypothesis.bend != fit.hypothesis.bend:
            shapes = map(normalised, fit.coefficients)
            freed = [shape * size for shape, size in zip(shapes, best.coefficients, strict=True)]
            fine = _Profile(fitter, best.restarted(*zip(priors_of(fit), freed, strict=True)))
            fine.sample([*fine.around(mode, _FINE_STEP), fit.hypothesis.bend])
            best = fine.descend(mode, _FINE_STEP)
            gain = fine.lead(best, fit.hypothesis.bend)
        if gain <= 0:
            for one in left:
                estimates[one] = rough.estimate(one, _STEP, is_moved=False)
            break
        estimates[mode], lead = fine.estimate(mode, _FINE_STEP, is_moved=True), lead + gain
        fit = best.under(bend=BendFound(tuple(estimates)).bend)
        left.remove(mode)
    return BendFound(tuple(estimates), lead)


def given_bend(fit: Fitted) -> Bend:
    """That of the atoms as they were given."""
    return Bend.of(priors_of(fit)[0].molecule.geometry)


def other_way(fit: Fitted, bend: Bend) -> Bend:
    """The change of the given atoms that makes the mirror image of this one."""
    pairs = zip(bend, given_bend(fit), strict=True)
    return Bend(*(own and -own - 2 * given for own, given in pairs))


class _Profile:
    """The score near the bend of one fit, with all else fitted."""

    def __init__(self, fitter: Fitter, fit: Fitted) -> None:
        self._fitter, self._start, self._origin = fitter, fit, fit.hypothesis.bend
        self._discrepancy, geometry = fitter.discrepancy(fit), priors_of(fit)[0].molecule.geometry
        self._selection = Selection(fitter, self._discrepancy)
        self._given, (length, width) = given_bend(fit), reach_of(geometry)
        self._limits = _STEEPEST * np.array([length, width, math.sqrt(length * width)])
        self._fits: dict[Bend, Fitted] = {}

    def around(self, mode: int, step: float) -> list[Bend]:
        """Its own bend, one step to either side, and the whole bend the other way."""
        own, given = self._origin[mode], self._given[mode]
        values = [own, own - step, own + step, *[-own - 2 * given] * (abs(own + given) > step / 2)]
        return [_with(self._origin, mode, value) for value in values]

    def sample(self, bends: Sequence[Bend]) -> None:
        starts = [
            self._start.under(bend=one) for one in dict.fromkeys(bends) if one not in self._fits
        ]
        fits = self._fitter.polish(starts, self._discrepancy, _STEPS, least_gain=_LEAST_GAIN)
        self._fits |= {fit.hypothesis.bend: fit for fit in fits}

    def scores(self, mode: int) -> dict[float, float]:
        """Along one mode. Ends that point away from the surface pay their prior odds."""
        side = self._start.placement.first[2, 2] * (mode < 2)
        price = -odds.ENDS_UP * self._temperature
        return {
            bend[mode]: fit.score + price * (side * (bend[mode] + self._given[mode]) < -_STEP / 2)
            for bend, fit in self._fits.items()
            if bend == _with(self._origin, mode, bend[mode])
        }

    def descend(self, mode: int, step: float) -> Fitted:
        """The best fit along a mode."""
        while True:
            scores = self.scores(mode)
            best = min(scores, key=scores.__getitem__)
            sides = [_with(self._origin, mode, best + way) for way in (-step, step)]
            new = [one for one in sides if one not in self._fits]
            if not new or abs(best + self._given[mode]) > self._limits[mode]:
                break
            self.sample(new)
        return self._fits[_with(self._origin, mode, best)]

    def lead(self, fit: Fitted, other: Bend) -> float:
        """The logarithm of its posterior odds against a bend that was sampled."""
        return self._selection.lead(fit, self._fits[other])

    def estimate(self, mode: int, step: float, is_moved: bool) -> ModeEstimate:
        """At the minimum; or else at its own bend, with the distance to that in the deviation."""
        scores = self.scores(mode)
        best = min(scores, key=scores.__getitem__)
        least, width = self._parabola(mode, best, step)
        change = round(least, 3) if is_moved else self._origin[mode]
        deviation = math.hypot(width, least - change, _BIAS * self._discrepancy.model_error)
        whole = change + self._given[mode]
        others = [score for at, score in scores.items() if whole * (at + self._given[mode]) < 0]
        own = scores[best if is_moved else change]
        has_sign = min(others, default=own) - own > DECISIVE * self._temperature
        return ModeEstimate(float(change), deviation, bool(has_sign and abs(whole) > deviation))

    def _parabola(self, mode: int, at: float, step: float) -> tuple[float, float]:
        """Through a sample and its neighbours: its minimum and its width."""
        bends = [_with(self._origin, mode, at + way) for way in (-step, 0.0, step)]
        below, own, above = (self._fits.get(one, self._fits[bends[1]]).score for one in bends)
        # One that is flatter than this says only that the minimum is within a step or so.
        curvature = max(below + above - 2 * own, self._temperature * (step / _STEP) ** 2)
        shift = float(np.clip((below - above) / (2 * curvature), -0.5, 0.5))
        width = step * math.sqrt(self._temperature / curvature)
        return at + shift * step, width

    @property
    def _temperature(self) -> float:
        return self._selection.temperature([self._fits[self._origin]])


def _with(bend: Bend, mode: int, value: float) -> Bend:
    return Bend(*(round(value, 6) + 0.0 if n == mode else own for n, own in enumerate(bend)))
