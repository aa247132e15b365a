"""The figures that each study ends in, beside the paper's for pentacene and cyclic projections."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from orbitomo.study.outcome import SUCCESS, FinishedStudy

PAPER_ITERATIONS = {4: "2409", 7: "485", 13: "238", 26: "155", 56: "147"}
PAPER_SUCCESS = {1e5: "7", 1e6: "8"}
PAPER_NONZERO = {1e5: "1.6", 1e6: "3.1", 1e12: "6.4"}
HARMLESS_ALPHA, HARMFUL_ALPHA = 0.3, 0.6
# The least gap picks the best start if its Ẽ is within this of the least Ẽ.
_AS_GOOD = 0.01


class Finding(NamedTuple):
    """A quantity, our value, and what the paper says of it, if anything."""

    quantity: str
    ours: float
    paper: str = ""


def electrons(counts: float) -> str:
    """Such as "10⁵ electrons"."""
    power = f"{np.log10(counts):.0f}".translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"10{power} electrons"


def convergence(study: FinishedStudy) -> Iterator[Finding]:
    for radius in filter(None, study.values("radius")):
        (local,), label = study.where(radius=radius), f"starts within {radius:g}"
        rates = local.rate[np.isfinite(local.rate)]
        rate = rates.mean() if rates.size else np.nan
        yield Finding(f"{label}: linear rate", rate, "0.38, or 0.28 by another estimate")
        yield Finding(f"{label}: mean Ẽ", local.error_to_best.mean(), "3.3e-12")
    everywhere, high = study.where(radius=0)
    yield Finding("best E, %", 100 * everywhere.error[everywhere.best], "7.398")
    yield Finding("best E without shells below 14 eV, %", 100 * high.error[high.best], "7.415")


def four_energies(study: FinishedStudy) -> Iterator[Finding]:
    (outcome,) = study.outcomes.values()
    best, other = outcome.error_to_best[outcome.examples]
    yield Finding("Ẽ of the least gap", best, "0.04")
    yield Finding("Ẽ of a random start", other, "0.25")
    yield Finding("starts that succeed, %", 100 * outcome.succeeded.mean(), "over 8")


def sparsity(study: FinishedStudy) -> Iterator[Finding]:
    for limit, outcome in zip(study.sparsities(), study.outcomes.values(), strict=True):
        yield Finding(
            f"s = {limit}: least E", outcome.error.min(), "little gain" if limit > 2500 else ""
        )
        yield Finding(f"s = {limit}: mean Ẽ", outcome.error_to_best.mean())
        yield Finding(f"s = {limit}: mean iterations", outcome.iterations.mean())


def shells(study: FinishedStudy) -> Iterator[Finding]:
    for case, outcome in study.outcomes.items():
        label, errors = f"m = {case.shells}", outcome.error_to_best
        yield Finding(f"{label}: least E", outcome.error.min(), "below 0.1")
        yield Finding(f"{label}: least Ẽ", errors.min(), "below 0.1")
        yield Finding(f"{label}: Ẽ of the least gap", errors[outcome.best], "the least")


def calibration(study: FinishedStudy) -> Iterator[Finding]:
    for m in study.values("shells"):
        iterations = study.pooled("iterations", shells=m).mean()
        yield Finding(f"m = {m}: mean iterations", iterations, PAPER_ITERATIONS[m])
        stopped = 1 - study.pooled("converged", shells=m).mean()
        yield Finding(f"m = {m}: starts stopped at the limit, %", 100 * stopped)
    for m in study.values("shells"):
        for alpha, claim in ((0.0, ""), (HARMLESS_ALPHA, "about as at α = 0")):
            share = study.pooled("succeeded", shells=m, alpha=alpha).mean()
            yield Finding(f"m = {m}, α = {alpha:g}: starts that succeed, %", 100 * share, claim)
    for m in study.values("shells"):
        picks = [
            outcome.error_to_best[outcome.best] <= outcome.error_to_best.min() + _AS_GOOD
            for outcome in study.where(shells=m, alpha=HARMFUL_ALPHA)
        ]
        yield Finding(
            f"m = {m}, α = {HARMFUL_ALPHA}: data sets where the gap picks the best, %",
            100 * float(np.mean(picks)),
            "it no longer does" if m <= 13 else "it does",
        )


def counts(study: FinishedStudy) -> Iterator[Finding]:
    for case, outcome in study.outcomes.items():
        label = electrons(case.counts)
        share, claim = 100 * outcome.succeeded.mean(), PAPER_SUCCESS.get(case.counts, "")
        yield Finding(f"{label}: starts that succeed, %", share, claim)
        share, claim = 100 * outcome.nonzero[0], PAPER_NONZERO[case.counts]
        yield Finding(f"{label}: voxels that are not zero, %", share, claim)


def shells_by_fit(study: FinishedStudy) -> Iterator[Finding]:
    for case, outcome in study.outcomes.items():
        yield Finding(f"m = {case.shells}: E", outcome.error[0], "below 0.1")


def calibration_by_fit(study: FinishedStudy) -> Iterator[Finding]:
    for m in study.values("shells"):
        medians = study.across("alpha", "error", np.median, shells=m)
        for alpha, median in zip(study.values("alpha"), medians, strict=True):
            yield Finding(f"m = {m}, α = {alpha:g}: median E", median)
    wrong = study.pooled("error") > SUCCESS
    reliable = study.pooled("verdict") == "reliable"
    yield Finding("data sets", len(wrong))
    yield Finding(f"data sets with E above {SUCCESS}", wrong.sum())
    yield Finding("of those, called reliable", (wrong & reliable).sum())


def counts_by_fit(study: FinishedStudy) -> Iterator[Finding]:
    for case, outcome in study.outcomes.items():
        yield Finding(f"{electrons(case.counts)}: E", outcome.error[0])
