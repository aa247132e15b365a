"""Simulate the paper's seven maps of the pentacene HOMO, and get the orbital back from them alone.

It needs no file and no network.
"""

import argparse
from pathlib import Path

from orbitomo.cli.flags import add_force_flag
from orbitomo.cli.output import show
from orbitomo.cli.results import add_run_arguments, facts_of, run_reconstruction, text_of
from orbitomo.data import pentacene_homo
from orbitomo.grids import paper
from orbitomo.grids.metrics import error
from orbitomo.io.outputs import check_outputs
from orbitomo.report.folder import result_files, write_folder
from orbitomo.simulate import simulate

_ELECTRONS = 1e6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("orbitomo-demo"),
        metavar="DIR",
        help="the folder to write (%(default)s)",
    )
    add_force_flag(parser)
    add_run_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    folder: Path = arguments.output
    check_outputs(result_files(folder))
    truth = pentacene_homo()
    maps = simulate(truth, paper.kinetic_energies(7), counts=_ELECTRONS)
    result = run_reconstruction(arguments, maps, {})
    write_folder(result, folder)
    found = error(result.orbital, truth)
    show(
        arguments,
        facts_of(result, folder) | {"error": found},
        f"Seven maps of the pentacene HOMO, with {_ELECTRONS:,.0f} electrons in all.\n"
        f"{text_of(result, folder)}\n"
        f"E = {found:.3f} to the true orbital. "
        f"The paper's best, from 56 maps, is {paper.BEST_ERROR:.3f}.",
    )
