"""How the molecules of a fit lie, in the user's terms."""

import math
from dataclasses import dataclass, replace

import numpy as np

from orbitomo.fitting.fitter import Fitted, Fitter
from orbitomo.fitting.placement import Known, Placement
from orbitomo.fitting.search import HypothesisSearch
from orbitomo.fitting.selection import Selection
from orbitomo.sample import Sample

# In degrees. An azimuth that was not searched for is reported only if the fit moves it more.
_ALIGNED = 2.0
# The model's error shifts the azimuth all one way, which the fit's own covariance cannot know.
_AZIMUTH_BIAS = 5.0  # degrees, for a model error of 1
_TILT_STEPS = (2, 4, 7, 11, 16, 22, 30)  # degrees


@dataclass(frozen=True)
class Layer:
    sample: Sample
    shares: tuple[float, ...]
    """Of each of the sample's orientations."""
    azimuth_uncertainty: float
    tilt_uncertainty: float
    """NaN for an angle that was not searched for."""


def layer_of(
    search: HypothesisSearch,
    refined: Fitted,
    fit: Fitted,
    asked: Sample | Known | None,
    model_error: float,
) -> Layer:
    """Of a polished fit, and the refined one that it came from."""
    parameters, posterior = fit.solution.parameters, fit.solution.posterior
    placement, azimuth, tilt = fit.placement, math.nan, math.nan
    if asked is None and np.degrees(np.abs(parameters.angles)).max() < _ALIGNED:
        placement = fit.hypothesis.placement
    if isinstance(asked, Known) and posterior is not None:
        *tilts, azimuth = (
            np.degrees(posterior.deviations.angles).reshape(-1, 3).max(axis=0).tolist()
        )
        # A blur may stand for a spread of the molecules' angles, within which no angle is the one.
        radius = max(one.radius for one in search.fitter.dataset.maps)
        spread = math.degrees(math.sqrt(max(parameters.blur, 0.0)) / radius)
        azimuth = math.hypot(azimuth, spread, _AZIMUTH_BIAS * model_error)
        if placement.tilt_axis is not None:
            tilt = math.hypot(
                max(tilts), spread, _room_for_tilt(search, refined, placement.tilt_axis) / 2
            )
    shares = placement.shares * np.exp(parameters.shares)
    sample = placement.sample(search.placements.axes)
    if isinstance(asked, Sample):
        sample = replace(asked, others=asked.others or sample.others)
    return Layer(
        sample,
        tuple((shares / shares.sum()).tolist()),
        azimuth,
        tilt,
    )


def _room_for_tilt(search: HypothesisSearch, fit: Fitted, axis: int) -> float:
    """The largest change of the tilt, in degrees, that the maps do not rule out."""
    fixed = Fitter(search.fitter.dataset, replace(search.fitter.freedom, tilt=0.0))
    changes = {}
    for change in (sign * step for step in _TILT_STEPS for sign in (1, -1)):
        placement = fit.placement.turned(axis, change)
        changes[replace(fit.hypothesis, placement=placement)] = abs(change)
    unmoved = (0.0,) * len(fit.solution.parameters.angles)
    start = replace(fit.solution, parameters=replace(fit.solution.parameters, angles=unmoved))
    ends = fixed.refine([Fitted(hypothesis, start) for hypothesis in changes])
    selection = Selection(search.fitter, search.fitter.discrepancy(fit))
    allowed = [changes[end.hypothesis] for end in ends if not selection.rules_out(fit, end)]
    return max(allowed, default=_TILT_STEPS[0] / 2)


def placement_in_words(fit: Fitted, layer: Layer | None = None) -> str:
    """Such as "mirror domains, with the long axis at 38° from kx, lying flat"."""
    placement = fit.placement
    kinds = [f"{placement.domains} rotational domains"] * (placement.domains > 1)
    kinds += ["mirror domains"] * placement.mirror_domains
    kind, molecules = " and ".join(kinds), placement.molecules
    each = [_in_words(one, layer) for one in molecules]
    if not placement.others:
        return f"{kind or 'one orientation'}, with {each[0]}"
    if layer:
        ends = np.cumsum([len(one.steps) for one in molecules])
        shares = map(sum, np.split(layer.shares, ends[:-1]))
        each = [
            f"{words}, {share:.0%} of the signal" for words, share in zip(each, shares, strict=True)
        ]
    return f"{len(each)} molecules in the cell{f', in {kind}' * bool(kind)} ({'; '.join(each)})"


def _in_words(one: Placement, layer: Layer | None) -> str:
    def angle(value: float, uncertainty: float) -> str:
        return (
            f"{value:z.1f}° ± {uncertainty:.1f}°"
            if math.isfinite(uncertainty)
            else f"{value:z.0f}°"
        )

    x, y, _ = one.first[0]
    azimuth = (math.degrees(math.atan2(y, x)) + one.turn + 90) % 180 - 90
    tilt = math.degrees(math.acos(min(abs(one.first[2, 2]), 1.0)))
    lying = "lying flat"
    if tilt > _ALIGNED:
        about = {0: " about it", 1: " about the short axis", None: ""}[one.tilt_axis]
        lying = f"tilted{about} by {angle(tilt, layer.tilt_uncertainty if layer else math.nan)}"
    direction = angle(azimuth, layer.azimuth_uncertainty if layer else math.nan)
    return f"the long axis at {direction} from kx, {lying}"
