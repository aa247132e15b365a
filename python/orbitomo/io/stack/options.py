"""What the user says about the files: the keyword arguments of `read_maps`, checked once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from orbitomo.base.checks import as_list, number, one_of
from orbitomo.errors import InputError
from orbitomo.io.stack.labels import ENERGY_SCALES

Numbers = tuple[float, ...]

FOR_EACH_MAP = ("energy", "kinetic_energy", "photon_energy")


@dataclass(frozen=True)
class ReadOptions:
    """See `read_maps`. What was not given is None or empty."""

    energy: Numbers = ()
    width: float | None = None
    kinetic_energy: Numbers = ()
    photon_energy: Numbers = ()
    work_function: float | None = None
    energy_scale: str | None = None
    axes: tuple[str, ...] = ()
    kx: Numbers = ()
    ky: Numbers = ()
    energy_axis: Numbers = ()
    unit: str | None = None
    select: Mapping[str, Numbers] = field(default_factory=dict)
    dataset: str | None = None
    tilt_axis: float | str | None = None
    analyser_work_function: float | None = None
    as_binding: bool = False
    """No argument: `for_one` marks an `energy` that a series shares, which is a binding energy."""

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> "ReadOptions":
        """The options from values as a user types them, in Python, in TOML or as flags."""
        options: dict[str, Any] = {}
        for key, value in given.items():
            name = one_of(key, "key", OPTION_NAMES)
            if value is not None:
                options[name] = _check(name, value)
        return cls(**options)

    def given(self) -> list[str]:
        """The names of the options that were given."""
        return [name for name in OPTION_NAMES if getattr(self, name) not in (None, (), {})]

    def for_one(self, index: int, count: int, what: str) -> "ReadOptions":
        """The options for one of `count` files or maps."""
        is_shared = count > 1 and len(self.energy) == 1
        own: dict[str, Any] = {"as_binding": self.as_binding or is_shared}
        for name in FOR_EACH_MAP:
            values = getattr(self, name)
            if len(values) > 1 and len(values) != count:
                raise InputError(
                    f"`{name}` has {len(values)} values, for {count} {what}{'s' * (count > 1)}. "
                    f"Give one value for each {what}."
                )
            own[name] = values[index : index + 1] if len(values) > 1 else values
        return replace(self, **own)

    def for_file(self, index: int, count: int) -> "ReadOptions":
        """The options for one of `count` files. An only file keeps all values, for its maps."""
        return self.for_one(index, count, "file") if count > 1 else self


OPTION_NAMES = tuple(option.name for option in fields(ReadOptions) if option.name != "as_binding")


def _check(name: str, value: Any) -> Any:
    label = f"`{name}`"
    match name:
        case "energy" | "kx" | "ky" | "energy_axis":
            return _numbers(value, label)
        case "kinetic_energy" | "photon_energy":
            return tuple(number(energy, label, above=0) for energy in _numbers(value, label))
        case "width" | "work_function" | "analyser_work_function":
            return number(value, label, least=0)
        case "energy_scale":
            return one_of(value, label, ENERGY_SCALES)
        case "tilt_axis":
            return (
                one_of(value, label, ("none",)) if isinstance(value, str) else number(value, label)
            )
        case "axes":
            names = value.replace(",", " ").split() if isinstance(value, str) else as_list(value)
            return tuple(_text(axis, label) for axis in names)
        case "select":
            if not isinstance(value, Mapping):
                raise InputError(f"{label} must pair names of axes with values, not {value!r}.")
            return {_text(axis, label): _numbers(at, label) for axis, at in value.items()}
        case _:
            return _text(value, label)


def _numbers(value: Any, label: str) -> Numbers:
    numbers = tuple(number(item, label) for item in as_list(value))
    if not numbers:
        raise InputError(f"{label} is an empty list. Give its values, or leave it out.")
    return numbers


def _text(value: Any, label: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{label} must be text, not {value!r}.")
    return value.strip()
