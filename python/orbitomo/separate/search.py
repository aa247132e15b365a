"""Finding the lines: one peak after another, and each extension of the model if it is needed."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.separate.curvature import TERMS, next_quadrics
from orbitomo.separate.lines import SHAPES, FermiEdge, Lines
from orbitomo.separate.misfit import SIGNIFICANT, LineFit, Misfit, amplitudes
from orbitomo.separate.survey import Survey

MOST_PEAKS = 8
# An extension must be significant. It must also gain this part of the misfit beyond the noise, and
# this part of the signal's power, since a map also changes across its own peak.
OF_MISFIT, _OF_SIGNAL = 0.25, 1e-4
# Two peaks whose shapes overlap more than this, a third of a width apart, are not told apart.
_MOST_OVERLAP = 0.87
_SEEDS, _MOST_TERMS, _ROUNDS = 24, 4, 4
# In eV: where a search begins, for a molecular line and for a Fermi edge.
FIRST_WIDTH, _FIRST_EDGE = 0.4, 0.04
_FIRST_TAIL = 0.4
# About this many principal spectra of a scan are signal.
_SIGNAL_SPECTRA = 3
# Many extensions together can imitate a peak, so the peaks are counted with few.
_FEW_EXTENSIONS, _MOST_EXTENSIONS = 2, 8


@dataclass(frozen=True, eq=False)
class Found:
    fit: LineFit
    quadrics: Floats
    """`[scan, term]`: the bend of the energy scale."""
    noise: float
    """The variance of a whitened value, whatever the lines."""
    needed: bool = True
    """Whether the last peak explains more than noise."""


class PeakSearch:
    """`terms` has the quadric's terms for the cells of each survey. `shape` may be "auto"."""

    def __init__(self, surveys: Sequence[Survey], terms: Sequence[Floats], shape: str) -> None:
        self.misfit, self.terms, self.shape = Misfit(surveys), terms, shape
        self.slices = min(len(one.energies) for one in surveys)
        self.noise = sum(_noise(one) * one.sums.size for one in surveys) / self.misfit.values

    def run(self, start: Lines, count: int | None) -> Found:
        """With `count` peaks, or as many as the scans show. `start` may place them."""
        if self.shape not in ("auto", "gaussian"):
            start = replace(start, shape=self.shape, tail=_FIRST_TAIL)
        first = self._grown(start, count, np.zeros((len(self.terms), TERMS)))
        if not first.quadrics.any():
            return first
        # The bend has blurred what the search saw, so it begins again without it.
        self.misfit = first.fit.misfit
        second = self._grown(replace(start, offsets=first.fit.lines.offsets), count, first.quadrics)
        return first if self._beats(first.fit, second.fit) else second

    def _grown(self, start: Lines, count: int | None, bend: Floats) -> Found:
        if start.places:
            plain = self.misfit.fitted(start)
            either = self._either(plain, self._best(self._with_edge(plain)))
            return self._refined(Found(either, bend, self.noise))
        plain = before = no_peaks = self.misfit.judged(start)
        edged, best = None, None
        for peaks in range(1, (count or min(MOST_PEAKS, max(self.slices // 3 - 1, 1))) + 1):
            # An edge can stand in for a missing peak, and the reverse, so both models go on.
            # A wrong first peak would lead them astray, so each round also begins afresh.
            fresh = self._spread(start, peaks)
            plain = self._best([*self._with_peak(plain), fresh])
            edged = self._best(
                [
                    *self._with_edge(plain),
                    *(self._with_edge(fresh) if fresh is not plain else []),
                    *(self._with_peak(edged) if edged else []),
                ]
            )
            fit = self._either(plain, edged)
            if peaks == count:
                needed = self._beats(fit, before, of_misfit=0)
                return replace(self._refined(Found(fit, bend, self.noise)), needed=needed)
            if count is None:
                found = self._refined(Found(fit, bend, self.noise), _FEW_EXTENSIONS)
                if best and not (self._beats(found.fit, best.fit) and is_sound(found.fit)):
                    break
                best = found
            before = fit
        assert best is not None
        best = self._refined(self._pruned(best))
        return replace(best, needed=self._beats(best.fit, no_peaks, of_misfit=0))

    def _beats(self, richer: LineFit, simpler: LineFit, of_misfit: float = OF_MISFIT) -> bool:
        """Whether `richer` gains more than its extensions would on noise, and enough to matter."""
        variance, spent = richer.cost / richer.freedom, simpler.freedom - richer.freedom
        gain = simpler.cost - richer.cost - spent * variance
        chance = SIGNIFICANT * variance * math.sqrt(2 * abs(spent) + SIGNIFICANT**2)
        misfit = simpler.cost - min(self.noise, variance) * simpler.freedom
        return gain > max(chance, of_misfit * misfit, _OF_SIGNAL * self.misfit.power)

    def _has_room(self, lines: Lines) -> bool:
        """Whether the scans have flanks and slices enough to judge a further extension."""
        return lines.terms > 0 and self.slices >= 2 * lines.size + 4

    def _either(self, plain: LineFit, edged: LineFit) -> LineFit:
        return edged if self._has_room(plain.lines) and self._beats(edged, plain) else plain

    def _best(self, fits: Sequence[LineFit]) -> LineFit:
        """Dips and pairs of like peaks can imitate much, and so count only for want of others."""
        return self._realigned(_least([one for one in fits if is_sound(one)] or fits))

    def _spread(self, start: Lines, count: int) -> LineFit:
        """From peaks that share out the electrons above a straight background."""
        survey = self.misfit.surveys[0]
        energies, spectrum = survey.energies, survey.sums.sum(axis=1)
        above = np.maximum(spectrum - np.linspace(spectrum[0], spectrum[-1], len(spectrum)), 0)
        below = (above**2).cumsum() - above**2 / 2
        places = np.interp((np.arange(count) + 0.5) / count * below[-1], below, energies)
        widths = (min(FIRST_WIDTH, float(np.ptp(energies)) / 2),) * count
        return self.misfit.fitted(replace(start, places=tuple(places.tolist()), widths=widths))

    def _pruned(self, found: Found) -> Found:
        """A broad peak may only stand for a background that has a shape."""
        lines = found.fit.lines
        if len(lines.places) == 1:
            return found
        fewer = found.fit.misfit.fitted(lines.without(int(np.argmax(lines.widths))))
        rival = self._refined(replace(found, fit=fewer), _FEW_EXTENSIONS)
        return found if self._beats(found.fit, rival.fit) else self._pruned(rival)

    def _with_peak(self, fit: LineFit) -> list[LineFit]:
        """A new peak where it helps most, and an old one split in two."""
        lines = fit.lines
        width = min(FIRST_WIDTH, lines.length / 2, *lines.widths)
        places = np.linspace(*lines.span, max(_SEEDS, int(2 * lines.length / width))).tolist()
        seeds = [self._likeliest(lines.with_peak(place, width) for place in places)]
        if lines.places:
            seeds.append(self._likeliest(_split(lines, n) for n in range(len(lines.places))))
        return [self.misfit.fitted(seed) for seed in seeds]

    def _with_edge(self, fit: LineFit) -> list[LineFit]:
        """An edge where it helps most, and one where the spectrum falls fastest."""
        lines, survey = fit.lines, self.misfit.surveys[0]
        levels = np.linspace(survey.energies[0], survey.energies[-1], _SEEDS + 2)[1:-1].tolist()
        steepest = int(np.diff(np.log(survey.slice_weights)).argmax())
        falls = [float(survey.energies[steepest : steepest + 2].mean()) - _FIRST_EDGE]
        seeds = [
            self._likeliest(
                replace(lines, edge=FermiEdge(level, _FIRST_EDGE, cuts))
                for level in own
                for cuts in (True, False)
            )
            for own in (levels, falls)
        ]
        return [self.misfit.fitted(seed) for seed in seeds]

    def _likeliest(self, seeds: Iterable[Lines]) -> Lines:
        return min(seeds, key=lambda lines: self.misfit.rough_costs(lines).sum())

    def _realigned(self, fit: LineFit) -> LineFit:
        """A scan may have been laid onto the wrong one of two peaks."""
        lines = fit.lines
        if len(lines.offsets) == 1 or len(lines.places) == 1:
            return fit
        gaps = np.diff(np.sort(lines.places))
        lags = np.concatenate([[0], gaps, -gaps])
        costs = [
            self.misfit.rough_costs(replace(lines, offsets=tuple(np.add(lines.offsets, lag))))
            for lag in lags
        ]
        moves = lags[np.argmin(costs, axis=0)]
        if not moves.any():
            return fit
        # The first scan defines the scale, so if it is the one to move, the lines do.
        moved = replace(
            lines,
            offsets=tuple((lines.offsets + moves - moves[0]).tolist()),
            places=tuple((lines.places + moves[0]).tolist()),
            edge=lines.edge and lines.edge._replace(level=lines.edge.level + moves[0]),
        )
        return _least([fit, self.misfit.fitted(moved)])

    def _refined(self, found: Found, most: int = _MOST_EXTENSIONS) -> Found:
        """Take the extension that helps most, until none does."""
        for _ in range(most):
            fit = found.fit
            if not self._has_room(fit.lines):
                break
            # A bend comes first: it adds no amplitudes, and other extensions would imitate it.
            if (bent := self._bent(found)) is not found and self._beats(bent.fit, fit):
                found = bent
                continue
            fits = map(fit.misfit.fitted, self._extensions(fit))
            if not (better := [one for one in fits if self._beats(one, fit)]):
                break
            found = replace(found, fit=min(better, key=lambda one: one.cost / one.freedom))
        return found

    def _extensions(self, fit: LineFit) -> Iterator[Lines]:
        lines = fit.lines
        # With nothing left beyond the noise, no extension can gain enough.
        if fit.cost - self.noise * fit.freedom < _OF_SIGNAL * self.misfit.power:
            return
        if self.shape == "auto":
            others = (shape for shape in SHAPES[1:] if shape != lines.shape)
            yield from (replace(lines, shape=shape, tail=_FIRST_TAIL) for shape in others)
        if not lines.steps:
            yield replace(lines, steps=True)
        if lines.terms < _MOST_TERMS:
            yield replace(lines, terms=lines.terms + 1)
        if lines.edge:
            yield replace(lines, edge=lines.edge._replace(cuts_peaks=not lines.edge.cuts_peaks))
        if lines.edge and not lines.floor:
            yield replace(lines, floor=True)
        if len(lines.offsets) > 1 and not lines.broadening:
            yield replace(lines, broadening=(1.0,) * len(lines.offsets))

    def _bent(self, found: Found) -> Found:
        """The fit with a better bend of the energy scale, if there is one."""
        best = found
        for _ in range(_ROUNDS):
            quadrics = next_quadrics(best.fit, self.terms)
            change = max(map(np.ptp, self._shifts(quadrics - best.quadrics)))
            if not self.misfit.step / 4 < change < best.fit.lines.length:
                break
            fit = Misfit(self.misfit.surveys, self._shifts(quadrics)).fitted(best.fit.lines)
            if fit.cost >= best.fit.cost:
                break
            best = Found(fit, quadrics, self.noise)
        return best

    def _shifts(self, quadrics: Floats) -> list[Floats]:
        """For each scan, what its cells' energies have too much."""
        return [terms @ own for terms, own in zip(self.terms, quadrics, strict=True)]


def strengths(fit: LineFit) -> Floats:
    """`[group, column]`: the amplitudes of the sum of each group's cells."""
    misfit = fit.misfit
    totals = np.zeros_like(misfit.weights)
    for total, (n, cells, _) in zip(totals, misfit.groups, strict=True):
        total[: len(misfit.surveys[n].energies)] = misfit.surveys[n].sums[:, cells].sum(axis=1)
    return amplitudes(misfit.columns(fit.lines), (totals * misfit.weights)[..., None])[..., 0]


def confused(fit: LineFit, paths: Floats | None = None) -> list[tuple[int, int]]:
    """The pairs of peaks that cannot be told apart, at any step of their `paths`."""
    count = len(fit.lines.places)
    peaks = fit.lines.columns(np.linspace(*fit.lines.span, 500), 0, paths)[..., :count]
    peaks /= np.linalg.norm(peaks, axis=-2, keepdims=True) + 1e-300
    overlaps = (peaks.mT @ peaks).reshape(-1, count, count).max(axis=0)
    return [(a, b) for a, b in np.argwhere(np.triu(overlaps, 1) > _MOST_OVERLAP).tolist()]


def is_sound(fit: LineFit) -> bool:
    """Whether all peaks are distinct, and hold electrons."""
    peaks = slice(len(fit.lines.places))
    return not confused(fit) and bool((strengths(fit).sum(axis=0)[peaks] > 0).all())


def _noise(survey: Survey) -> float:
    """The variance of a whitened value, whatever the lines: from the median principal spectrum."""
    strengths = np.linalg.svd(survey.whitened, compute_uv=False)
    signal = min(_SIGNAL_SPECTRA, len(strengths) // 2)
    fewer, more = sorted(size - signal for size in survey.sums.shape)
    # Marchenko and Pastur's law has its median there, to 2%.
    return float(np.median(strengths[signal:] ** 2) / (more - fewer / 3))


def _split(lines: Lines, peak: int) -> Lines:
    place, width = lines.places[peak], lines.widths[peak]
    lower = lines.without(peak).with_peak(place - width / 4, 0.7 * width)
    return lower.with_peak(place + width / 4, 0.7 * width)


def _least(fits: Sequence[LineFit]) -> LineFit:
    return min(fits, key=lambda fit: fit.cost)
