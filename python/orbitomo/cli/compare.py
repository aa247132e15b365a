"""Give the error E between two orbitals: 0 if they are equal up to a factor, 0.71 if unrelated.

E is half the distance between the normalised orbitals, on the paper's grid of 0.536 Angstrom.
The two files may have any grids.
"""

import argparse
from pathlib import Path

from orbitomo.cli.output import add_json_flag, show
from orbitomo.io.molecule import read_cube
from orbitomo.metrics import error


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("a", metavar="A", type=Path, help="a Gaussian cube file")
    parser.add_argument("b", metavar="B", type=Path, help="another")
    parser.add_argument(
        "--align",
        action="store_true",
        help="first remove a shift and a point inversion, which momentum maps cannot tell",
    )
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> None:
    value = error(read_cube(arguments.a), read_cube(arguments.b), align=arguments.align)
    show(arguments, {"error": value, "aligned": arguments.align}, f"E = {value:.4f}")
