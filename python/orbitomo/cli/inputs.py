"""The input files of a command, and the flags that say what those files do not."""

import argparse
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from orbitomo.cli.flags import given, number_or_word, switch
from orbitomo.errors import InputError
from orbitomo.experiment import Experiment
from orbitomo.experiment.read import load_experiment
from orbitomo.experiment.spectra import SPECTRA_KEYS, Scans
from orbitomo.io.files import FilePath, naming
from orbitomo.io.formats import EXPERIMENT, identify
from orbitomo.io.read import read_sources
from orbitomo.io.read_spectra import read_scans
from orbitomo.io.stack.labels import ENERGY_SCALES, is_pixel
from orbitomo.io.stack.options import OPTION_NAMES, ReadOptions
from orbitomo.io.text import to_number
from orbitomo.light import POLARISATIONS
from orbitomo.maps import MomentumMaps
from orbitomo.prepare.averaging import check_room_for
from orbitomo.prepare.recipe import Recipe

_ESTIMATES = ("background", "centre", "rotation")
_PREPARATION = (
    "polarisation",
    "incidence",
    "azimuth",
    *_ESTIMATES,
    "normal_emission",
    "k_scale",
    "hot_pixels",
)
_FLAGS = (*OPTION_NAMES, *_PREPARATION)


def add_input_arguments(
    parser: argparse.ArgumentParser,
    count: str = "+",
    words: str = "files of momentum maps, or one experiment file",
) -> None:
    """Offer INPUT... and the flags on how to read and prepare it."""
    parser.add_argument("inputs", nargs=count, metavar="INPUT", help=words)

    add = parser.add_argument_group("energies, in eV (one value for all, or one each)").add_argument
    add("--energy", nargs="+", type=float, metavar="E",
        help="where to cut a stack, on its own axis; for a series, a binding energy")  # fmt: skip
    add("--width", type=float, metavar="W", help="sum the slices within W/2 of it")
    add("--kinetic-energy", "--energies", nargs="+", type=float, metavar="E", help="of each image")
    add("--photon-energy", "--photon-energies", nargs="+", type=float, metavar="E")
    add("--work-function", type=float, metavar="E", help="of the sample")
    add("--analyser-work-function", type=float, metavar="E",
        help="if it differs: a kinetic axis counts from it")  # fmt: skip
    add("--energy-scale", metavar="WORD", help=f"of the energy axis: {', '.join(ENERGY_SCALES)}")

    add = parser.add_argument_group("axes, where a file does not say").add_argument
    add("--axes", nargs="+", metavar="NAME", help="in the stored order, such as: energy ky kx")
    ends: dict[str, Any] = {"nargs": 2, "type": float, "metavar": ("FIRST", "LAST")}
    add("--kx", **ends, help="at the centres of the first and the last pixel")
    add("--ky", **ends, help="likewise")
    add("--energy-axis", **ends, help="at the first and the last slice")
    add("--unit", help="of kx and ky: 1/A, 1/nm or pixel; of angles: deg or rad")
    add("--select", nargs="+", type=_selection, action="extend", metavar="AXIS=AT",
        help="on a further axis, such as delay=0.2; or delay=0:0.5 to sum")  # fmt: skip
    add("--dataset", metavar="NAME", help="which array, if a file holds several")

    add = parser.add_argument_group(
        "the light (one for all maps, or a list as in p,s)"
    ).add_argument
    add("--polarisation", type=_words, metavar="WORD", help=f"one of {', '.join(POLARISATIONS)}")
    add("--incidence", type=_angles, metavar="DEG", help="of the light, from the surface normal")
    add("--azimuth", type=_angles, metavar="DEG", help="of the plane of incidence, from kx")
    add("--tilt-axis", type=number_or_word, metavar="DEG",
        help="from kx, if the sample tilted about it to scan an angle; or none")  # fmt: skip

    add = parser.add_argument_group("preparation (default: none)").add_argument
    add("--background", type=number_or_word, metavar="LEVEL", help="per pixel; or auto or smooth")
    add("--centre", nargs="+", type=number_or_word, metavar="K",
        help="kx and ky of normal emission; or auto")  # fmt: skip
    add("--normal-emission", nargs="+", type=number_or_word, metavar="DEG",
        help="the two angles of a misaligned sample; or auto")  # fmt: skip
    add("--k-scale", nargs="+", type=number_or_word, metavar="S",
        help="1/Angstrom in one unit of the axes; or auto, from the horizon")  # fmt: skip
    add("--rotation", type=number_or_word, metavar="DEG",
        help="of the molecule's x axis from kx; or auto")  # fmt: skip
    add("--hot-pixels", nargs="?", type=switch, const=True, metavar="true|false",
        help="whether to mask hot and dead pixels, as every fit does by default")  # fmt: skip
    add("--no-hot-pixels", dest="hot_pixels", action="store_const", const=False,
        help="do not look for them")  # fmt: skip


def add_spectra_arguments(parser: argparse.ArgumentParser) -> None:
    """Offer the keys of an experiment file's [spectra]."""
    add = parser.add_argument_group("spectra: fit the peaks, and do not sum a window").add_argument
    add("--peaks", nargs="+", type=_count_or_place, metavar="N",
        help="their number, or auto; or the kinetic energy of each, as in 29.6")  # fmt: skip
    add("--line-shape", metavar="WORD", help="gaussian, voigt or asymmetric (default: auto)")
    add("--along", metavar="AXIS", help="follow the states along this axis, such as delay")
    add("--time-zero", type=number_or_word, metavar="T",
        help="subtract the steps before it (default: 0 for a delay); or none")  # fmt: skip
    add("--window", type=int, metavar="N", help="steps to sum for each orbital (default: 1)")


def _spectra_flags(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those that were given, as the keys and values of [spectra]."""
    keys = given(arguments, *SPECTRA_KEYS)
    if len(peaks := keys.get("peaks", ())) == 1 and not isinstance(peaks[0], float):
        keys["peaks"] = peaks[0]
    return keys


def load_inputs(arguments: argparse.Namespace) -> Experiment:
    """Files with flags come to the same as an experiment file: maps or spectra, and settings."""
    paths, flags, keys = arguments.inputs, given_flags(arguments), _spectra_flags(arguments)
    with naming(paths[0]):
        if len(paths) == 1 and identify(paths[0]) is EXPERIMENT:
            if flags:
                flag = flag_of(next(iter(flags)))
                raise InputError(f"An experiment file takes no {flag}. Write that key in the file.")
            return load_experiment(paths[0], keys)
    with naming_flags():
        options, recipe = checked_flags(flags)
        if keys:
            spectra = read_scans(paths, options, keys.get("along"))
            return Experiment.of_scans(Scans(spectra, recipe, keys), {})
        maps = read_plain_files(paths, options, recipe)
    check_room_for(max(maps, key=lambda one: one.intensity.size))
    return Experiment(maps, {})


def given_flags(arguments: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as the keys and values of an experiment file."""
    flags = {}
    for name, value in given(arguments, *_FLAGS).items():
        alone = isinstance(value, list) and len(value) == 1
        flags[name] = dict(value) if name == "select" else value[0] if alone else value
    return flags


def checked_flags(flags: dict[str, Any]) -> tuple[ReadOptions, Recipe | None]:
    """How to read the files, and how to prepare them if any flag asks for it."""
    options = ReadOptions.checked({name: flags.get(name) for name in OPTION_NAMES})
    asked = {name: flags[name] for name in _PREPARATION if name in flags}
    if is_pixel(options.unit) or str(asked.get("k_scale")).casefold() == "auto":
        asked.setdefault("centre", "auto")
    return options, Recipe.from_table(dict.fromkeys(_ESTIMATES, "none") | asked) if asked else None


def read_plain_files(
    paths: Sequence[FilePath], options: ReadOptions, recipe: Recipe | None
) -> MomentumMaps:
    """The maps of files that come without an experiment file."""
    maps = read_sources(paths, options)
    return recipe.apply(maps) if recipe else maps


@contextmanager
def naming_flags() -> Iterator[None]:
    """Put `as_flags` on each InputError of the block."""
    try:
        yield
    except InputError as error:
        raise InputError(as_flags(str(error))) from error.__cause__


def as_flags(message: str) -> str:
    """Make a message that asks for `energy_axis` ask for --energy-axis."""
    names = "|".join((*_FLAGS, *SPECTRA_KEYS))
    return re.sub(f"`({names})`", lambda name: flag_of(name[1]), message)


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _words(text: str) -> list[str]:
    return text.split(",")


def _angles(text: str) -> list[float]:
    try:
        return [float(word) for word in _words(text)]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"write 30, or 30,120 for two maps, not {text!r}"
        ) from None


def _count_or_place(text: str) -> int | float | str:
    return int(text) if text.isdecimal() else number_or_word(text)


def _selection(text: str) -> tuple[str, list[float]]:
    axis, _, at = text.rpartition("=")
    numbers = [number for number in map(to_number, at.split(":")) if number is not None]
    if not axis or len(numbers) != at.count(":") + 1:
        raise argparse.ArgumentTypeError(f"write AXIS=VALUE or AXIS=FROM:TO, not {text!r}")
    return axis, numbers
