"""Each candidate's share of the signal, where several may be in the maps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.fitting.contest import Contest
from orbitomo.fitting.fitter import Ansatz, Fitted, Fitter, Hypothesis
from orbitomo.identify.candidates import Candidate

# A candidate that joins starts with this part of the amplitude.
_NEWCOMER = 0.4
_TRIED = 3
# It must gain this many times what would rule out a rival.
_CAUTION = 1.5


def best_mixture(
    contest: Contest, alone: Fitted, levels: Sequence[tuple[Candidate, ...]]
) -> tuple[Fitted, Fitted | None]:
    """Refined fits: one that grows while a further level clearly helps, and the next that did not.

    A rough model is always a little better with one more orbital, which would be a false share.
    """
    fitter, best = contest.fitter, alone
    caution = max(contest.caution, _CAUTION)
    while others := [level for level in levels if level[0] not in best.hypothesis.orbitals]:
        known = np.concatenate(best.coefficients)
        starts = [
            (
                Hypothesis((*best.hypothesis.orbitals, *level), best.placement),
                np.concatenate([known / np.linalg.norm(known), np.full(len(level), _NEWCOMER)])[
                    None
                ],
            )
            for level in others
        ]
        rough = fitter.search(starts, k_excess=best.solution.parameters.k_excess)
        larger = fitter.refine(rough[:_TRIED])[0]
        if not contest.rules_out(larger, best, caution=caution):
            return best, larger
        best = larger
    return best, None


def shares_of(fitter: Fitter, fit: Fitted) -> dict[Ansatz, tuple[float, float]]:
    """Each orbital's share of the signal's electrons, and its standard deviation, or 0."""
    parameters, posterior = fit.solution.parameters, fit.solution.posterior
    coefficients, pixels = np.array(parameters.coefficients), fitter.observation.full

    def electrons(own: Floats) -> float:
        predictions = pixels.predict(fit.sources, replace(parameters, coefficients=own.tolist()))
        return sum(
            float(p.signal @ m.exposure) for p, m in zip(predictions, pixels.maps, strict=True)
        )

    yields = np.array([electrons(unit) for unit in np.eye(len(coefficients))])
    total = max(float(yields @ coefficients**2), 1e-300)
    shares = yields * coefficients**2 / total
    slopes = (np.eye(len(shares)) - shares[:, None]) * 2 * yields * coefficients / total
    covariance = np.zeros_like(slopes) if posterior is None else posterior.covariance
    deviations = np.sqrt(np.maximum(np.diag(slopes @ covariance @ slopes.T), 0))
    return dict(
        zip(
            fit.hypothesis.orbitals,
            zip(shares.tolist(), deviations.tolist(), strict=True),
            strict=True,
        )
    )
