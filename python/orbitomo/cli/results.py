"""What `reconstruct` and `demo` share: the flags on the method and the folder, and the summary."""

import argparse
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from orbitomo.base.elements import symbol
from orbitomo.cli.flags import add_json_flag, given, number_or_word, switch
from orbitomo.cli.layer import layer_facts
from orbitomo.cli.output import progress_bar, wrapped
from orbitomo.identification import Identification
from orbitomo.maps import MomentumMaps
from orbitomo.reconstruct import reconstruct
from orbitomo.report.facts import model_facts, significance
from orbitomo.report.folder import REPORT_FILE
from orbitomo.result import Result

RUN_FLAGS = ("method", "starts", "seed", "threads")


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    """Offer the flags on how to search."""
    add = parser.add_argument_group("the search").add_argument
    add(
        "--method",
        help="fit (the default); cp, the paper's cyclic projections; or dr, Douglas-Rachford",
    )
    add("--starts", type=int, metavar="N", help="random starts (48 for fit, else 100)")
    add("--seed", type=int, metavar="N", help="of the random starts (0)")
    add("--threads", type=int, metavar="N", help="by default, one for each core")
    add_json_flag(parser)


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("on known atoms (default: the maps choose)").add_argument
    add("--bend", nargs="?", type=switch, const="auto", metavar="auto|false",
        help="whether the maps may bend the molecule")  # fmt: skip
    add("--no-bend", dest="bend", action="store_const", const=False,
        help="keep the geometry as it is given")  # fmt: skip
    add("--scattering", nargs="?", type=number_or_word, const=1.0, metavar="auto|0|1",
        help="0 rules multiple scattering out, and 1 imposes it")  # fmt: skip


def run_reconstruction(
    arguments: argparse.Namespace, maps: MomentumMaps, settings: dict[str, Any]
) -> Result:
    """Reconstruct with these settings, over which the flags of `add_run_arguments` win."""
    flags = given(arguments, *RUN_FLAGS)
    with progress_bar("Reconstructing") as progress:
        result = reconstruct(maps, **settings | flags, progress=progress)
    return replace(result, command=arguments.command_line)


def facts_of(result: Result, folder: Path) -> dict[str, Any]:
    """The summary for `--json`."""
    return {
        "verdict": result.verdict,
        "reasons": result.reasons,
        "symmetry": result.symmetry,
        "settings": result.settings,
        "estimated": result.estimated,
        "diagnostics": asdict(result.diagnostics),
        "output": str(folder),
        **layer_facts(result),
        "orbital_shares": result.orbital_shares,
        "huckel_name": result.huckel_name,
        "coefficients": [
            {"element": symbol(result.orbital.atoms[one.atom].number), **one._asdict()}
            for one in result.coefficients
        ],
        "final_state": result.final_state,
        "bend": result.bend,
        "level": result.level,
        "level_source": result.level_source,
        "departure": result.departure,
        "theory_error": result.theory_error,
        "theory_errors": result.theory_errors,
    }


def text_of(result: Result, folder: Path) -> str:
    """The summary in words."""
    sides = (axis[-1] - axis[0] + axis[1] - axis[0] for axis in result.orbital.axes)
    found = {
        "symmetry": " ".join(result.symmetry),
        "support": " × ".join(f"{side:.1f}" for side in sides) + " Å",
    }
    lines = verdict_lines(result)
    lines += [
        f"{name.capitalize()}: {value}{' (estimated)' if name in result.estimated else ''}"
        for name, value in found.items()
    ]
    if result.level:
        lines.append(f"Level: {result.level}, from {result.level_source}")
        departure = f"Departure from it: E = {result.departure:.3f}. {significance(result)}"
        lines.append(wrapped(departure))
    lines += model_lines(result)
    if result.weaker_orbitals:
        names = (one.title for one in result.level_orbitals)
        shares = (
            f"{one:.0%} ({name})" for one, name in zip(result.orbital_shares, names, strict=True)
        )
        lines.append(f"Shares of the orbitals: {', '.join(shares)}")
    if result.theory is not None:
        lines.append(f"Against the calculated orbital: E = {result.theory_error:.3f}")
    if len(result.theory_errors) > 1:
        errors = ", ".join(f"{error:.3f}" for error in result.theory_errors)
        lines.append(f"That is E to their span. To each alone: {errors}")
    return "\n".join([*lines, f"Report: {folder / REPORT_FILE}"])


def model_lines(found: Result | Identification) -> list[str]:
    """The final state and the bend."""
    return [wrapped(f"{one.name}: {one.value}. {one.remark}") for one in model_facts(found)]


def verdict_lines(found: Result | Identification) -> list[str]:
    """The verdict, and its reasons as a list."""
    reasons = [wrapped(one, "  - ") for one in found.reasons]
    return [f"Verdict: {found.verdict}", *reasons]
