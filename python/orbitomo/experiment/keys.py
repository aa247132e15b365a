"""The tables of an experiment file and their keys, however they are spelt."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from orbitomo.base.checks import one_of
from orbitomo.errors import InputError
from orbitomo.experiment.settings import SETTING_NAMES
from orbitomo.experiment.spectra import SPECTRA_KEYS
from orbitomo.io.stack.options import OPTION_NAMES
from orbitomo.light import LIGHT_KEYS
from orbitomo.prepare.recipe import KEYS as RECIPE_KEYS

VERSION = 2
# Version 2 has this table, in which the workbench keeps what it shows. No result depends on it.
VIEW = "view"
TABLES: dict[str, Sequence[str]] = {
    "data": ("files", *OPTION_NAMES),
    "light": LIGHT_KEYS,
    "prepare": tuple(key for key in RECIPE_KEYS if key not in LIGHT_KEYS),
    "spectra": SPECTRA_KEYS,
    "reconstruct": SETTING_NAMES,
}

_TOP = ("version", *TABLES, VIEW)
_HOMES = {"version": "at the top, above all tables"} | {
    key: f"in the table [{table}]" for table, keys in TABLES.items() for key in keys
}
# What is no slip of the finger, but another way to say the same.
_SPELLINGS = {
    "polarization": "polarisation",
    "analyzer_work_function": "analyser_work_function",
    "center": "centre",
    "file": "files",
    "kinetic_energies": "kinetic_energy",
    "photon_energies": "photon_energy",
}


def checked_keys(table: Any, name: str | None) -> dict[str, Any]:
    """The table `name`, or the top level for None, with each key in its proper spelling."""
    if not isinstance(table, Mapping):
        raise InputError(f"`{name}` must be one table: a line [{name}], with its keys below it.")
    valid = _TOP if name is None else TABLES[name]
    checked: dict[str, Any] = {}
    for typed, value in table.items():
        key = spelling(typed)
        if key not in valid:
            _refuse(typed, valid, "table or key" if name is None else f"key in [{name}]:")
        if key in checked:
            raise InputError(f"`{key}` is given twice, in different spellings. Keep one.")
        checked[key] = value
    return checked


def spelling(typed: str) -> str:
    """The key that is meant by other letter case, hyphens or American spelling."""
    key = re.sub(r"[-\s]+", "_", typed.strip().casefold())
    return _SPELLINGS.get(key, key)


def _refuse(typed: str, valid: Sequence[str], what: str) -> None:
    nearest = get_close_matches(spelling(typed), [*valid, *_HOMES], n=1)
    if nearest and nearest[0] not in valid:
        unknown = "" if nearest[0] == spelling(typed) else f"Unknown key {typed!r}. "
        raise InputError(f"{unknown}`{nearest[0]}` belongs {_HOMES[nearest[0]]}.")
    one_of(typed, what, valid)
