"""From spectra that were taken apart to peaks, densities of states and the verdict on them."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from itertools import compress

import numpy as np

from orbitomo.base.checks import Floats, number
from orbitomo.fitting.prior import Prior
from orbitomo.identification import Deconvolution, Identification, Line
from orbitomo.identify.evolution import evolution
from orbitomo.identify.peaks import deviation, fitted_peak, reclaimed, under
from orbitomo.identify.spectra import Unmixed
from orbitomo.measurement.discrepancy import MOST_MODEL_ERROR
from orbitomo.separate.alignment import disagreements
from orbitomo.separate.misfit import SIGNIFICANT
from orbitomo.spectra import Scan
from orbitomo.verdict.evidence import Remark, listed

# The verdict is on the candidates with this share of the signal.
_NOTABLE = 0.05
# A reliable peak is known this well at two standard deviations: in eV, and as a part of its area.
_PLACE, _AREA = 0.02, 0.1
# A peak is cut short if it keeps this part of its height at an end of the scan.
_CUT_SHORT = 0.3
# A state that is no candidate is noticed from this part of the strongest window's amplitude.
_FAINTEST = 0.1
# The scans are aligned to a quarter of a slice, which leaves this standard deviation.
_MISALIGNED = 0.25 / math.sqrt(12)
# A cross-section's relative error for a model error of 1, as benches/deconvolution.py finds it.
_CROSS_SECTION_BIAS = 4.0


def fermi_level_of(scan: Scan, work_function: float | None) -> float:
    """As a kinetic energy: from the work function, or else from the file; or NaN."""
    if work_function is not None and scan.photon_energy:
        return scan.photon_energy - number(work_function, "`work_function`", above=0)
    return math.nan if scan.fermi_level is None else scan.fermi_level


class Deconvolver:
    """Its arrays have a row for each candidate that is present."""

    def __init__(self, unmixed: Unmixed, names: Mapping[Prior, str], fermi_level: float) -> None:
        self._unmixed, self._all, self._fermi_level = unmixed, list(names), fermi_level
        self._names = [names[unmixed.tried[n]] for n in unmixed.present]
        energies, total = unmixed.energies, np.sum(unmixed.electrons, axis=0)
        signal, self._background = np.maximum(total[:-1], 0), total[-1]
        self._is_notable = signal.sum(axis=1) > _NOTABLE * signal.sum()
        is_high = signal[:, [0, -1]].max(axis=1) > _CUT_SHORT * signal.max(axis=1)
        self._is_cut = self._is_notable & is_high
        spread = np.zeros((len(signal), 1))
        if not self._is_cut.any():
            spread[self._is_notable, 0] = reclaimed(signal[self._is_notable], self._background)
        self._factors = 1 + spread
        self._weights = signal * self._factors
        self._background = self._background - (spread * signal).sum(axis=0)

        estimate = unmixed.jackknife(unmixed.whole, unmixed.present)
        estimate = unmixed.with_leaks(estimate, unmixed.present)
        values, scans = estimate[0], len(unmixed.spectra)
        # The one that would change the others most may be there, though it does not stand out.
        changes = (one[0, :-2] - values for one in unmixed.absent.values() if one[0, -2].sum() > 0)
        rival = max(changes, key=np.linalg.norm, default=0 * values)
        shift = np.gradient(values, axis=1) * _MISALIGNED * (1 - 1 / scans)
        self._estimate = np.concatenate([estimate, [rival, shift, values * spread / 2]])
        self._estimate *= self._factors
        each = self._estimate.swapaxes(0, 1)
        self._peaks = np.array([fitted_peak(energies, own) for own in each])
        """`[candidate, 1 + deviation, 2]`."""
        self._under = np.array([under(energies, own[:1]) for own in self._peaks])
        self._areas = np.where(self._under.any(axis=1), self._summed(1.0), np.nan)

    def remarks(self) -> Iterator[Remark]:
        unmixed = self._unmixed
        yield from (Remark("doubt", one) for one in disagreements(unmixed.spectra, unmixed.offsets))
        if self._is_cut.any():
            yield Remark(
                "doubt",
                f"The scan from {unmixed.energies[0]:.2f} to {unmixed.energies[-1]:.2f} eV ends "
                f"before the peak of {self._named(self._is_cut)} does. A flank is "
                "missing, so the area is too small and the width unknown. Scan a wider range.",
            )
        missed, signal, variance = unmixed.misfits
        # A substrate's bands leave some of it at every energy.
        excess = missed - missed.min()
        least = np.maximum(SIGNIFICANT * np.sqrt(variance), _FAINTEST**2 * signal.max())
        if (is_other := excess > np.maximum((2 * MOST_MODEL_ERROR) ** 2 * signal, least)).any():
            yield Remark(
                "doubt",
                f"Near a kinetic energy of {unmixed.windows[(excess * is_other).argmax()]:.1f} eV "
                "the spectra hold a state that is none of the candidates, and these take up some "
                "of it. Look at the residual there, and add candidates.",
            )
        if self._is_notable.any():
            yield self._on_precision()

    def _on_precision(self) -> Remark:
        places = 2 * deviation(self._peaks[..., 0].T)
        areas = 2 * deviation(self._areas) / np.abs(self._areas[0])
        is_vague = self._is_notable & ~((places <= _PLACE) & (areas <= _AREA))
        chosen = is_vague if is_vague.any() else self._is_notable
        if (is_lost := chosen & np.isnan(places)).any():
            text = f"No peak of {self._named(is_lost)} stands out from its uncertainty."
        else:
            subject = "peaks of {} are" if chosen.sum() > 1 else "peak of {} is"
            text = (
                f"The {subject.format(self._named(chosen))} known to "
                f"{max(places[chosen].max(), 0.001):.3f} eV and "
                f"{math.ceil(100 * areas[chosen].max())}% in area, at two standard deviations."
            )
        advice = " A candidate may be missing or too like another, or the counts too few."
        return Remark("doubt", text + advice) if is_vague.any() else Remark("note", text)

    def result(self, summed: Identification) -> Deconvolution:
        """With what the sum of the slices gave."""
        unmixed, photon = self._unmixed, self._unmixed.spectra[0].photon_energy
        reference, level = "Fermi level", self._fermi_level
        if math.isnan(level):
            reference, level = ("vacuum level", photon) if photon else ("", math.nan)
        rows = [self._all.index(one) for one in unmixed.tried]
        present = np.array(rows)[unmixed.present]
        weights, uncertainties = np.zeros((2, len(self._all), len(unmixed.energies)))
        weights[present], uncertainties[present] = self._weights, deviation(self._estimate)
        for n, estimate in unmixed.absent.items():
            uncertainties[rows[n]] = deviation(estimate[:, -2])

        cross_sections = np.full_like(weights, np.inf)
        cross_sections[rows] = unmixed.cross_sections()
        states = self._summed(1 / cross_sections[present])
        fullest = float((states[0] / unmixed.degeneracies[unmixed.present]).max())
        if fullest > 0:
            states, cross_sections = states / fullest, cross_sections * fullest
        doubts = np.hypot(deviation(states), _CROSS_SECTION_BIAS * unmixed.error * states[0])
        lines = [Line()] * len(self._all)
        for n in np.flatnonzero(self._under.any(axis=1)).tolist():
            (place, width), errors = self._peaks[n, 0], deviation(self._peaks[n])
            area = self._areas[0, n], deviation(self._areas)[n], states[0, n], doubts[n]
            figures = place, level - place, errors[0], width, errors[1], *area
            lines[present[n]] = Line(*map(float, figures))

        own = {field.name: getattr(summed, field.name) for field in fields(summed)}
        own.update(weights=weights, uncertainties=uncertainties)
        return Deconvolution(
            **own,
            energies=unmixed.energies,
            background=self._background,
            lines=tuple(lines),
            cross_sections=cross_sections,
            reference=reference,
            reference_energy=level,
            slices=unmixed.slices,
            along=evolution(unmixed, self._factors, present, len(self._all)),
        )

    def _named(self, chosen: Iterable[bool]) -> str:
        return listed(list(compress(self._names, chosen)))

    def _summed(self, factors: Floats | float) -> Floats:
        """The estimate of each candidate's electrons under its peak, times these."""
        sums: Floats = (self._estimate * self._under * factors).sum(axis=-1)
        return sums
