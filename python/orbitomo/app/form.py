"""The form for what a file does not say: the keys of [data], as people type them."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from orbitomo.errors import InputError
from orbitomo.experiment.template import template_lines
from orbitomo.io.stack.options import OPTION_NAMES, ReadOptions
from orbitomo.io.text import to_number

_TEXTS = ("axes", "unit", "energy_scale", "dataset")
_DECIMAL_COMMA = re.compile(r"[-−+]?\d+,\d+")


class Field(NamedTuple):
    key: str
    example: str
    remark: str


def fields() -> list[Field]:
    """With the words of the experiment file's template."""
    found = (re.fullmatch(r"# (\w+) = (.*?)(?: +# (.*))?", line) for line in template_lines())
    return [
        Field(one[1], re.sub(r'[][{}",]| (?==)|(?<==) ', "", one[2]).strip(), one[3] or "likewise")
        for one in found
        if one and one[1] in OPTION_NAMES
    ]


def options_from(form: Mapping[str, str]) -> dict[str, Any]:
    """An empty field gives no key."""
    options = {key: _value(key, text.strip()) for key, text in form.items() if text.strip()}
    ReadOptions.checked(options)
    return options


def _value(key: str, text: str) -> Any:
    if key in _TEXTS:
        return text
    if key == "select":
        pairs = [part.rpartition("=") for part in text.split(";")]
        if not all(name.strip() for name, _, _ in pairs):
            raise InputError(f"Write `select` as in delay=0.2 or delay=0 0.5, not {text!r}.")
        return {name.strip(): _value("range", at.replace(":", " ")) for name, _, at in pairs}
    words = re.split(r"[,;]?\s+|;", text.strip("[] "))
    if unclear := next(filter(_DECIMAL_COMMA.fullmatch, words), None):
        raise InputError(
            f"In `{key}`, {unclear} may be one number or two. Write a decimal point, and a space "
            "between numbers."
        )
    words = [part for word in words for part in word.split(",")]
    values = [word if (number := to_number(word)) is None else number for word in words]
    return values if len(values) > 1 else values[0]
