"""Draw a saved result for a paper: the orbital in 3D, slices, the maps and line cuts."""

import argparse
from pathlib import Path

from orbitomo.cli.output import add_json_flag, show
from orbitomo.io.stored.result import load_result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("result", metavar="DIR", help="the folder of a result, or its result.h5")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help=".pdf, .svg or .png")
    add("--level", type=float, help="of the isosurface, as a part of the orbital's peak (0.15)")
    add("--energies", nargs="+", type=float, metavar="E",
        help="the kinetic energies of the maps to show (up to four, evenly spread)")  # fmt: skip
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> None:
    """Write the figure and say where it is."""
    level = {} if arguments.level is None else {"level": arguments.level}
    load_result(arguments.result).figure(arguments.output, energies=arguments.energies, **level)
    show(arguments, {"figure": str(arguments.output)}, f"Wrote {arguments.output}")
