"""Make report.html again from a saved result. The result itself is only read."""

import argparse

from orbitomo.cli.flags import add_force_flag, add_json_flag
from orbitomo.cli.output import show
from orbitomo.report.folder import remake_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("result", metavar="DIR", help="the folder of a result, or its result.h5")
    add_force_flag(parser)
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> None:
    """Write the page and say where it is."""
    page = remake_report(arguments.result)
    show(arguments, {"report": str(page)}, f"Wrote {page}")
