"""Each candidate's share of the signal, where several may be in the maps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.fitting.fitter import Fitted, Fitter
from orbitomo.fitting.prior import Prior
from orbitomo.fitting.search import HypothesisSearch

_TRIED = 3


def best_mixture(
    search: HypothesisSearch, alone: Fitted, candidates: Sequence[Prior]
) -> tuple[Fitted, Fitted | None]:
    """Refined fits: one that grows while that makes it likelier, and the next that did not."""
    best = alone
    while rough := search.with_another([best], candidates):
        larger = search.selection.best(search.fitter.refine(rough[:_TRIED]))
        if search.selection.lead(larger, best) <= 0:
            return best, larger
        best = larger
    return best, None


def shares_of(fitter: Fitter, fit: Fitted) -> dict[Prior, tuple[float, float]]:
    """Each orbital's share of the signal's electrons, and its standard deviation, or 0."""
    parameters, posterior = fit.solution.parameters, fit.solution.posterior
    coefficients, dataset = np.array(parameters.coefficients), fitter.dataset

    def electrons(own: Floats) -> float:
        alone = replace(parameters, coefficients=own.tolist())
        return dataset.electrons(dataset.full.predict(fit.sources, alone))

    yields = np.array([electrons(unit) for unit in np.eye(len(coefficients))])
    total = max(float(yields @ coefficients**2), 1e-300)
    shares = yields * coefficients**2 / total
    slopes = (np.eye(len(shares)) - shares[:, None]) * 2 * yields * coefficients / total
    covariance = np.zeros_like(slopes) if posterior is None else posterior.covariance
    deviations = np.sqrt(np.maximum(np.diag(slopes @ covariance @ slopes.T), 0))
    return dict(
        zip(
            fit.hypothesis.priors,
            zip(shares.tolist(), deviations.tolist(), strict=True),
            strict=True,
        )
    )
