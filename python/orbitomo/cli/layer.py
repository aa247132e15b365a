"""The flags on how the molecules lie, which `reconstruct` and `identify` share."""

import argparse
from dataclasses import asdict
from typing import Any

from orbitomo.errors import InputError
from orbitomo.identification import Identification
from orbitomo.result import Result


def add_sample_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "how the molecules lie (default: flat, as in their file)"
    ).add_argument
    add("--sample", choices=["auto"], type=str.lower, help="find what the next flags do not say")
    add("--euler", nargs=3, type=float, metavar=("PHI", "THETA", "PSI"),
        help="the orientation in degrees, as in kMap.py")  # fmt: skip
    add("--domains", type=int, metavar="N", help="rotational domains")
    add("--mirror-domains", action=argparse.BooleanOptionalAction, help="images under y -> -y")
    add("--tilted", action=argparse.BooleanOptionalAction, help="with --sample auto")


def given_sample(arguments: argparse.Namespace) -> dict[str, Any]:
    """The argument `sample` as a dictionary of one entry, or of none without these flags."""
    names = ("euler", "domains", "mirror_domains", "tilted")
    flags = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    if arguments.sample and "euler" in flags:
        raise InputError(
            "--sample auto finds the angles that --euler gives. Leave out one of them."
        )
    if not arguments.sample and "tilted" in flags:
        raise InputError(
            "--tilted and --no-tilted guide a search. Add --sample auto, or give --euler."
        )
    if arguments.sample:
        return {"sample": flags or "auto"}
    return {"sample": {"euler": (0, 0, 0)} | flags} if flags else {}


def layer_facts(found: Result | Identification) -> dict[str, Any]:
    """For `--json`."""
    return {"sample": asdict(found.sample), "domain_shares": found.domain_shares}
