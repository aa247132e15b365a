"""The table [reconstruct], as keyword arguments for `reconstruct`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from orbitomo.base.checks import number, one_of, whole_number
from orbitomo.errors import InputError
from orbitomo.experiment.paths import located, located_molecule
from orbitomo.fitting.bend_search import checked_bend
from orbitomo.fitting.final_states import checked_scattering
from orbitomo.io.stored.result import load_result
from orbitomo.molecule import MOST_CHARGE
from orbitomo.reconstruct.settings import checked_starts

SETTING_NAMES = (
    "method",
    "support",
    "symmetry",
    "starts",
    "seed",
    "prior",
    "molecule",
    "charge",
    "sample",
    "orbitals",
    "initial",
    "bend",
    "scattering",
    "sparsity",
    "lowpass_radius",
)


def checked_settings(table: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Each value in its Python type. Whether they suit the maps is for `reconstruct` to say."""
    return {name: _checked(name, value, folder) for name, value in table.items()}


def _checked(name: str, value: Any, folder: Path) -> Any:
    label = f"`{name}`"
    match name:
        case "support":
            sizes = _three(value, f"{label} must be three lengths in Å, as in [15, 6.4, 5.4]")
            return tuple(number(size, label, above=0) for size in sizes)
        case "symmetry":
            words = value.lower().replace(",", " ").split() if isinstance(value, str) else value
            words = words * 3 if words in (["auto"], ["none"]) else words
            words = _three(words, f'{label} must be three words, as in ["even", "odd", "odd"]')
            return tuple(one_of(word, label, ("even", "odd", "none", "auto")) for word in words)
        case "method":
            return one_of(value, label, ("fit", "cp", "dr"))
        case "prior":
            if not isinstance(value, str):
                raise InputError(f"{label} must be a word in quotes, not {value!r}.")
            return value.strip().lower()
        case "sample":
            return value
        case "molecule":
            return located_molecule(value, folder, label)
        case "charge":
            return whole_number(value, label, least=-MOST_CHARGE, most=MOST_CHARGE)
        case "bend":
            return "auto" if checked_bend(value) else False
        case "scattering":
            return "auto" if (strength := checked_scattering(value)) is None else strength
        case "initial":
            return load_result(located(value, folder, label))
        case "starts":
            return checked_starts(value, label)
        case "lowpass_radius":
            return number(value, label, above=0)
        case _:
            return whole_number(value, label, least=0 if name == "seed" else 1)


def _three(value: Any, demand: str) -> list[Any]:
    if not isinstance(value, list) or len(value) != 3:
        raise InputError(f"{demand}, not {value!r}.")
    return value
