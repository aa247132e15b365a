"""Compute the momentum maps that an orbital gives, with a plane wave or a scattered final state."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from orbitomo.base.checks import number, whole_number
from orbitomo.cli.binding import add_binding_arguments, binding_reference
from orbitomo.cli.emission import add_emission_arguments, given_light, given_orbital
from orbitomo.cli.flags import add_force_flag, add_json_flag, given
from orbitomo.cli.layer import add_orientation_flags, with_each_euler
from orbitomo.cli.output import show
from orbitomo.errors import InputError
from orbitomo.io.outputs import check_outputs, numbered, together
from orbitomo.sample import sample_of
from orbitomo.simulate import Detector, Sample, simulate, simulate_spectra
from orbitomo.simulate.detector import BEYOND_HORIZON, MOST_PIXELS_ON_AN_AXIS

_LINES = ("positions", "line_widths", "shares", "inelastic", "fermi_level", "energy_step")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("cube", metavar="CUBE", help="an orbital's file; or a geometry, a name or smiles:SMILES")
    add("more", nargs="*", default=[], metavar="CUBE", help="more, with --positions")
    add(
        "-o",
        "--output",
        metavar="FILE",
        type=Path,
        required=True,
        help="HDF5 file to write; for spectra, a folder",
    )
    add_force_flag(parser)
    add_json_flag(parser)

    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--energies", nargs="+", type=float, metavar="EV", help="kinetic energies, one a map")
    add("--photon-energies", nargs="+", type=float, metavar="EV", help="or photon energies")
    add = parser.add_argument
    add_binding_arguments(parser)

    add = parser.add_argument_group("spectra, with a peak for each cube (in eV)").add_argument
    add("--positions", nargs="+", type=float, metavar="EV", help="above each scan's kinetic energy")
    add("--line-widths", nargs="+", type=float, metavar="FWHM", help="default: 0.45")
    add("--shares", nargs="+", type=float, metavar="F", help="of the electrons (default: equal)")
    add("--inelastic", type=float, metavar="F", help="share of the electrons in a background")
    add("--fermi-level", type=float, metavar="EV", help="on the scale of --positions")
    add("--energy-step", type=float, metavar="EV", help="between slices (default: 0.05)")

    add = parser.add_argument_group("noise").add_argument
    add("--counts", type=float, metavar="N", help="electrons in all maps (default: no noise)")
    add("--calibration-error", type=float, default=0.0, metavar="A",
        help="scale each map's amplitude at random by 1 - A to 1 + A")  # fmt: skip
    add("--seed", type=int, default=0, metavar="N", help="of the random numbers (default: 0)")

    add = parser.add_argument_group("sample").add_argument
    add_orientation_flags(add)
    add("--inner-potential", type=float, metavar="EV", help="raises kz (default: 0)")

    add_emission_arguments(parser)

    add = parser.add_argument_group("detector (momenta in 1/Angstrom)").add_argument
    add("--pixels", type=int, metavar="N", help="along each axis (default: the paper's 120)")
    add("--k-max", type=float, metavar="K", help="with --pixels: the axes run from -K to K")
    add("--resolution", type=float, metavar="FWHM", help="of a Gaussian blur")
    add("--centre", nargs=2, type=float, metavar=("KX", "KY"), help="where normal emission lands")
    add("--background", type=float, metavar="F", help="flat share of the electrons, such as 0.2")
    add("--substrate", type=float, metavar="F", help="share of the electrons in a metal's bands")
    add("--aperture", type=float, metavar="K", help="the largest distance from normal emission")
    add("--flux-error", type=float, metavar="F", help="scale each map at random by 1 - F to 1 + F")
    add("--tilt-axis", type=float, metavar="DEG", help="from kx, if the sample tilts about it")
    add("--beyond-horizon", metavar="WORD", help=f"pixels there: {', '.join(BEYOND_HORIZON)}")


def run(arguments: argparse.Namespace) -> None:
    lines = given(arguments, *_LINES)
    facts, text = _spectra(arguments, lines) if lines or arguments.more else _maps(arguments)
    binding, remarks = binding_reference(arguments)
    facts = {"output": str(arguments.output), **facts, **binding}
    show(arguments, facts, "\n".join([*remarks, f"Wrote {arguments.output}: {text}"]))


def _maps(arguments: argparse.Namespace) -> tuple[dict[str, Any], str]:
    """Write them, and sum them up for `--json` and in words."""
    check_outputs([arguments.output])
    orbital = given_orbital(arguments, arguments.cube)
    maps = simulate(orbital, arguments.energies, **_instrument(arguments))
    maps.save(arguments.output)
    pixels = maps[0].intensity.shape
    electrons = sum(float(np.nansum(one.intensity)) for one in maps) if arguments.counts else None
    facts = {
        "kinetic_energies": [one.kinetic_energy for one in maps],
        "pixels": pixels,
        "counts": electrons,
    }
    energies = ", ".join(f"{one.kinetic_energy:.4g}" for one in maps)
    noise = "no noise" if electrons is None else f"{electrons:,.0f} electrons"
    return facts, f"{pixels[0]} × {pixels[1]} pixels at {energies} eV kinetic energy, {noise}."


def _spectra(arguments: argparse.Namespace, lines: dict[str, Any]) -> tuple[dict[str, Any], str]:
    from orbitomo.io.to_nexus import scan_files

    if "positions" not in lines:
        raise InputError("Spectra need --positions: the energy of each cube's peak, as in -0.5 0.")
    cubes = [arguments.cube, *arguments.more]
    files = scan_files(len(arguments.energies or arguments.photon_energies), arguments.output)
    check_outputs(files)
    orbitals = [given_orbital(arguments, cube) for cube in cubes]
    spectra = simulate_spectra(orbitals, arguments.energies, **lines | _instrument(arguments))
    with together(arguments.output, stale=numbered(arguments.output, "scan_#.nxs")):
        spectra.save(arguments.output)
    slices, *pixels = spectra[0].shape
    facts = {"files": list(map(str, files)), "pixels": pixels}
    return facts, f"{len(files)} scan(s) of {slices} slices and {pixels[0]} × {pixels[1]} pixels."


def _instrument(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `simulate`."""
    return dict(
        counts=arguments.counts,
        calibration_error=arguments.calibration_error,
        seed=arguments.seed,
        photon_energies=arguments.photon_energies,
        binding_energy=arguments.binding_energy,
        sample=sample_of(with_each_euler(_given_fields(arguments, Sample))),
        light=given_light(arguments),
        detector=Detector(_axis(arguments), **_given_fields(arguments, Detector)),
        scattering=arguments.scattering,
        absorption=arguments.absorption,
        work_function=arguments.work_function,
    )


def _given_fields(arguments: argparse.Namespace, settings: type[Any]) -> dict[str, Any]:
    """The flags that were given, of those named like the fields of `settings`."""
    return given(arguments, *(field.name for field in fields(settings)))


def _axis(arguments: argparse.Namespace) -> np.ndarray | None:
    if arguments.pixels is None and arguments.k_max is None:
        return None
    if arguments.pixels is None or arguments.k_max is None:
        raise InputError("A detector of your own needs both --pixels and --k-max.")
    reach = number(arguments.k_max, "--k-max", above=0)
    pixels = whole_number(arguments.pixels, "--pixels", least=2, most=MOST_PIXELS_ON_AN_AXIS)
    return np.linspace(-reach, reach, pixels)
