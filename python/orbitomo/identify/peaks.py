"""From a candidate's electrons against energy to its peak.

An estimate is `[1 + deviation, …]`: its values, and then their changes under errors that are
independent of each other. All that is linear keeps that form, and so carries the correlations.
"""

import math
from typing import Any

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.units import FWHM
from orbitomo.separate.lines import fermi_function, profile
from orbitomo.separate.misfit import SIGNIFICANT

# In eV: the FWHM of a narrow molecular line. The search for a peak smooths by as much.
_USUAL_WIDTH = 0.25
# A peak's area is the sum within this many FWHMs, whatever its shape.
_REACH = 1.5
# The most that a candidate takes back from the background, as a part of its own electrons.
_MOST_SPREAD = 0.4
# The Fermi edges that are tried for that. Their widths are parts of half the scan.
_EDGE_LEVELS, _EDGE_WIDTHS = 76, (0.01, 0.025, 0.06)
# An edge can imitate a peak's flank, and so must leave no more than this part of the misfit.
_WITH_EDGE = 0.25


def deviation(estimate: Floats) -> Floats:
    """The standard deviation of its values."""
    spread: Floats = np.linalg.norm(estimate[1:], axis=0)
    return spread


def weighted_sum(weights: Floats, kernel: Floats) -> tuple[Floats, Floats]:
    """Of the estimate of a spectrum, with `[energy, …]`; and its standard deviation."""
    sums = weights @ kernel
    # A few patches may cancel by chance, but not in every slice.
    return sums[0], np.maximum(deviation(sums), np.sqrt(deviation(weights) ** 2 @ kernel**2))


def significance(energies: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The estimate of a spectrum smoothed, and that over its standard deviation."""
    kernel = profile("gaussian", np.subtract.outer(energies, energies) / _USUAL_WIDTH, 0)
    smooth, spread = weighted_sum(weights, kernel)
    return smooth, smooth / (spread + 1e-300)


def fitted_peak(energies: Floats, weights: Floats) -> Floats:
    """The estimate of the position and the FWHM of a Gaussian. NaN if no peak stands out."""
    from scipy.optimize import least_squares

    smooth, ratio = significance(energies, weights)
    if len(energies) < 3 or not ratio.max() > SIGNIFICANT:
        return np.full((len(weights), 2), np.nan)
    start = int(np.where(ratio > SIGNIFICANT, smooth, -np.inf).argmax())
    scaled, span = weights / np.abs(weights[0]).max(), float(np.ptp(energies))
    least = span / len(energies)

    def line(values: Floats) -> Floats:
        place, width, area = values
        own: Floats = area * profile("gaussian", (energies - place) / width, 0) / width
        return own

    width = min(max(_USUAL_WIDTH, 2 * least), span)
    fit = least_squares(
        lambda values: line(values) - scaled[0],
        [energies[start], width, width * max(scaled[0, start], 1e-3)],
        bounds=([energies[0], least, 0], [energies[-1], FWHM * span, np.inf]),
    )
    return np.vstack([fit.x, scaled[1:] @ np.linalg.pinv(fit.jac).T])[:, :2]


def under(energies: Floats, peaks: Floats) -> Floats:
    """1 for the slices that belong to any of `[peak, 2]`, and 0 for the others."""
    near = np.abs(energies - peaks[:, :1]) <= _REACH * peaks[:, 1:]
    return near.any(axis=0).astype(float)


def reclaimed(signal: Floats, background: Floats) -> Floats:
    """What each of `[candidate, energy]` takes back from the background, as a part of itself.

    Scattering spreads some of a state's electrons evenly over k, where they pass for background.
    The true background has no peaks: it is a line, a step under the peaks, and perhaps an edge.
    """
    from scipy.optimize import lsq_linear

    x, count = np.linspace(-1, 1, len(background)), len(signal)
    if len(x) < 3 * (count + 3) or not signal.any():
        return np.zeros(count)
    step = signal.sum(axis=0)[::-1].cumsum()[::-1]
    bounds = [0.0] * count + [-math.inf] * 3, [_MOST_SPREAD] * count + [math.inf] * 3
    size = float(signal.max())

    def fitted(occupied: Floats) -> Any:
        smooth = np.array([np.ones_like(x), x, step / step[0]]) * occupied
        design = np.concatenate([signal / size, smooth]).T
        return lsq_linear(design, background / size, bounds, method="bvls")

    edges = (
        fermi_function((x - level) / width)
        for level in np.linspace(-0.5, 1, _EDGE_LEVELS)
        for width in _EDGE_WIDTHS
    )
    plain, edged = fitted(np.ones_like(x)), min(map(fitted, edges), key=lambda fit: fit.cost)
    parts: Floats = (edged if edged.cost < _WITH_EDGE * plain.cost else plain).x[:count]
    return parts
