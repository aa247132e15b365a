"""What all commands share: `--json`, `--force`, and the progress bar."""

import argparse
import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from orbitomo.base.progress import Progress


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    """Offer `--json`."""
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def add_force_flag(parser: argparse.ArgumentParser) -> None:
    """Offer `--force`, which every command that writes has."""
    words = "replace even files that this command did not make"
    parser.add_argument("--force", action="store_true", help=words)


def add_panel_flag(parser: argparse.ArgumentParser) -> None:
    """Offer `--panels`, for a figure."""
    words = "of the figure, in this order (default: all)"
    parser.add_argument("--panels", nargs="+", metavar="NAME", help=words)


def show(arguments: argparse.Namespace, facts: Mapping[str, Any], text: str) -> None:
    """Print `facts` under `--json`, and `text` otherwise."""
    if arguments.json:
        print(json.dumps(_without_nan(facts), indent=2))
    else:
        print(text)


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
