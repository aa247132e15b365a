"""Each candidate's electrons and the energy of its peak, step by step along a series."""

import numpy as np

from orbitomo.base.checks import Floats, Indices
from orbitomo.identification import Evolution
from orbitomo.identify.peaks import deviation, fitted_peak, under, weighted_sum
from orbitomo.identify.spectra import Unmixed
from orbitomo.separate.misfit import SIGNIFICANT

# A gain is at least this part of what lay at its energy before. A flux may drift by less.
_LEAST_GAIN = 0.2


def evolution(unmixed: Unmixed, factors: Floats, rows: Indices, count: int) -> Evolution | None:
    """Those that are present get these `factors`, and these `rows` among `count` candidates."""
    spectra, energies, zero = unmixed.spectra, unmixed.energies, unmixed.time_zero
    if (steps := spectra.steps) is None:
        return None
    each = (unmixed.blocks(spectra.at(value)) for value in steps.values)
    estimates = np.array([unmixed.jackknife(blocks, unmixed.present) for blocks in each])
    is_measured = estimates[:, 0].any(axis=(1, 2))
    is_early = steps.values < (-np.inf if zero is None else zero)

    def with_leaks(own: Floats) -> Floats:
        return np.array([unmixed.with_leaks(one, unmixed.present) * factors for one in own])

    whole = changes = with_leaks(estimates)
    if (is_before := is_early & is_measured).any():
        changes = with_leaks(estimates - estimates[is_before].mean(axis=0))
    subtracted = [False] * count
    weights = np.zeros((len(estimates), count, len(energies)))
    populations = np.zeros((2, len(estimates), count))
    peaks = np.full_like(populations, np.nan)
    for n, row in enumerate(rows):
        gains = changes is not whole and _gains(energies, whole[:, :, n], changes[:, :, n])
        own, subtracted[row] = (changes if gains else whole)[:, :, n], gains
        found = np.array([fitted_peak(energies, one) for one in own])
        found[is_early & gains] = np.nan
        window = under(energies, found[:, 0])
        weights[:, row] = own[:, 0]
        populations[:, :, row] = np.transpose([weighted_sum(one, window) for one in own])
        peaks[:, :, row] = found[:, 0, 0], deviation(found[..., 0].T)
    weights[~is_measured] = populations[:, ~is_measured] = peaks[:, ~is_measured] = np.nan
    return Evolution(steps, zero, tuple(subtracted), weights, *populations, *peaks)


def _gains(energies: Floats, whole: Floats, changes: Floats) -> bool:
    """Both are estimates for each step. A peak that only moves gains nothing in all."""
    best = int(changes[:, 0].sum(axis=1).argmax())
    gain, peak = changes[best].sum(axis=1), fitted_peak(energies, changes[best])
    before = (whole - changes)[best, 0] @ under(energies, peak[:1])
    least = max(SIGNIFICANT * float(deviation(gain)), _LEAST_GAIN * before)
    return bool(np.isfinite(peak[0, 0]) and gain[0] > least)
