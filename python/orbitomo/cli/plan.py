"""Choose the photon energies to measure, and say what error E to expect with them.

Each estimate is the median over simulated experiments on the computed orbital, which has to lie
as it will on the surface, with z along the normal.

For a saved result, say which further map would lower its error most. No flag is needed then.
"""

import argparse
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from orbitomo.cli.binding import add_binding_arguments, binding_reference
from orbitomo.cli.emission import add_emission_arguments, given_light, given_orbital
from orbitomo.cli.flags import add_force_flag, add_json_flag, given
from orbitomo.cli.output import progress_bar, show
from orbitomo.errors import InputError
from orbitomo.io.outputs import check_outputs
from orbitomo.levels import Level
from orbitomo.light import LIGHT_KEYS
from orbitomo.orbital import Orbital
from orbitomo.plan import plan
from orbitomo.plan.choose import is_result, saved_result
from orbitomo.plan.estimates import Estimate, Plan
from orbitomo.plan.plot import plan_axes
from orbitomo.plan.words import maps_in_words, next_step
from orbitomo.result import Result
from orbitomo.study.picture import picture

_MOST_STEPS = 100_000
_SHOWN = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("cube", metavar="FILE", help="a result's folder, an orbital's file or a molecule")
    add("--photon-energies", nargs="+", type=_energies, metavar="EV",
        help="those that the source offers; 20:110:5 is 20 to 110 in steps of 5")  # fmt: skip
    add_binding_arguments(parser)
    add("--counts", type=float, metavar="N",
        help="electrons in all maps (default: 1e6); for a result, in each further one")  # fmt: skip
    add(
        "--maps",
        nargs="+",
        type=int,
        metavar="M",
        help="how many energies (2 to 7; further ones: 1 to 3)",
    )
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
    check_outputs([arguments.output])
    subject, offered = _subject(arguments), arguments.photon_energies
    with picture(arguments.output) as figure, progress_bar("Plan") as progress:
        found = plan(
            subject,
            offered and [energy for word in offered for energy in word],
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
    facts: dict[str, Any] = {kind: list(map(_facts, own)) for kind, own in groups.items()}
    if found.additions:
        lines = _advice(found)
        facts["additions"] = list(map(_facts, found.additions))
        facts |= {"present_error": found.present_error, "aperture": found.aperture}
    else:
        lines = [f"{'':<12}maps  expected E  {'range':<14}  reliable  photon energies (eV)"]
        lines += [_line(kind, one) for kind, estimates in groups.items() for one in estimates]
    binding, remarks = binding_reference(arguments)
    text = "\n".join([*lines, "", *remarks, f"Wrote {arguments.output}."])
    show(arguments, {**facts, **binding, "plot": str(arguments.output)}, text)


def _subject(arguments: argparse.Namespace) -> Orbital | Level | Result:
    """A result also gives what the flags leave out of the light."""
    if arguments.level or arguments.orbital or not is_result(arguments.cube):
        return given_orbital(arguments, arguments.cube)
    result = saved_result(arguments.cube)
    flags = given(arguments, *LIGHT_KEYS)
    if flags and (light := result.maps[0].light):
        vars(arguments).update({key: getattr(light, key) for key in LIGHT_KEYS} | flags)
    return result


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
    return {**asdict(one), "error": one.error}


def _line(kind: str, one: Estimate) -> str:
    reliable = f"{one.verdicts.count('reliable')} of {len(one.verdicts)}"
    energies = " ".join(f"{energy:g}" for energy in one.photon_energies)
    return (
        f"{kind:<12}{len(one.photon_energies):>4}  {one.error:>10.3f}  "
        f"{min(one.errors):.3f} to {max(one.errors):.3f}  {reliable:>8}  {energies}"
    )


def _advice(found: Plan) -> list[str]:
    """The best few maps and the best in each light, and then the sets."""
    best = found.additions[0]
    in_each_light = {one.lights: one for one in reversed(found.additions)}.values()
    shown = [*found.additions[:_SHOWN], *in_each_light, found.additions[-1]]
    rows = [("one map", one) for one in found.additions if one in shown]
    rows += [(f"best {count}", one) for count, one in found.recommended.items() if count > 1]
    rows += [("proposed", one) for one in found.proposed]
    lines = next_step(found)
    lines += ["", f"{'':<10}expected E  gain  further maps"]
    for kind, one in rows:
        gain = 1 - one.error / found.present_error
        lines.append(f"{kind:<10}{one.error:>10.3f}  {gain:>4.0%}  {maps_in_words(one)}")
    lines.append("")
    if not best.photon_energies:
        lines.append("The energies are kinetic ones. For photon energies, add --binding-energy.")
    if best.lights[0] is None:
        lines.append("The maps do not say their light. To compare lights, reconstruct with it.")
    if found.aperture:
        lines.append(f"The detector is taken to see up to {found.aperture:.1f} 1/Å (--aperture).")
    return lines if lines[-1] else lines[:-1]
