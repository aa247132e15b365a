"""Where the steps of a series that come before the pump end."""

from orbitomo.base.checks import number
from orbitomo.errors import InputError
from orbitomo.spectra import Steps


def checked_time_zero(steps: Steps, given: float | str | None) -> float | None:
    """By default 0, for a delay or a time that has steps on both sides of it."""
    name, values, _ = steps
    if isinstance(given, str) and given.strip().casefold() == "none":
        return None
    if given is None:
        is_delay = any(word in name.casefold() for word in ("delay", "time")) or name == "t"
        return 0.0 if is_delay and values[0] < 0 <= values[-1] else None
    zero = number(given, "`time_zero`")
    if not values[0] < zero <= values[-1]:
        raise InputError(
            f"`time_zero` needs steps before and after it, but {name} runs from {values[0]:g} to "
            f'{values[-1]:g}. Give a value between them, or "none".'
        )
    return zero
