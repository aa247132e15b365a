"""The argument `sample`, and the search for the orbital in the placements that it allows."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import Any

from orbitomo.base.checks import one_of, whole_number
from orbitomo.base.progress import Progress, part_of
from orbitomo.errors import InputError
from orbitomo.fitting.fitter import Fitted, Freedom, by_score
from orbitomo.fitting.placement import Known, Placement
from orbitomo.fitting.prior import Prior
from orbitomo.fitting.search import HypothesisSearch, by_category
from orbitomo.fitting.second_azimuth import likely_pairs
from orbitomo.maps import MomentumMaps
from orbitomo.sample import Sample, as_table, sample_of

SampleArgument = Sample | str | Mapping[str, Any] | Sequence[Sample | Mapping[str, Any]] | None

# Standard deviations in degrees: of a sample that was aligned by hand, and around a scanned angle.
_MISALIGNMENT, _SCANNED = 2.0, 15.0
_MOST_ORIENTATIONS = 24
_TILTED_SEEDS, _TILTED_FREE, _PLAIN_LEADERS = 4, 2, 2
_SCANNING_EFFORT = 0.15
_PROMISE, _FURTHER_SCANS = 1.3, 4


def checked_sample(value: SampleArgument) -> Sample | Known | None:
    """A dictionary is a `Sample` if it has `euler`, and otherwise what a search may assume."""
    if isinstance(value, str):
        one_of(value, "`sample`", ("auto",))
        return Known()
    if isinstance(value, Mapping) and "euler" not in value:
        names = [field.name for field in fields(Known)]
        given = {one_of(key, "key of `sample`", names): one for key, one in value.items()}
        for name in ("mirror_domains", "tilted"):
            if not isinstance(given.get(name, False), bool):
                raise InputError(f"`{name}` must be true or false, not {given[name]!r}.")
        whole_number(given.get("domains", 1), "The number of domains", least=1, most=12)
        whole_number(given.get("per_cell", 1), "`per_cell`", least=1, most=2)
        return Known(**given)
    if not isinstance(value, Sample | Mapping | Sequence | None):
        raise InputError(
            f'`sample` must be a Sample, "auto", a list or a dictionary, not {value!r}.'
        )
    value = None if value is None else sample_of(value)
    if value and len(value.orientations()) > _MOST_ORIENTATIONS:
        raise InputError(
            f"{len(value.orientations())} orientations leave only rings in the maps, from which no "
            f"orbital follows. At most {_MOST_ORIENTATIONS} can be fitted."
        )
    return value


def as_setting(sample: Sample | Known | None) -> str | dict[str, Any] | None:
    """Plain values, from which `checked_sample` makes the same again."""
    if not isinstance(sample, Known):
        return None if sample is None else as_table(sample)
    return {name: value for name, value in asdict(sample).items() if value is not None} or "auto"


def with_sample(maps: MomentumMaps, sample: Sample | Known | None) -> MomentumMaps:
    """The maps with the sample's inner potential, if it has one."""
    if not (isinstance(sample, Sample) and sample.inner_potential):
        return maps
    inside = (replace(one, inner_potential=sample.inner_potential) for one in maps)
    return MomentumMaps(inside, maps.history)


def freedom_for(sample: Sample | Known | None) -> Freedom:
    """Angles that were given stay."""
    if isinstance(sample, Known):
        return Freedom(azimuth=_SCANNED, tilt=_SCANNED)
    return Freedom(azimuth=_MISALIGNMENT if sample is None else 0.0)


def in_placements(
    search: HypothesisSearch,
    priors: Sequence[Prior],
    scanned: Sequence[Prior],
    sample: Sample | Known | None,
    progress: Progress | None = None,
) -> list[Fitted]:
    """Rough fits under each prior, best first. Unknown angles are scanned with the `scanned`."""
    placements = search.placements
    if not isinstance(sample, Known):
        ways = placements.as_in_file() if sample is None else placements.given(sample)
        return search.each(priors, ways, progress=progress)
    flat = _flat_layers(search, [one for one in priors if one.kind == scanned[0].kind], sample)
    fits = _scan(search, scanned, flat, sample, part_of(progress, 0, 0.8))
    groups = by_category(fits)
    leaders = [fits[0], *search.leading(groups[0], _PLAIN_LEADERS), *(one[0] for one in groups)]
    found = search.each(priors, placements.distinct(f.hypothesis.placement for f in leaders), 0.3)
    # The others are scanned only if they do well where those did.
    better = (fit.hypothesis.priors[0] for fit in found if _PROMISE * fit.score < fits[0].score)
    if others := dict.fromkeys(one for one in better if one not in scanned):
        found += _scan(
            search, list(others)[:_FURTHER_SCANS], flat, sample, part_of(progress, 0.8, 1)
        )
    return by_score(fits + found)


def _flat_layers(
    search: HypothesisSearch, priors: Sequence[Prior], known: Known
) -> list[Placement]:
    """With one molecule at any azimuth, and with the two that the fixed `priors` suggest."""
    levels, singles = [one for one in priors if one.valence == 1], search.placements.flat(known)
    if known.per_cell == 1 or len(search.placements.cell) > 1 or not levels:
        return singles
    pairs = likely_pairs(search, levels, known)
    return pairs if known.per_cell == 2 else singles + pairs


def _scan(
    search: HypothesisSearch,
    priors: Sequence[Prior],
    flat: Sequence[Placement],
    known: Known,
    progress: Progress | None,
) -> list[Fitted]:
    """Azimuths and domains first, since a tilt blurs the lobes but leaves them in place."""
    fits = search.each(priors, flat, _SCANNING_EFFORT, part_of(progress, 0, 0.5))
    if known.tilted is False:
        return fits
    # Two molecules with tilts of their own would imitate any blur, so the fewest are tilted.
    fewest = min(len(one.others) for one in flat)
    leading = dict.fromkeys(fit.hypothesis.placement for fit in fits)
    seeds = [one for one in leading if len(one.others) == fewest][:_TILTED_SEEDS]
    # A free orbital fits a tilted layer well enough to rank it; a fixed one may not.
    ranked = dict.fromkeys(fit.hypothesis.priors[0] for fit in fits)
    priors = [one for n, one in enumerate(ranked) if n < _TILTED_FREE or one.valence == 1]
    ways = search.placements.distinct(
        way for seed in seeds for way in search.placements.tilted(seed, known)
    )
    tilted = search.each(priors, ways, _SCANNING_EFFORT, part_of(progress, 0.5, 1))
    return by_score(tilted if known.tilted else fits + tilted)
