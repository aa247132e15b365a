"""Reconstructing a window from what a stronger one has shown, without hiding a change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.progress import Progress
from orbitomo.fitting.search import DIFFERENT
from orbitomo.grids.fourier import onto_axes
from orbitomo.grids.metrics import distance
from orbitomo.maps import MomentumMaps
from orbitomo.orbital import Orbital
from orbitomo.reconstruct import reconstruct
from orbitomo.reconstruct.judging import misfit_beyond_noise
from orbitomo.reconstruct.settings import WARM_STARTS
from orbitomo.result import Result

# It fits worse if its misfit beyond the noise is this many times the leader's, plus these parts of
# the amplitudes and of the noise's own misfit.
_WORSE, _SLACK, _OF_NOISE = 1.3, 0.02, 0.5
_VERDICTS = ("reliable", "ambiguous", "poor_fit")


@dataclass(frozen=True, eq=False)
class Lead:
    """What the strongest window of a state found. It travels to each job."""

    frame: dict[str, Any]
    """Settings for every window: a molecule that was free to turn could hide a change."""
    shortcuts: dict[str, Any]
    """Settings for the short search."""
    result: Result

    @classmethod
    def of(cls, result: Result) -> "Lead":
        used: Mapping[str, Any] = result.settings
        shortcuts = {"initial": result, "starts": min(used["starts"], WARM_STARTS)}
        if result.coefficients:
            return cls({"sample": result.sample}, shortcuts, result)
        shortcuts |= {"support": used["support"], "symmetry": result.symmetry}
        return cls({}, shortcuts, result)

    def is_confirmed_by(self, result: Result) -> bool:
        lead, slack = self.result, _SLACK + _OF_NOISE * result.diagnostics.noise_misfit
        return (
            _VERDICTS.index(result.verdict) <= _VERDICTS.index(lead.verdict)
            and not misfit_beyond_noise(result.diagnostics)
            > _WORSE * misfit_beyond_noise(lead.diagnostics) + slack
            and change(result.orbital, lead.orbital) < DIFFERENT
        )


def reconstructed(
    maps: MomentumMaps,
    settings: Mapping[str, Any],
    lead: Lead | None,
    threads: int,
    watch: Progress | None,
) -> Result:
    """A short search if that confirms the lead, and otherwise the full one."""
    common = {**settings, "threads": threads, "progress": watch}
    if lead is None:
        return reconstruct(maps, **common)
    common |= lead.frame
    result = oriented(reconstruct(maps, **common | lead.shortcuts), [lead.result.orbital])
    if lead.is_confirmed_by(result):
        return result
    return oriented(reconstruct(maps, **common), [lead.result.orbital])


def change(orbital: Orbital, other: Orbital) -> float:
    """E between two orbitals in one frame."""
    return distance(_values_on(orbital, other), other.values)


def oriented(result: Result, earlier: Sequence[Orbital]) -> Result:
    """With the sign of the earlier orbital that it is most like; itself if it has that already.

    Without atoms, the maps do not tell ψ(r) from ψ(−r) either.
    """
    can_invert = not result.coefficients and "none" in result.symmetry
    overlaps = []
    for other in earlier:
        own, theirs = _values_on(result.orbital, other), other.values / np.linalg.norm(other.values)
        overlaps.append([np.vdot(own, theirs), np.vdot(np.flip(own), theirs) * can_invert])
    best, inverted = np.unravel_index(np.abs(overlaps).argmax(), np.shape(overlaps))
    sign = 1 if overlaps[best][inverted] >= 0 else -1
    if sign > 0 and not inverted:
        return result

    def turned(orbital: Orbital) -> Orbital:
        return replace(orbital, values=sign * np.flip(orbital.values, None if inverted else ()))

    spread, search = result.uncertainty, result.search
    candidates = tuple(replace(one, orbital=turned(one.orbital)) for one in search.candidates)
    return replace(
        result,
        orbital=turned(result.orbital),
        uncertainty=np.flip(spread) if inverted and spread is not None else spread,
        coefficients=tuple(
            one if one.orbital else one._replace(value=sign * one.value)
            for one in result.coefficients
        ),
        search=replace(search, candidates=candidates),
        level_orbitals=(*map(turned, result.level_orbitals[:1]), *result.level_orbitals[1:]),
    )


def _values_on(orbital: Orbital, like: Orbital) -> Floats:
    """The orbital's values on the voxels of another."""
    same = orbital.values.shape == like.values.shape and all(
        map(np.allclose, orbital.axes, like.axes)
    )
    return orbital.values if same else onto_axes(orbital, like.axes).values
