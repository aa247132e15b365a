"""From the evidence to the verdict, by three rules that hold for every basis.

1. It is a poor fit if something shows that no such orbital made these maps: a fault.
2. It is ambiguous if a rival is likelier, if a different orbital is not ruled out, or if the
   error may be large.
3. Otherwise it is reliable.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from orbitomo.fitting.search import DIFFERENT
from orbitomo.fitting.selection import DECISIVE
from orbitomo.result import Verdict
from orbitomo.verdict.calibration import CALIBRATIONS, Calibration
from orbitomo.verdict.evidence import ANOTHER_ORBITAL, ErrorTerm, Evidence, Remark, Rival

UNRELATED = math.sqrt(0.5)
# Where two orbitals fit alike, the true one may be a third.
_BEYOND_RIVAL = 1.3
_ON_RIVALS = "Several orbitals fit about equally well. Add photon energies, or open the aperture."


class Judgement(NamedTuple):
    verdict: Verdict
    reasons: tuple[str, ...]
    """The gravest first."""
    expected_errors: tuple[tuple[float, float], ...]
    """The range of E for each orbital."""


def judged(evidence: Evidence, further: Callable[[], Iterable[Rival]] = tuple) -> Judgement:
    """The `further` rivals take long to fit, and so are tried only to explain a failure."""
    calibration = CALIBRATIONS[evidence.basis]
    first = judgement_of(evidence, calibration)
    if first.verdict == "reliable":
        return first
    return judgement_of(evidence._replace(rivals=[*evidence.rivals, *further()]), calibration)


def judgement_of(evidence: Evidence, calibration: Calibration) -> Judgement:
    rivals = ranked_rivals(evidence, calibration)
    remarks = [*_on_rivals(rivals, evidence.basis), *evidence.remarks]
    if evidence.model_error > calibration.most_model_error:
        remarks.append(Remark("fault", evidence.on_misfit))
    # The estimate holds only if the maps are what the fit took them for.
    is_unknown = (
        any(one.weight == "fault" for one in remarks)
        or any(one.weight == "doubt" for one in evidence.remarks)
        or any(one.kind != ANOTHER_ORBITAL and one.lead > DECISIVE for one in rivals)
    )
    ranges = []
    for number, terms in enumerate(all_terms(evidence, rivals)):
        parts, estimate = _weighted(terms, calibration), estimate_of(terms, calibration)
        low, high = (factor * estimate for factor in calibration.error_range)
        if estimate > calibration.most_estimate:
            whose = f" of orbital {number + 1}" * (len(evidence.terms) > 1)
            large = (one.advice for one in parts if one.size >= parts[0].size / 2)
            advice = dict.fromkeys(filter(None, large))
            text = f"The error E{whose} may exceed {DIFFERENT}. {' '.join(advice)}"
            remarks.append(Remark("doubt", text.strip()))
        nearby = (_distance(one, number) for one in rivals if _is_open(one))
        high = math.hypot(high, _BEYOND_RIVAL * max(nearby, default=0.0))
        least = calibration.error_range[0] * estimate_of({}, calibration)
        ranges.append(
            (least, UNRELATED) if is_unknown else (min(low, DIFFERENT), min(high, UNRELATED))
        )
    faults, doubts, notes = (
        [one.text for one in remarks if one.weight == weight]
        for weight in ("fault", "doubt", "note")
    )
    verdict: Verdict = "poor_fit" if faults else "ambiguous" if doubts else "reliable"
    return Judgement(verdict, (*faults, *doubts, *notes), tuple(ranges))


def ranked_rivals(evidence: Evidence, calibration: Calibration) -> list[Rival]:
    """The likeliest first, with the odds of their kinds in their leads."""
    odds, column = calibration.log_odds, int(evidence.energies > 1)
    rivals = (one._replace(lead=one.lead + odds[one.kind][column]) for one in evidence.rivals)
    return sorted(rivals, key=lambda one: -one.lead)


def all_terms(evidence: Evidence, rivals: Sequence[Rival]) -> Iterator[dict[str, ErrorTerm]]:
    """For each orbital: its own, and the spread of these ranked rivals."""
    leads = np.array([0.0, *(one.lead for one in rivals)])
    chances = np.exp(leads - np.logaddexp.reduce(leads))[1:]
    for number, terms in enumerate(evidence.terms):
        spread = math.sqrt(chances @ np.square([_distance(one, number) for one in rivals]))
        yield {"rivals": ErrorTerm(spread, _ON_RIVALS), **terms}


def estimate_of(terms: Mapping[str, ErrorTerm], calibration: Calibration) -> float:
    """The typical error E."""
    return math.hypot(*(part.size for part in _weighted(terms, calibration)))


def _weighted(terms: Mapping[str, ErrorTerm], calibration: Calibration) -> list[ErrorTerm]:
    """As parts of E, the largest first."""
    weights, terms = calibration.weights, {"basis": ErrorTerm(1.0), **terms}
    parts = (term._replace(size=weights.get(name, 0.0) * term.size) for name, term in terms.items())
    return sorted(parts, reverse=True)


def _on_rivals(rivals: Sequence[Rival], basis: str) -> Iterator[Remark]:
    """One mistake makes several rivals look good, so only the likeliest are named."""
    preferred = [one for one in rivals if one.kind != ANOTHER_ORBITAL and one.lead > 0]
    if preferred and (best := preferred[0]).lead > DECISIVE:
        text = f"The maps are explained clearly better by {best.words}. {best.advice}"
        # That rival contains the winner, and also takes up whatever else the model lacks.
        yield Remark("doubt" if best.kind == "further atoms" else "fault", text)
        for one in [one for one in preferred if one.kind != best.kind][:1]:
            if one.lead > max(DECISIVE, best.lead / 2):
                yield Remark("fault", f"Or else they are explained by {one.words}. {one.advice}")
    elif close := next(filter(_is_open, rivals), None):
        apart = f" The two differ by E = {max(close.distances):.2f}." * (basis != "candidates")
        text = f"The maps are explained about as well by {close.words}.{apart} {close.advice}"
        yield Remark("doubt", text)
    elif preferred:
        yield Remark("doubt", f"The maps lean towards {preferred[0].words}. {preferred[0].advice}")


def _is_open(rival: Rival) -> bool:
    """Whether it gives a different orbital, and is not ruled out."""
    return rival.lead > -DECISIVE and max(rival.distances) >= DIFFERENT


def _distance(rival: Rival, orbital: int) -> float:
    return rival.distances[min(orbital, len(rival.distances) - 1)]
