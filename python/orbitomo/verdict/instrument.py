"""Rivals in which the user is wrong about the light, the energies or the scale of k."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from orbitomo.fitting.fitter import Fitted, Fitter
from orbitomo.fitting.prior import Prior
from orbitomo.light import Light
from orbitomo.maps import MomentumMap
from orbitomo.measurement.discrepancy import SMOOTH
from orbitomo.measurement.final_state import PLANE_WAVE
from orbitomo.verdict.baseline import Baseline
from orbitomo.verdict.evidence import Remark, Rival

# In eV: a work function that was left out, or taken twice.
ENERGY_OFFSETS = (-4.5, 4.5)
_K_EXCESSES = (-0.055, 0.055)
USUAL_INCIDENCE = 55.0
_FINER_TURNS = (30, 15)  # degrees
# A k scale that is further from 1 is worth a word.
_NOTED_K_EXCESS = 0.02
# A fit can draw this share of the electrons out of a background alone.
_LEAST_SIGNAL = 0.02

Lights = tuple[Light | None, ...]


def other_light(baseline: Baseline) -> Iterator[Rival]:
    """The light from another side, or with another polarisation."""
    maps, held = baseline.search.fitter.dataset.maps, baseline.held
    if any(one.is_difference for one in maps):
        return
    given = tuple(one.light for one in maps)

    @cache
    def fitter_in(lights: Lights) -> Fitter:
        return baseline.assuming([replace(a, light=b) for a, b in zip(maps, lights, strict=True)])

    coarse = [lights for lights in _coarse_lights(given) if lights != given]
    # Scattering can hide the light from a rough fit. But without a light, the model has none.
    may_scatter = not any(given) and baseline.model_error > SMOOTH
    rough = (baseline.screened([held], fitter_in(lights)) for lights in coarse)
    if not (may_scatter or any(one.score < baseline.rough.score for one in rough)):
        return
    # The wrong light has also chosen the wrong final state.
    plain = held.under(final_state=PLANE_WAVE)
    starts = [plain.under(final_state=one) for one in baseline.lit_states]

    @cache
    def lead_in(lights: Lights) -> float:
        fits = fitter_in(lights).refine(starts, match_scales=True)
        return max(baseline.lead_of(fit, held) for fit in fits)

    best = max((one for one in coarse if _has_side(one)), key=lead_in)
    for degrees in _FINER_TURNS:
        near = (_turned(best, turn) for turn in (0, degrees, -degrees))
        best = max((one for one in near if one != given), key=lead_in)
    best = max(best, *coarse, key=lead_in)
    assert best[0] is not None
    yield with_light(best[0], any(given), lead_in(best))


def with_light(light: Light, was_given: bool, lead: float) -> Rival:
    side = f" from an azimuth of about {light.azimuth:.0f}°" * (light.polarisation != "toroidal")
    flags = f"--polarisation {light.polarisation} --incidence {light.incidence:g}"
    flags += f" --azimuth {light.azimuth:.0f}" * bool(side)
    return Rival(
        "light",
        lead,
        f"{light.polarisation}{'-polarised' * (light.polarisation in ('p', 's'))} light{side}",
        f"{'Check' if was_given else 'Give'} the `light` of your instrument, such as {flags}.",
    )


def _coarse_lights(given: Lights) -> list[Lights]:
    def polarised(word: str) -> Lights:
        plain = Light(word, USUAL_INCIDENCE)
        return tuple(replace(one or plain, polarisation=word) for one in given)

    own = given if _has_side(given) else polarised("p")
    other = polarised("p" if own[0] and own[0].polarisation == "s" else "s")
    turned = [_turned(own, degrees) for degrees in (0, 90, 180, 270)]
    return [*turned, other, _turned(other, 90), polarised("toroidal")]


def _has_side(lights: Lights) -> bool:
    return all(one and one.polarisation != "toroidal" for one in lights)


def _turned(lights: Lights, degrees: float) -> Lights:
    if not degrees:
        return lights
    return tuple(one and replace(one, azimuth=(one.azimuth + degrees) % 360) for one in lights)


def other_energies(baseline: Baseline) -> Iterator[Rival]:
    """Not for scattered waves, to which a layer's own potential gives a like offset."""
    maps, held = baseline.search.fitter.dataset.maps, baseline.held
    for offset in () if held.hypothesis.final_state.strength else possible_offsets(maps):
        moved = [replace(one, kinetic_energy=one.kinetic_energy + offset) for one in maps]
        yield with_offset(maps, offset, baseline.lead(held, baseline.assuming(moved)))


def possible_offsets(maps: Sequence[MomentumMap]) -> list[float]:
    return [one for one in ENERGY_OFFSETS if min(a.kinetic_energy for a in maps) + one > 0]


def with_offset(maps: Sequence[MomentumMap], offset: float, lead: float) -> Rival:
    energies = " ".join(f"{one.kinetic_energy + offset:.3g}" for one in maps)
    return Rival(
        "energies",
        lead,
        f"kinetic energies that are about {abs(offset):g} eV {'higher' if offset > 0 else 'lower'}",
        "They count from the vacuum level, so check the work function (--work-function), or give "
        f"them (--kinetic-energy {energies}).",
    )


def other_k_scale(
    baseline: Baseline, priors: Sequence[Prior], distance: Callable[[Fitted, Fitted], float]
) -> Iterator[Rival]:
    """For a search that held the scale near 1: the likeliest of these priors on stretched axes."""
    search, own = baseline.search, baseline.fit
    rough = (search.each(priors, [own.placement], 0.3, k_excess=k)[0] for k in _K_EXCESSES)
    start = min(rough, key=lambda fit: fit.score)
    fit = baseline.refined(
        start.under(final_state=own.hypothesis.final_state, bend=own.hypothesis.bend)
    )
    if abs(fit.solution.parameters.k_excess - own.solution.parameters.k_excess) > _NOTED_K_EXCESS:
        rival = with_k_scale(1 + fit.solution.parameters.k_excess, baseline.lead_of(fit))
        yield rival._replace(distances=[distance(fit, own)])


def with_k_scale(scale: float, lead: float) -> Rival:
    return Rival(
        "k scale",
        lead,
        f"a true k that is about {scale:.2f} times that of the axes",
        f"Check their calibration, and prepare the maps with {_k_flag(scale)}.",
    )


def on_k_scale(scale: float) -> Iterator[Remark]:
    """Of one that was fitted."""
    if abs(scale - 1) > _NOTED_K_EXCESS:
        yield Remark(
            "note",
            f"By the bond lengths, the true k is {scale:.3f} times that of the axes. The fit has "
            f"corrected this k scale, though scattering can imitate 4%. To keep it, prepare the "
            f"maps with {_k_flag(scale)}.",
        )


def on_signal(share: float) -> Iterator[Remark]:
    """`share` is the part of the electrons that the fit gives to the molecules."""
    if not share > _LEAST_SIGNAL:
        yield Remark(
            "fault",
            "Nearly all electrons are the same in all directions, as a background is. Check the "
            "energy at which the maps were cut, or count for longer.",
        )


def _k_flag(scale: float) -> str:
    return f"k_scale={scale:.2f} (--k-scale {scale:.2f})"
