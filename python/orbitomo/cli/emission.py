"""The flags on the orbital, the light and the final state, which `simulate` and `plan` share."""

import argparse
from typing import cast

from orbitomo.cli.flags import add_charge_flag
from orbitomo.errors import InputError
from orbitomo.io.files import FilePath
from orbitomo.io.molecule import holds_orbitals, read_cube
from orbitomo.levels import Level, levels
from orbitomo.light import POLARISATIONS, Light, light_from
from orbitomo.molecule.scatterer import ABSORPTION
from orbitomo.orbital import Orbital


def add_emission_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--orbital", metavar="N", help="of several in the file: its number, or such as LUMO+1")
    add("--level", metavar="NAME", help="of the molecule, such as HOMO-1 or sigma-HOMO")
    add_charge_flag(parser)
    add = parser.add_argument_group("light (default: no polarisation factor)").add_argument
    add("--polarisation", metavar="WORD", help=", ".join(POLARISATIONS))
    add("--incidence", type=float, metavar="DEG", help="angle from the surface normal")
    add("--azimuth", type=float, metavar="DEG", help="of the plane of incidence, from kx")
    add("--damping", type=float, metavar="GAMMA", help="of the final state, in 1/Angstrom")
    add("--s-share", type=float, metavar="F", help="if unpolarised (default: 0.5; kMap.py: 0.694)")
    add("--scattering", nargs="?", type=float, const=1.0, default=0.0, metavar="STRENGTH",
        help="let the cube's atoms scatter, at this strength (1); needs light")  # fmt: skip
    add("--absorption", type=float, metavar="EV", help=f"of that potential (default: {ABSORPTION})")


def given_orbital(arguments: argparse.Namespace, file: FilePath) -> Orbital | Level:
    """A file of atoms alone has only levels, so there `--orbital` names one too."""
    if arguments.level is None and holds_orbitals(file):
        if arguments.charge is not None:
            raise InputError("The charge is for a level of the theory. Add --level, or leave it.")
        return read_cube(file, orbital=arguments.orbital)
    if (name := arguments.level or arguments.orbital) is None:
        raise InputError(
            f"{file}: holds atoms and no orbital. Name one of their levels, as in --level HOMO."
        )
    return levels(file, charge=arguments.charge)[str(name)]


def given_light(arguments: argparse.Namespace) -> Light | None:
    return cast(Light | None, light_from(vars(arguments)))  # no flag here takes a list
