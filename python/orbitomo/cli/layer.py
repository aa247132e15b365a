"""The flags on how the molecules lie, which `reconstruct` and `identify` share."""

import argparse
from collections.abc import Callable
from typing import Any

from orbitomo.cli.flags import given
from orbitomo.errors import InputError
from orbitomo.identification import Identification
from orbitomo.result import Result
from orbitomo.sample import as_table


def add_sample_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "how the molecules lie (default: flat, as in their file)"
    ).add_argument
    add("--sample", choices=["auto"], type=str.lower, help="find what the next flags do not say")
    add_orientation_flags(add)
    add("--tilted", action=argparse.BooleanOptionalAction, help="with --sample auto")
    add("--per-cell", type=int, metavar="N", help="with --sample auto: 1 molecule, or 2")


def add_orientation_flags(add: Callable[..., Any]) -> None:
    add("--euler", nargs=3, type=float, action="append", metavar=("PHI", "THETA", "PSI"),
        help="in degrees, as in kMap.py; repeat it for each molecule in the cell")  # fmt: skip
    add("--domains", type=int, metavar="N", help="rotational domains")
    add("--mirror-domains", action=argparse.BooleanOptionalAction, help="images under y -> -y")


def with_each_euler(flags: dict[str, Any]) -> dict[str, Any] | list[dict[str, Any]]:
    """The fields of a `Sample`; or those for each molecule, if --euler was repeated."""
    each = [flags | {"euler": angles} for angles in flags.get("euler", [(0, 0, 0)])]
    return each if each[1:] else each[0]


def given_sample(arguments: argparse.Namespace) -> dict[str, Any]:
    """The argument `sample` as a dictionary of one entry, or of none without these flags."""
    flags = given(arguments, "euler", "domains", "mirror_domains", "tilted", "per_cell")
    if arguments.sample and "euler" in flags:
        raise InputError(
            "--sample auto finds the angles that --euler gives. Leave out one of them."
        )
    if not arguments.sample and {"tilted", "per_cell"} & flags.keys():
        raise InputError(
            "--tilted, --no-tilted and --per-cell guide a search. Add --sample auto, or give "
            "--euler."
        )
    if arguments.sample:
        return {"sample": flags or "auto"}
    return {"sample": with_each_euler(flags)} if flags else {}


def layer_facts(found: Result | Identification) -> dict[str, Any]:
    """For `--json`."""
    return {"sample": as_table(found.sample), "domain_shares": found.domain_shares}
