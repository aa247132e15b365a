"""Choose the photon energies to measure, and say what error E to expect with them.

Each estimate is the median over simulated experiments on the computed orbital, which has to lie
as it will on the surface, with z along the normal.
"""

import argparse
import math
from pathlib import Path
from typing import Any

from orbitomo.cli.binding import add_binding_arguments, binding_as_meant
from orbitomo.cli.emission import add_emission_arguments, given_light, given_orbital
from orbitomo.cli.output import add_force_flag, add_json_flag, check_output, progress_bar, show
from orbitomo.errors import InputError
from orbitomo.plan import plan
from orbitomo.plan.estimates import Estimate
from orbitomo.plan.plot import plan_axes
from orbitomo.study.picture import picture

_MOST_STEPS = 100_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("cube", metavar="CUBE", type=Path, help="a cube, Molden, fchk, XSF or xyz file")
    add("--photon-energies", nargs="+", type=_energies, metavar="EV", required=True,
        help="those that the source offers; 20:110:5 is 20 to 110 in steps of 5")  # fmt: skip
    add_binding_arguments(parser, required=True)
    add("--counts", type=float, default=1e6, metavar="N", help="electrons in all (default: 1e6)")
    add("--maps", nargs="+", type=int, metavar="M", help="how many energies (default: 2 to 7)")
    add("--propose", nargs="+", type=float, action="append", default=[], metavar="EV",
        help="also judge these photon energies; may be repeated")  # fmt: skip
    add("--samples", type=int, default=5, metavar="N", help="experiments an estimate (default: 5)")
    add("--seed", type=int, default=0, metavar="N", help="of the random numbers (default: 0)")
    add("--threads", type=int, metavar="N", help="cores to use (default: all)")
    add("-o", "--output", metavar="PNG", type=Path, default=Path("plan.png"),
        help="the plot (default: plan.png)")  # fmt: skip
    add("--aperture", type=float, metavar="K", help="the largest k that the detector sees, in 1/A")
    add_emission_arguments(parser)
    add_force_flag(parser)
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.output.suffix.lower() != ".png":
        raise InputError(f"{arguments.output}: the plot is a PNG file. End its name in .png.")
    check_output(arguments, arguments.output, [arguments.cube])
    orbital = given_orbital(arguments, arguments.cube)
    # The file is opened first, so that a folder that cannot be written costs no waiting.
    with picture(arguments.output) as figure, progress_bar("Experiments") as progress:
        found = plan(
            orbital,
            [energy for word in arguments.photon_energies for energy in word],
            arguments.binding_energy,
            counts=arguments.counts,
            map_counts=arguments.maps,
            proposals=arguments.propose,
            samples=arguments.samples,
            seed=arguments.seed,
            threads=arguments.threads,
            progress=progress,
            work_function=arguments.work_function,
            light=given_light(arguments),
            aperture=arguments.aperture,
            scattering=arguments.scattering,
            absorption=arguments.absorption,
        )
        found.plot(plan_axes(figure, found))
    groups = {"recommended": list(found.recommended.values()), "proposed": list(found.proposed)}
    lines = [f"{'':<12}maps  expected E  {'range':<14}  reliable  photon energies (eV)"]
    lines += [_line(kind, one) for kind, estimates in groups.items() for one in estimates]
    facts = {kind: [_facts(one) for one in estimates] for kind, estimates in groups.items()}
    binding, meant = binding_as_meant(arguments)
    text = "\n".join([*lines, "", *meant, f"Wrote {arguments.output}."])
    show(arguments, {**facts, **binding, "plot": str(arguments.output)}, text)


def _energies(word: str) -> list[float]:
    """One energy, or FIRST:LAST:STEP."""
    try:
        numbers = [float(part) for part in word.split(":")]
        if len(numbers) == 1:
            return numbers
        first, last, step = numbers
        steps = math.floor((last - first) / step + 1e-9)
        if 0 <= steps <= _MOST_STEPS:
            return [round(first + index * step, 9) for index in range(steps + 1)]
    except (ValueError, ArithmeticError):
        pass
    raise argparse.ArgumentTypeError(
        f"{word!r} is neither an energy, such as 21.2, nor FIRST:LAST:STEP, such as 20:110:5"
    )


def _facts(one: Estimate) -> dict[str, Any]:
    return {**vars(one), "error": one.error}


def _line(kind: str, one: Estimate) -> str:
    reliable = f"{one.verdicts.count('reliable')} of {len(one.verdicts)}"
    energies = " ".join(f"{energy:g}" for energy in one.photon_energies)
    return (
        f"{kind:<12}{len(one.photon_energies):>4}  {one.error:>10.3f}  "
        f"{min(one.errors):.3f} to {max(one.errors):.3f}  {reliable:>8}  {energies}"
    )
