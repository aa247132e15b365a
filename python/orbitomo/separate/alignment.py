"""Where each scan lies on the energy scale of the first."""

from collections.abc import Iterator, Sequence

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.spectra import Spectra

# In eV. A monochromator or a work function is off by less than the first; beyond the second, the
# scans are on different scales, or show different states.
_USUAL_ERROR, _MOST_ERROR = 0.3, 1.0
# Two scans must share this part of the shorter one.
_LEAST_OVERLAP = 0.5
# Below this correlation, two spectra do not show the same features.
_LEAST_LIKENESS = 0.6
# The ends of two spectra may match by chance, so the farthest offset loses this much of it.
_HANDICAP = 0.15
_LAGS_IN_A_STEP, _MOST_POINTS = 4, 200
_REMEDY = (
    "Check `energy_scale`, `photon_energy` and `work_function` for each file, or read the same "
    "window from each with `energy` and `width`."
)


def nominal_offsets(spectra: Spectra) -> Floats | None:
    """What the photon energies add to each scan's kinetic energies, if all are known."""
    photons = np.array([one.photon_energy or np.nan for one in spectra])
    return photons - photons[0] if np.isfinite(photons).all() else None


def aligned(spectra: Spectra, profiles: Sequence[Floats]) -> Floats:
    """For each scan, the offset at which its `[channel, energy]` is most like the first's."""
    first, nominal = spectra[0].kinetic_energy, nominal_offsets(spectra)
    offsets = [0.0]
    for n in range(1, len(spectra)):
        own = spectra[n].kinetic_energy
        shared = _LEAST_OVERLAP * min(np.ptp(first), np.ptp(own))
        low, high = own[0] - first[-1] + shared, own[-1] - first[0] - shared
        if nominal is not None and not low - 1e-6 <= nominal[n] <= high + 1e-6:
            raise InputError(
                f"The energy scales disagree. At the photon energy of {spectra.label(0)}, which "
                f"runs from {first[0]:.2f} to {first[-1]:.2f} eV, {spectra.label(n)} would run "
                f"from {own[0] - nominal[n]:.2f} to {own[-1] - nominal[n]:.2f} eV. {_REMEDY}"
            )
        grid = np.linspace(first[0], first[-1], min(len(first), _MOST_POINTS))
        lags = np.arange(low, high + 1e-9, (grid[1] - grid[0]) / _LAGS_IN_A_STEP)
        ours = _sampled(first, profiles[0], grid[None])
        likeness = _likeness(ours, _sampled(own, profiles[n], grid + lags[:, None]))
        if likeness.max() < _LEAST_LIKENESS:
            raise InputError(
                f"The spectrum of {spectra.label(n)} is unlike that of {spectra.label(0)} at any "
                f"shift: their energy scales disagree, or one has no peak. {_REMEDY}"
            )
        expected = (low + high) / 2 if nominal is None else nominal[n]
        handicap = 2 * _HANDICAP * np.abs(lags - expected) / (high - low)
        offsets.append(lags[np.argmax(likeness - handicap)])
    return np.array(offsets)


def disagreements(spectra: Spectra, offsets: Floats) -> Iterator[str]:
    """A sentence for each scan that lies far from where its photon energy puts it."""
    nominal = nominal_offsets(spectra)
    for n, error in enumerate([] if nominal is None else offsets - nominal):
        words = (
            f"The energy scales disagree: the peaks of {spectra.label(n)} lie {abs(error):.2f} eV "
            f"{'higher' if error > 0 else 'lower'} than those of {spectra.label(0)} and the "
            "photon energies imply."
        )
        if abs(error) > _MOST_ERROR:
            raise InputError(f"{words} {_REMEDY}")
        if abs(error) > _USUAL_ERROR:
            yield f"{words} They were aligned on the peaks. Check for charging."


def _sampled(energies: Floats, profile: Floats, at: Floats) -> Floats:
    """`[channel, …]`; NaN outside the scan."""
    return np.array([np.interp(at, energies, row, np.nan, np.nan) for row in profile])


def _likeness(ours: Floats, theirs: Floats) -> Floats:
    """For each lag of `[channel, lag, energy]`, the correlation in the overlap, less a line."""
    both = np.isfinite(ours + theirs).all(axis=0)
    count = both.sum(axis=1, keepdims=True)
    ramp = (both.cumsum(axis=1) - (count + 1) / 2) * both
    a, b = np.where(both, ours, 0), np.where(both, theirs, 0)
    for term in (both * 1.0, ramp):
        unit = term / np.maximum(np.linalg.norm(term, axis=1, keepdims=True), 1e-300)
        a, b = (one - np.vecdot(one, unit)[..., None] * unit for one in (a, b))
    ab, aa, bb = (np.vecdot(*pair).sum(axis=0) for pair in ((a, b), (a, a), (b, b)))
    return np.where(count[:, 0] < 3, 0, ab / np.maximum(np.sqrt(aa) * np.sqrt(bb), 1e-300))
