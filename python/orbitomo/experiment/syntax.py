"""TOML as people type it, and as we write it."""

import json
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.text import excerpt

# Comments and strings come first, so that nothing inside them is taken for anything else.
_TOKEN = re.compile(
    r"""(?P<kept>\#.*|'''(?s:.*?)'''|\"\"\"(?s:.*?)\"\"\"|'[^'\n]*')
    |"(?P<string>(?:[^"\\\n]|\\.)*)"
    |[“”„‘’](?P<curly>[^“”„‘’\n]*)[“”„‘’]
    |(?P<truth>\b(?i:true|false)\b)
    |(?P<minus>[−–])
    |(?P<space>[\u00a0\u202f])
    |(?P<point>(?<![\w.])\.(?=\d))""",
    re.VERBOSE,
)
# No value of ours holds a tab or a line break, so "raw\new.tif" can only be a Windows path.
_ESCAPED = re.compile(r'(?:[^\\]|\\[\\"]|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8})*')
# Products and squares of such numbers still fit a float.
_LARGEST = 1e40
_DEEPEST = 10


def parse_toml(text: str) -> dict[str, Any]:
    """The tables of a text that is TOML, but for slips that can mean only one thing."""
    limits.check_size([len(text)], limits.EXPERIMENT_CHARACTERS, "The text")
    try:
        tables = tomllib.loads(_TOKEN.sub(_mended, text))
    except tomllib.TOMLDecodeError as cause:
        raise InputError(_explained(str(cause), text)) from cause
    except (RecursionError, ValueError) as cause:
        raise InputError("A list is nested too deeply, or a number is far too long.") from cause
    _check_values(tables, "", 0)
    return tables


def to_toml(value: Any) -> str:
    """A string, a number, or a list or table of these, on one line."""
    if isinstance(value, str):
        # No \t or \n, which `parse_toml` would take for part of a Windows path.
        plain = (c if c.isprintable() and c not in '"\\' else _escape(c) for c in value)
        return f'"{"".join(plain)}"'
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{to_toml(k)} = {to_toml(v)}' for k, v in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(to_toml, value))}]"
    return json.dumps(value)


def _escape(character: str) -> str:
    if 0xD800 <= ord(character) <= 0xDFFF:
        raise InputError("A file's name is not valid Unicode, which TOML cannot hold. Rename it.")
    return "\\" + character if character in '"\\' else f"\\U{ord(character):08x}"


def _mended(token: re.Match[str]) -> str:
    text = token[token.lastgroup or 0]
    match token.lastgroup:
        case "string" if _ESCAPED.fullmatch(text):
            return token[0]
        case "string" | "curly":
            return to_toml(text)
        case "truth":
            return text.lower()
        case kind:
            return {"minus": "-", "space": " ", "point": "0."}.get(kind or "", text)


def _check_values(value: Any, key: str, depth: int) -> None:
    if depth > _DEEPEST:
        raise InputError(f"{excerpt(key)} is nested too deeply.")
    if isinstance(value, dict):
        for name, item in value.items():
            _check_values(item, name, depth + 1)
    elif isinstance(value, list):
        for item in value:
            _check_values(item, key, depth + 1)
    elif isinstance(value, int | float) and value and not 1 / _LARGEST < abs(value) < _LARGEST:
        raise InputError(f"{excerpt(key)} has a number that is absurdly large or small, or nan.")


def _explained(fault: str, text: str) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)", fault)
    if not place:
        return f"This is not valid TOML: {fault}. Check that every quote and bracket is closed."
    line = text.split("\n")[int(place[1]) - 1]
    remedy = 'Write key = value, with words in "quotes", lists in [brackets] and no units.'
    if re.search(r"=\s*[-+]?\d+,\d+\s*(#|$)", line):
        remedy = "Write a number with a decimal point, and a list in [brackets]."
    elif "overwrite" in fault or "twice" in fault:
        remedy = "Give each key and each table once."
    return (
        f"Line {place[1]}, {excerpt(line)}, is not valid TOML ({fault[: place.start()]}). {remedy}"
    )
