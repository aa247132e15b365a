"""The argument `scattering`, and the final states among which the maps may choose."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from orbitomo.errors import InputError
from orbitomo.fitting.bend_search import BendFound, best_bend, other_way
from orbitomo.fitting.fitter import Fitted
from orbitomo.fitting.search import HypothesisSearch
from orbitomo.light import Light
from orbitomo.maps import MomentumMaps
from orbitomo.measurement.final_state import (
    MULTIPLE_SCATTERING,
    PLANE_WAVE,
    TWO_CHANNELS,
    FinalState,
)
from orbitomo.molecule.scatterer import checked_strength, untested
from orbitomo.orbital import Atom

# Beyond hydrogen. The solve grows with the cube of the atoms, and here takes seconds.
MOST_SCATTERERS = 80
NO_ATOMS = "the fit is not on known atoms. Give `molecule`, and leave `prior` and `method` out."


def checked_scattering(value: Any) -> float | None:
    """The factor on the potential; None for "auto"."""
    if not isinstance(value, str):
        return checked_strength(value)
    if value.strip().casefold() != "auto":
        raise InputError(
            f'`scattering` is "auto" or a number, not {value!r}. 0 rules it out, and 1 imposes it.'
        )
    return None


@dataclass(frozen=True)
class FinalStates:
    allowed: tuple[FinalState, ...]
    """Fits are refined under the first."""
    rough: FinalState
    """That of the search. Unless the maps need it, scattering would only slow and narrow that."""
    obstacle: str | None = None
    """Why multiple scattering is not among them, if a user would not expect that."""

    @classmethod
    def of(
        cls, maps: MomentumMaps, scattering: float | None, atoms: Sequence[Atom] | str
    ) -> "FinalStates":
        """`atoms` are those that could scatter, or else why there are none."""
        is_lit = all(one.light for one in maps)
        plain = (TWO_CHANNELS, PLANE_WAVE) if any(one.light for one in maps) else (PLANE_WAVE,)
        obstacle = atoms if isinstance(atoms, str) else _obstacle(maps, atoms)
        if has_differences := any(one.is_difference for one in maps):
            if cause := "`scattering` is 0." if scattering == 0 else obstacle:
                raise InputError(
                    "A CDAD map is a difference that only multiple scattering explains, but "
                    f"{cause} Or give the C+ and the C- map themselves."
                )
            scattering = scattering or 1.0
        if scattering and obstacle:
            raise InputError(f"There can be no `scattering`, since {obstacle} Or leave it out.")
        if scattering:
            imposed = replace(MULTIPLE_SCATTERING, strength=scattering)
            return cls((imposed,), imposed if has_differences else plain[0])
        if scattering is None and obstacle is None:
            return cls((*plain, MULTIPLE_SCATTERING), plain[0])
        is_news = scattering is None and is_lit and atoms != NO_ATOMS
        return cls(plain, plain[0], obstacle if is_news else None)

    @classmethod
    def in_any_light(
        cls, maps: MomentumMaps, scattering: float | None, atoms: Sequence[Atom] | str
    ) -> tuple[FinalState, ...]:
        """Those that would be allowed if all maps had a light."""
        lit = MomentumMaps(replace(one, light=one.light or Light("p", 0)) for one in maps)
        return cls.of(lit, scattering, atoms).allowed

    @property
    def scattered(self) -> FinalState | None:
        """Multiple scattering, if it is allowed."""
        return next((one for one in self.allowed if one.strength), None)

    def tried(
        self, search: HypothesisSearch, fits: Sequence[Fitted], may_turn: bool
    ) -> list[Fitted]:
        """Refined fits, the likeliest first, again under the other final states.

        Only scattering tells a flat molecule from itself after half a turn, which it `may_turn`.
        """
        starts = []
        for state in self.allowed[1:]:
            starts += [
                fit.under(final_state=state) for fit in fits[: None if state.strength else 1]
            ]
        if may_turn and self.scattered:
            ways = search.placements.half_turned(fits[0].hypothesis.placement)
            starts += [fits[0].under(final_state=self.scattered, placement=way) for way in ways]
        return search.fitter.refine(starts, match_scales=True, goal=fits[0].score)

    def with_bend(
        self, search: HypothesisSearch, fit: Fitted, modes: Sequence[int]
    ) -> tuple[Fitted, Fitted, BendFound]:
        """A refined fit, the same polished, and the bend that they are still to get.

        A missing bend can hide which final state is right, so that of the fit may change.
        """
        fitter = search.fitter

        def searched(start: Fitted) -> tuple[Fitted, Fitted, BendFound]:
            polished = fitter.first_polish(start)
            return start, polished, best_bend(fitter, polished, modes)

        _, polished, found = searched(fit)
        if found.lead <= 0:
            return fit, polished, found
        own = fit.hypothesis.final_state
        starts = [fit.under(final_state=state, bend=found.bend) for state in self.allowed]
        if self.scattered and not own.strength:
            starts.append(fit.under(final_state=self.scattered, bend=other_way(fit, found.bend)))
        best = search.selection.best(fitter.refine(starts, match_scales=True))
        state = best.hypothesis.final_state
        if state == own:
            return fit, polished, found
        return searched(*fitter.refine([fit.under(final_state=state)], match_scales=True))

    def notes(self, maps: MomentumMaps, chosen: FinalState) -> list[str]:
        """What a user should know of the choice."""
        if self.obstacle:
            return [f"Multiple scattering was not tried, since {self.obstacle}"]
        warning = untested([one.kinetic_energy for one in maps])
        return [warning] if warning and chosen.strength else []


def _obstacle(maps: MomentumMaps, atoms: Sequence[Atom]) -> str | None:
    if any(one.light is None for one in maps):
        return "it depends on the light. Give its `polarisation` and `incidence`."
    if any(one.light and one.light.damping for one in maps):
        return "the light's `damping` is another model of the final state. Leave that out."
    if (count := sum(one.number > 1 for one in atoms)) > MOST_SCATTERERS:
        return (
            f"the molecule has {count} atoms beyond hydrogen, and the limit is {MOST_SCATTERERS}. "
            "The two channels, with η, stand in for it."
        )
    return None
