"""The input files of a command, and the flags that say what those files do not."""

import argparse
from dataclasses import dataclass
from typing import Any

from orbitomo.io.read import read_maps
from orbitomo.maps import MomentumMaps


@dataclass(frozen=True)
class Inputs:
    """Maps that are ready to reconstruct, and an experiment file's arguments for `reconstruct`."""

    maps: MomentumMaps
    settings: dict[str, Any]


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    """Offer INPUT... and the flags on how to read it."""
    parser.add_argument("inputs", nargs="+", metavar="INPUT", help="files of momentum maps")
    parser.add_argument("--energy", type=float, help="where to cut a stack, in eV")
    parser.add_argument("--width", type=float, help="the width of that cut, in eV")


def load_inputs(arguments: argparse.Namespace) -> Inputs:
    """Read what the command line names."""
    return Inputs(read_maps(arguments.inputs, energy=arguments.energy, width=arguments.width), {})
