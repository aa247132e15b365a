"""What a command prints: its result, in words or as JSON, and the progress bar."""

import argparse
import json
import math
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from orbitomo.base.progress import Progress

_LINE_WIDTH = 96


def show(arguments: argparse.Namespace, facts: Mapping[str, Any], text: str) -> None:
    """Print `facts` under `--json`, and `text` otherwise."""
    if arguments.json:
        print(json.dumps(_without_nan(facts), indent=2))
    else:
        print(text)


def wrapped(text: str, first_indent: str = "", indent: str = "    ") -> str:
    return textwrap.fill(text, _LINE_WIDTH, initial_indent=first_indent, subsequent_indent=indent)


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A bar on standard error, if that is a terminal."""
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(desc=label, total=1.0, bar_format=layout, disable=None, leave=False) as bar:

        def advance(fraction: float) -> None:
            bar.update(min(fraction, 1.0) - bar.n)

        yield advance


def _without_nan(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
