"""Repeat a study of the paper on simulated maps, and print its figures beside the paper's.

The folder gets the table NAME.csv and the plot NAME.png. Each case is saved as it finishes, and
the same command resumes a study that was stopped.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from orbitomo.cli.flags import add_force_flag, add_json_flag
from orbitomo.cli.output import progress_bar, show
from orbitomo.io.molecule import read_cube
from orbitomo.study import study
from orbitomo.study.catalogue import STUDIES, chosen
from orbitomo.study.cluster import executor_at
from orbitomo.study.findings import Finding


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", metavar="NAME", help=f"{', '.join(STUDIES)}, or all")
    add("-o", "--output", metavar="DIR", type=Path, required=True, help="folder to write or resume")
    add("--orbital", dest="cube", metavar="CUBE", type=Path,
        help="your own (default: the HOMO of pentacene)")  # fmt: skip
    add("--method", default="cp", metavar="WORD", help="cp (the paper's, and default), dr or fit")
    add("--quick", action="store_true", help="a small version that takes seconds")
    add("--seed", type=int, default=0, metavar="N", help="of the random numbers (default: 0)")
    add_force_flag(parser)
    add_json_flag(parser)
    add = parser.add_mutually_exclusive_group().add_argument
    add("--threads", type=int, metavar="N", help="cores of this machine to use (default: all)")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster, such as tcp://127.0.0.1:8786")


def run(arguments: argparse.Namespace) -> None:
    # A wrong name should not wait for a cluster.
    chosen(arguments.name, arguments.method)
    orbital = None
    if arguments.cube is not None:
        orbital = replace(read_cube(arguments.cube), title=arguments.cube.name)
    with executor_at(arguments.scheduler) as executor, progress_bar("Cases") as progress:
        found = study(
            arguments.name,
            arguments.output,
            orbital=orbital,
            method=arguments.method,
            quick=arguments.quick,
            seed=arguments.seed,
            executor=executor,
            threads=arguments.threads,
            progress=progress,
            force=arguments.force,
        )
    facts = {name: [row._asdict() for row in rows] for name, rows in found.items()}
    closing = f"The paper's figures are for pentacene and cp. Tables and plots: {arguments.output}"
    text = "\n\n".join([*(_table(name, rows) for name, rows in found.items()), closing])
    show(arguments, {"output": str(arguments.output), "studies": facts}, text)


def _table(name: str, rows: list[Finding]) -> str:
    lines = [
        (name, "ours", "paper"),
        *((f"  {q}", f"{ours:.4g}", paper) for q, ours, paper in rows),
    ]
    width = max(len(quantity) for quantity, _, _ in lines)
    return "\n".join(f"{q:<{width}}  {ours:>9}  {paper}".rstrip() for q, ours, paper in lines)
