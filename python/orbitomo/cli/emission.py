"""The flags on the light and the final state, which `simulate` and `plan` share."""

import argparse
from typing import cast

from orbitomo.light import POLARISATIONS, Light, light_from


def add_emission_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("light (default: no polarisation factor)").add_argument
    add("--polarisation", metavar="WORD", help=", ".join(POLARISATIONS))
    add("--incidence", type=float, metavar="DEG", help="angle from the surface normal")
    add("--azimuth", type=float, metavar="DEG", help="of the plane of incidence, from kx")
    add("--damping", type=float, metavar="GAMMA", help="of the final state, in 1/Angstrom")
    add("--s-share", type=float, metavar="F", help="if unpolarised (default: 0.5; kMap.py: 0.694)")
    add("--scattering", nargs="?", type=float, const=1.0, default=0.0, metavar="STRENGTH",
        help="let the cube's atoms scatter, at this strength (1); needs light")  # fmt: skip


def given_light(arguments: argparse.Namespace) -> Light | None:
    return cast(Light | None, light_from(vars(arguments)))  # no flag here takes a list
