"""Whether the sheet of guessed atoms is bent, as a molecule on a surface often is.

A site's height z gives its wave the phase kz·z, which fills the maps' nodes more as the energy
rises. Only a flat orbital without mirrors can imitate that, and it does so less well.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orbitomo.fitting.fitter import Fitted
from orbitomo.fitting.search import HypothesisSearch, by_category
from orbitomo.fitting.sites import Curvatures, pattern_of, sites_of

# In Å, as the rms height over the orbital: the bend that is tried first, and those after it.
_FIRST_HEIGHT, _HEIGHTS = 0.07, (0.1, 0.14, 0.19, 0.25)
# The first is worth following if it lowers the score by this factor.
_PROMISING = 0.985


def with_best_bend(search: HypothesisSearch, refined: Sequence[Fitted]) -> list[Fitted]:
    """These fits on flat sites, best first; or all bent alike, if that is likelier."""
    fitter, flat = search.fitter, by_category(refined)[0][0]
    best = fitter.refine([bent(flat, _bend(flat, axis, _FIRST_HEIGHT)) for axis in (0, 1)])[0]
    if best.score > _PROMISING * flat.score:
        return list(refined)
    axis = int(np.argmax(sites_of(best).bend))
    others = fitter.refine([bent(best, _bend(best, axis, height)) for height in _HEIGHTS])
    best = min(best, others[0], key=lambda fit: fit.score)
    if search.selection.lead(best, flat) <= 0:
        return list(refined)
    curved = fitter.refine([bent(fit, sites_of(best).bend) for fit in refined])
    # A flat orbital without mirrors may be the true cause.
    return curved if search.selection.best([*refined, *curved]) in curved else list(refined)


def _bend(fit: Fitted, axis: int, height: float) -> Curvatures:
    pattern = pattern_of(fit)
    parabola, shares = pattern.positions[:, axis] ** 2 / 2, pattern.weights**2 + 1e-300
    variance = np.average((parabola - np.average(parabola, weights=shares)) ** 2, weights=shares)
    # A single ring has no length to bend.
    curvature = height / max(float(np.sqrt(variance)), 1.0)
    return (0.0, curvature) if axis else (curvature, 0.0)


def bent(fit: Fitted, bend: Curvatures) -> Fitted:
    """A start."""
    return fit.restarted((replace(sites_of(fit), bend=bend), fit.coefficients[0]))
