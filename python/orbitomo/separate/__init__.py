"""From spectra to the maps of each state, by fitting line shapes that all pixels share.

survey.py merges the pixels into cells, search.py finds the lines on those, and pixels.py then
takes every pixel apart. With the search for hot pixels, that reads each scan three times, unless
condensing.py can hold it in memory.
The steps of a series are read once more, for motion.py to follow the lines through them.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from numbers import Integral

import numpy as np

from orbitomo.base.checks import Floats, as_list, number, one_of, whole_number
from orbitomo.errors import InputError
from orbitomo.maps import MomentumMaps
from orbitomo.prepare.hot_pixels import mask_hot_pixels, masking_notes
from orbitomo.separate import remarks
from orbitomo.separate.alignment import aligned
from orbitomo.separate.condensing import SLICES_IN_A_WIDTH, condensed
from orbitomo.separate.curvature import quadric_terms
from orbitomo.separate.lines import SHAPES, Lines
from orbitomo.separate.motion import LineMotion, followed, held, of_gains
from orbitomo.separate.pixels import PixelUnmixing, Sums, added
from orbitomo.separate.search import FIRST_WIDTH, MOST_PEAKS, Found, PeakSearch, strengths
from orbitomo.separate.separation import Curves, Peak, Separation
from orbitomo.separate.stepwise import Stepwise
from orbitomo.separate.survey import Survey, surveyed
from orbitomo.spectra import Spectra

__all__ = ["separate"]

Peaks = int | Sequence[float] | str | None

# A scan holds only the top of its peak if its spectrum is a parabola, to this part of its range,
# and keeps this part of its height at both ends.
_PARABOLA, _HIGH_ENDS = 0.07, 0.25

_log = logging.getLogger(__name__)


def separate(
    spectra: Spectra,
    peaks: Peaks = None,
    *,
    line_shape: str | None = None,
    hot_pixels: bool | None = None,
) -> Separation:
    """The maps of each state, by rising kinetic energy, free of the others and of the background.

    peaks
        Their number; or a list of their rough places, as kinetic energies of the first scan. By
        default, or with "auto", as many as the spectra show.
    line_shape
        "gaussian", "voigt" or "asymmetric". By default, or with "auto", the one that fits.
    hot_pixels
        Hot and dead pixels are masked in all slices, unless this is False.

    If the spectra have steps, the peaks are followed through them, and the maps are their sum.
    """
    check_spectra(spectra, "separate")
    if spectra.steps is not None:
        separator = Separator(mask_hot_pixels(spectra, hot_pixels), peaks, line_shape)
        each = map(separator.sums_at, range(len(separator.steps)))
        return separator.separation(reduce(added, each))
    coarse = condensed(spectra)
    separator = Separator(mask_hot_pixels(coarse, hot_pixels), peaks, line_shape)
    if coarse is not spectra and not separator.is_resolved:
        separator = Separator(mask_hot_pixels(spectra, hot_pixels, coarse), peaks, line_shape)
    return separator.separation(separator.sums(separator.spectra))


class Separator:
    """The lines of some spectra, with which any of their steps can be taken apart.

    The first `early` steps lie before time zero. Unless told to `follow`, it holds the lines still.
    """

    def __init__(
        self,
        spectra: Spectra,
        peaks: Peaks,
        line_shape: str | None,
        early: int = 0,
        follow: bool = True,
    ) -> None:
        count, places = _checked_peaks(peaks, spectra)
        all_wanted = count is not None
        shapes = (*SHAPES, "auto")
        shape = "auto" if line_shape is None else one_of(line_shape, "`line_shape`", shapes)
        _check_slices(spectra, [scan.shape[0] for scan in spectra], count or 1)
        surveys = [surveyed(scan, spectra.label(n)) for n, scan in enumerate(spectra)]
        _check_slices(spectra, [len(one.energies) for one in surveys], count or 1)
        offsets = aligned(spectra, [one.profile[None] for one in surveys])
        ends = np.array([one.kinetic_energy[[0, -1]] for one in spectra]) - offsets[:, None]
        start = Lines(
            (float(ends.min()), float(ends.max())),
            tuple(offsets.tolist()),
            places=places,
            widths=(FIRST_WIDTH,) * len(places),
        )
        terms = [quadric_terms(a, *b.places.T) for a, b in zip(spectra, surveys, strict=True)]
        if _holds_only_the_top(surveys[0]):
            start, count = replace(start, terms=0), count or 1

        def search(sums: Sequence[Survey]) -> Found:
            return PeakSearch(sums, terms, shape).run(start, count)

        found = search(surveys)
        self.motion: LineMotion | None = None
        self.steps = list(map(spectra.at, spectra.steps.values)) if spectra.steps else []
        if self.steps:
            steps = Stepwise.of(self.steps, found.fit)
            if follow:
                found, motion = followed(steps, found, early, search)
            self.motion = of_gains(steps, motion if follow else held(steps, found.fit.lines, early))
        self.moving = self.motion if follow and self.motion and self.motion.paths.any() else None
        """The motion, if the lines are to follow one."""
        self.spectra, self.found, lines = spectra, found, found.fit.lines
        self.peaks = _inside(spectra, found, all_wanted=all_wanted)

        self._unmixings, self.curvature = [], 0.0
        noise = min(found.noise, found.fit.cost / found.fit.freedom)
        for n, (scan, quadric) in enumerate(zip(spectra, found.quadrics, strict=True)):
            seen, shifts = terms[n] @ quadric, np.zeros(scan.shape[1:])
            if quadric.any():
                shifts = quadric_terms(scan, scan.kx[:, None], scan.ky) @ quadric
            # Far from any electron, the quadric means nothing.
            shifts = np.clip(shifts, seen.min() - np.ptp(seen) / 4, seen.max() + np.ptp(seen) / 4)
            # The survey's slices are means of the scan's.
            own = noise * max(surveys[n].live.sum() // len(surveys[n].energies), 1)
            self._unmixings.append(PixelUnmixing(lines, n, surveys[n], shifts, self.peaks, own))
            self.curvature = max(self.curvature, float(np.ptp(seen)))
        paths = self.moving.paths if self.moving else None
        self.warnings = tuple(remarks.warnings(spectra, found, self.peaks, paths))

    @property
    def is_resolved(self) -> bool:
        """Whether the slices are much finer than the lines."""
        narrowest = min(self.found.fit.lines.outline(peak)[1] for peak in self.peaks)
        return bool(narrowest >= SLICES_IN_A_WIDTH * max(scan.step for scan in self.spectra))

    def sums_at(self, step: int) -> list[Sums]:
        return self.sums(self.steps[step], self.moving.paths[step] if self.moving else None)

    def sums(self, spectra: Spectra, moves: Floats | None = None) -> list[Sums]:
        """Of the spectra that the lines were found in, or of some of their steps."""
        sums = list(map(PixelUnmixing.sums, self._moved(moves), spectra))
        for n, own in enumerate(sums):
            if np.isnan(own.electrons).all():
                raise InputError(
                    f"{spectra.label(n)}: no pixel has enough of its spectrum measured. If a "
                    "step of a series is all NaN, leave it out with `select`."
                )
        return sums

    def electrons(self, sums: Sequence[Sums]) -> Floats:
        """`[2, state]`: the electrons in all maps of each state, and their variance."""
        total = np.zeros((2, len(self.peaks)))
        for unmixing, own in zip(self._unmixings, sums, strict=True):
            both = np.array([own.electrons[1], unmixing.noise * own.variances[1]])
            total += both.sum(axis=(2, 3), dtype=float, where=np.isfinite(both[:1]))
        # Round-off can take a variance below zero where no electron is.
        total[1] = np.maximum(total[1], 0)
        return total

    def states(
        self, sums: Sequence[Sums], history: Sequence[str], moves: Floats | None = None
    ) -> tuple[MomentumMaps, ...]:
        lines = self.found.fit.lines
        each = map(PixelUnmixing.maps, self._moved(moves), self.spectra, sums)
        states = []
        for peak, maps in zip(self.peaks, zip(*each, strict=True), strict=True):
            place, width = lines.outline(peak)
            place += 0 if moves is None else moves[peak]
            step = (
                f"Separated the peak at {place:.2f} eV ({lines.shape}, {width:.2f} eV wide) from "
                f"{len(lines.places) - 1} other(s){' and the background' * bool(lines.terms)}."
            )
            doubts = (f"Warning: {warning}" for warning in self.warnings)
            states.append(MomentumMaps(maps, (*history, step, *doubts)))
        return tuple(states)

    def separation(self, sums: Sequence[Sums]) -> Separation:
        """From the sums of all steps."""
        for warning in self.warnings:
            _log.warning("%s", warning)
        lines = self.found.fit.lines
        return Separation(
            states=self.states(sums, self.spectra.history),
            peaks=tuple(Peak(*map(float, lines.outline(peak))) for peak in self.peaks),
            line_shape=lines.shape,
            fermi_level=lines.edge.level if lines.edge else None,
            offsets=lines.offsets,
            curvature=self.curvature,
            curves=tuple(map(self._curves, range(len(self.spectra)))),
            warnings=self.warnings,
            notes=(
                *masking_notes(self.spectra.history),
                *remarks.notes(self.spectra, self.found, self.peaks, self.curvature),
                *remarks.on_motion(self.motion, self.peaks, followed=self.moving is not None),
            ),
        )

    def _moved(self, moves: Floats | None) -> list[PixelUnmixing]:
        return [replace(one, moves=moves) for one in self._unmixings]

    def _curves(self, index: int) -> Curves:
        """The fit to the sum of one scan's cells."""
        fit, own = self.found.fit, self.found.fit.misfit.scans == index
        survey = fit.misfit.surveys[index]
        columns = fit.lines.columns(fit.misfit.energies[own, : len(survey.energies)], index)
        parts = np.einsum("gec,gc->ce", columns, strengths(fit)[own])
        peaks = parts[self.peaks]
        rest = parts.sum(axis=0) - peaks.sum(axis=0)
        label = self.spectra.label(index)
        return Curves(label, survey.energies, survey.sums.sum(axis=1), peaks, rest)


def check_spectra(spectra: object, function: str) -> None:
    if not isinstance(spectra, Spectra):
        raise InputError(
            f"{function} needs Spectra, not a {type(spectra).__name__}. Use read_spectra for a "
            "file, and Spectra.from_arrays for arrays."
        )


def _checked_peaks(peaks: Peaks, spectra: Spectra) -> tuple[int | None, tuple[float, ...]]:
    """Their number, and their places if those are given."""
    if peaks is None or (isinstance(peaks, str) and one_of(peaks, "`peaks`", ("auto",))):
        return None, ()
    if isinstance(peaks, Integral | float):
        return whole_number(peaks, "The number of peaks", least=1, most=MOST_PEAKS), ()
    places = tuple(number(place, "The place of a peak") for place in as_list(peaks))
    low, high = spectra[0].kinetic_energy[[0, -1]]
    for place in places:
        if not low <= place <= high:
            raise InputError(
                f"The peak at {place:g} eV lies outside the scan: {spectra.label(0)} runs from "
                f"{low:.2f} to {high:.2f} eV. Give `peaks` as kinetic energies in that range, or "
                "give their number."
            )
    return whole_number(len(places), "The number of peaks", least=1, most=MOST_PEAKS), places


def _check_slices(spectra: Spectra, slices: Sequence[int], peaks: int) -> None:
    """A peak has a place, a width and a height, and the background two terms."""
    if min(slices) < (needed := 3 * peaks + 2):
        raise InputError(
            f"{spectra.label(int(np.argmin(slices)))}: has only {min(slices)} slices in energy, "
            f"and fitting {peaks} peak(s) and a background takes at least {needed}. Read a wider "
            "window, or sum the slices into one map with `energy` and `width`."
        )


def _holds_only_the_top(survey: Survey) -> bool:
    spectrum = survey.sums.sum(axis=1)
    parabola = np.polynomial.Polynomial.fit(survey.energies, spectrum, 2)(survey.energies)
    return bool(
        0 < parabola.argmax() < len(parabola) - 1
        and np.std(spectrum - parabola) < _PARABOLA * np.ptp(spectrum)
        and spectrum[[0, -1]].min() > _HIGH_ENDS * spectrum.max()
    )


def _inside(spectra: Spectra, found: Found, *, all_wanted: bool) -> list[int]:
    """The peaks whose tops every scan holds, by rising energy."""
    lines, inside = found.fit.lines, []
    if len(lines.places) == 1 and not found.needed:
        raise InputError(
            f"{spectra.label(0)}: shows no peak above its background and noise. If the peak lies "
            "outside the scan, read a wider window."
        )
    tops = [lines.outline(peak)[0] for peak in range(len(lines.places))]
    for peak in np.argsort(tops, kind="stable").tolist():
        for n, scan in enumerate(spectra):
            place, (low, high) = tops[peak] + lines.offsets[n], scan.kinetic_energy[[0, -1]]
            if not low < place < high:
                fault = InputError(
                    f"{spectra.label(n)}: a peak lies outside the scan, near {place:.2f} eV, while "
                    f"the slices run from {low:.2f} to {high:.2f} eV. Read or measure a wider "
                    "window, or ask for fewer `peaks`."
                )
                break
        else:
            inside.append(peak)
    if len(inside) < (len(tops) if all_wanted else 1):
        raise fault
    return inside
