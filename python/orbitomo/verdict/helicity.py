"""The rival in which C+ and C− change places. Laboratories name them by opposite conventions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from orbitomo.fitting.bend_search import other_way
from orbitomo.fitting.final_states import FinalStates
from orbitomo.fitting.fitter import Fitter
from orbitomo.fitting.prior import Prior
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.measurement.binning import COARSEST_WITH_BLUR
from orbitomo.measurement.dataset import Dataset
from orbitomo.measurement.final_state import PLANE_WAVE
from orbitomo.verdict.baseline import Baseline
from orbitomo.verdict.evidence import Rival

_OTHER = {"C+": "C-", "C-": "C+"}


def other_helicity(
    baseline: Baseline, final_states: FinalStates, levels: Sequence[Prior]
) -> Iterator[Rival]:
    """With the wrong sign the fit may have missed the true one of these `levels`."""
    search, fit, state = baseline.search, baseline.fit, final_states.scattered
    dataset = search.fitter.dataset
    maps = list(map(_exchanged, dataset.maps))
    if state is None or all(a is b for a, b in zip(maps, dataset.maps, strict=True)):
        return
    other = Dataset.of(MomentumMaps(maps), dataset.threads, COARSEST_WITH_BLUR)
    again = replace(search, fitter=Fitter(other, search.fitter.freedom))
    ways = search.placements.distinct([fit.placement, *search.placements.as_in_file()[:1]])
    # Its channels have adapted to the sign as it was given, so they begin afresh.
    starts = [fit.under(final_state=PLANE_WAVE), again.each(levels, ways)[0]]
    if any(bend := fit.hypothesis.bend):
        starts.append(starts[0].under(bend=other_way(fit, bend)))
    starts = [one.under(final_state=state) for one in starts]
    yield Rival(
        "helicity",
        again.selection.lead(again.fitter.refine(starts, match_scales=True)[0], fit),
        "a dichroism with its sign reversed",
        "Exchange C+ and C- (--polarisation), or negate the CDAD maps: here C+ has positive "
        "helicity. If that is right, check the light's azimuth.",
    )


def _exchanged(one: MomentumMap) -> MomentumMap:
    if one.is_difference:
        return replace(one, intensity=-one.intensity)
    if one.light and one.light.polarisation in _OTHER:
        return replace(one, light=replace(one.light, polarisation=_OTHER[one.light.polarisation]))
    return one
