"""Each candidate's share of the signal, where several may be in the maps."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.progress import Progress
from orbitomo.fitting import odds, orientation
from orbitomo.fitting.final_states import FinalStates
from orbitomo.fitting.fitter import Fitted, Fitter, Hypothesis
from orbitomo.fitting.placement import Known, Placement
from orbitomo.fitting.prior import Prior, normalised
from orbitomo.fitting.search import HypothesisSearch
from orbitomo.fitting.selection import Selection
from orbitomo.molecule.bend import FLAT, Bend
from orbitomo.sample import Sample

_TRIED = 3
# Of all candidates together, those with less of the orbitals' weight are left out.
_FAINTEST = 0.02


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


class _Together(HypothesisSearch):
    """Where a search tries each candidate by itself, this one fits them all at once."""

    def each(
        self,
        priors: Sequence[Prior],
        placements: Sequence[Placement],
        effort: float = 1.0,
        progress: Progress | None = None,
        k_excess: float = 0.0,
    ) -> list[Fitted]:
        even = normalised(np.ones((1, len(priors))))
        starts = [(Hypothesis(tuple(priors), one, self.final_state), even) for one in placements]
        return self.fitter.search(starts, progress=progress, k_excess=k_excess)


def from_all(
    search: HypothesisSearch,
    final_states: FinalStates,
    candidates: Sequence[Prior],
    sample: Sample | Known | None,
    bend: Bend,
) -> Fitted:
    """A refined mixture that begins with all candidates, and sheds those that it can spare.

    Several states of like strength resemble none of them. One that grows from the best single
    state then takes the wrong orientation, or a final state in place of its last member.
    """
    fitter, selection = search.fitter, search.selection
    scanned = [one for one in candidates if one.kind == "π"] or candidates
    rough = orientation.in_placements(_Together(**vars(search)), candidates, scanned, sample)
    leaders = {fit.hypothesis.placement.log_odds: fit for fit in reversed(rough)}
    found = selection.best(fitter.refine(list(map(_pruned, fitter.refine([*leaders.values()])))))
    starts = [
        found.under(final_state=state, bend=own)
        for state in final_states.allowed
        for own in dict.fromkeys([FLAT, bend])
    ]
    return selection.best(fitter.refine(starts, match_scales=True))


def _pruned(fit: Fitted) -> Fitted:
    weights = normalised(np.concatenate(fit.coefficients)) ** 2
    kept = [n for n in np.argsort(-weights) if weights[n] >= _FAINTEST * weights.max()]
    return fit.restarted(*((fit.hypothesis.priors[n], fit.coefficients[n]) for n in kept))


def confirmed(
    fitter: Fitter, mixture: Fitted, larger: Fitted | None
) -> tuple[Fitted, Fitted | None]:
    """It polished, less the candidates that it then can do without; and the next larger one.

    Only a polish has the blur, which fills an orbital's nodes as another orbital does.
    """
    rough = fitter.first_polish(mixture)
    discrepancy = fitter.discrepancy(rough)
    (best,), selection = fitter.polish([rough], discrepancy, 6), Selection(fitter, discrepancy)
    while fewer := [
        with_only(best, set(best.hypothesis.priors) - {one}) for one in best.hypothesis.priors[1:]
    ]:
        smaller = fitter.polish(fewer, discrepancy, 6)[0]
        # Each has outweighed the odds of its level by joining. What is in doubt is its share.
        if smaller.score - best.score > -odds.FURTHER_SHARE * selection.temperature([best]):
            break
        best, larger = smaller, best
    return best, larger


def with_only(fit: Fitted, kept: Collection[Prior]) -> Fitted:
    """A start with these of its candidates, which take over the others' electrons."""
    pairs = [
        (a, c) for a, c in zip(fit.hypothesis.priors, fit.coefficients, strict=True) if a in kept
    ]
    sizes = normalised(np.concatenate([own for _, own in pairs])) * np.linalg.norm(fit.coefficients)
    return fit.restarted(*zip((one for one, _ in pairs), sizes[:, None], strict=True))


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
    pairs = zip(shares.tolist(), deviations.tolist(), strict=True)
    return dict(zip(fit.hypothesis.priors, pairs, strict=True))
