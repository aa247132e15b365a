"""The verdict's constants for one basis, from the outcomes of experiments."""

from collections.abc import Sequence
from typing import get_args

import numpy as np
from scipy.optimize import minimize

from experiments.outcomes import WRONG, Outcome
from orbitomo.base.checks import Floats
from orbitomo.verdict.calibration import Calibration
from orbitomo.verdict.evidence import ANOTHER_ORBITAL, Evidence, Kind
from orbitomo.verdict.judgement import UNRELATED, all_terms, judgement_of, ranked_rivals

# A rival that names a mistake must beat, by this margin, the lead that it has by chance in all but
# this share of the sound results: those that are right, of users who made no mistake.
_LEAD_MARGIN, _FALSE_LEADS = 1.0, 0.02
# Likewise for the limit on the model error.
_MODEL_ERROR_MARGIN, _ROUGH_SHARE = 0.06, 0.02
# The shares of the errors that may lie below and above the expected range.
_BELOW, _ABOVE = 0.02, 0.04
# The share that may exceed `WRONG`, of the least certain results that are still reliable.
_WRONG_SHARE = 0.03


def calibrated(outcomes: Sequence[Outcome]) -> Calibration:
    pairs = [(one, one.evidence) for one in outcomes if one.evidence]
    sound = [seen for one, seen in pairs if one.experiment.mistake == "none" and one.error <= WRONG]
    usual = float(np.quantile([one.model_error for one in sound], 1 - _ROUGH_SHARE))
    calibration = Calibration(
        usual + _MODEL_ERROR_MARGIN, _log_odds(sound), {}, [1.0, 1.0], UNRELATED
    )
    rows = [
        (error, terms)
        for one, seen in pairs
        if judgement_of(seen, calibration).verdict == "reliable"
        for error, terms in zip(
            one.errors, all_terms(seen, ranked_rivals(seen, calibration)), strict=False
        )
    ]
    if not rows:
        return calibration
    names = ["basis", *rows[0][1]]
    errors = np.array([error for error, _ in rows])
    sizes = np.array([[1.0, *(term.size for term in terms.values())] for _, terms in rows])
    weights = _weights(sizes, errors)
    ratios = errors / np.linalg.norm(sizes * weights, axis=1)
    return calibration._replace(
        weights=dict(zip(names, weights.tolist(), strict=True)),
        error_range=np.quantile(ratios, [_BELOW, 1 - _ABOVE]).tolist(),
        most_estimate=WRONG / float(np.quantile(ratios, 1 - _WRONG_SHARE)),
    )


def _log_odds(sound: Sequence[Evidence]) -> dict[str, list[float]]:
    def for_kind(kind: str, evidence: Sequence[Evidence]) -> float:
        leads = [max([0.0, *(a.lead for a in one.rivals if a.kind == kind)]) for one in evidence]
        chance = float(np.quantile(leads or [0.0], 1 - _FALSE_LEADS))
        return 0.0 if kind == ANOTHER_ORBITAL else -chance - _LEAD_MARGIN

    groups = [[one for one in sound if (one.energies > 1) == several] for several in (False, True)]
    return {kind: [for_kind(kind, group) for group in groups] for kind in get_args(Kind)}


def _weights(sizes: Floats, errors: Floats) -> Floats:
    """Those that make the errors likeliest, if each is its estimate times a log-normal factor."""
    units = np.sqrt((sizes**2).mean(axis=0)) + 1e-3

    def cost(squares: Floats) -> float:
        estimates = np.sqrt((sizes / units) ** 2 @ squares + 1e-6) / 100
        return float(np.sum(np.log(errors / estimates) ** 2))

    start = np.ones(len(units))
    weights: Floats = (
        np.sqrt(minimize(cost, start, bounds=[(0, None)] * len(start)).x) / 100 / units
    )
    return weights
