"""The flags that several commands offer, and the values that they were given."""

import argparse
from typing import Any

from orbitomo.io.text import to_number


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


def add_charge_flag(group: argparse._ActionsContainer) -> None:
    group.add_argument("--charge", type=int, metavar="Q", help="of the molecule, such as -1")


def add_molecule_flags(group: argparse._ActionsContainer) -> None:
    words = "its geometry or orbitals; a name, or smiles:SMILES"
    group.add_argument("--molecule", metavar="FILE", help=words)
    add_charge_flag(group)


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the flags that the command has, and that were given."""
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}


def number_or_word(text: str) -> float | str:
    number = to_number(text)
    return text if number is None else number


def switch(text: str) -> bool | str:
    words = dict.fromkeys(("true", "yes", "on", "1"), True)
    return (words | dict.fromkeys(("false", "no", "off", "0"), False)).get(text.casefold(), text)
