"""What `simulate` and `plan` share: a binding energy, and the level that it counts from."""

import argparse
from typing import Any


def add_binding_arguments(parser: argparse.ArgumentParser) -> None:
    """Offer `--binding-energy` and `--work-function`."""
    add = parser.add_argument
    add("--binding-energy", type=float, metavar="EV", help="of the orbital, from the vacuum level")
    add("--work-function", type=float, metavar="EV",
        help="of the sample; with it, the binding energy counts from the Fermi level")  # fmt: skip


def binding_reference(arguments: argparse.Namespace) -> tuple[dict[str, Any], list[str]]:
    """How the binding energy was taken: for `--json`, and as a line if there is one."""
    energy, work_function = arguments.binding_energy, arguments.work_function
    if energy is None:
        return {}, []
    level = "vacuum level" if work_function is None else "Fermi level"
    line = f"The binding energy of {energy:g} eV counts from the {level}"
    if work_function is None:
        line += ". For one from the Fermi level, add --work-function."
    else:
        line += f": it is {energy + work_function:g} eV from the vacuum level."
    return {"binding_energy_from": level}, [line]
