"""`inspect --page`: the scans of the inputs, with all their slices and steps."""

import argparse
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from orbitomo.base.checks import as_list
from orbitomo.cli.inputs import checked_flags, flag_of, given_flags
from orbitomo.errors import InputError
from orbitomo.io.contents import Contents
from orbitomo.io.read_spectra import further_axes, read_scans, scans_in
from orbitomo.light import LIGHT_KEYS
from orbitomo.report.scan import Context, write_scan_page

# In eV. It stands in where the kinetic energy is not known, and puts no pixel beyond the horizon.
_ANY_ENERGY = 500.0


def save_page(arguments: argparse.Namespace, files: Sequence[Contents]) -> None:
    for one in files:
        if one.format.holds != "stack":
            raise InputError(
                f"{one.path}: --page shows scans in energy, but this has the format "
                f"'{one.format}'. Name the files of the scans."
            )
    flags = {k: v for k, v in given_flags(arguments).items() if k not in ("energy", "width")}
    options, recipe = checked_flags(flags)
    chosen, no_horizon = {name.casefold() for name in options.select}, None
    further = further_axes(arguments.inputs[0], options) or ()
    along = next((name for name in further if name.casefold() not in chosen), None)
    try:
        spectra = read_scans(arguments.inputs, options, along)
    except InputError as error:
        if "the kinetic energy needs" not in str(error):
            raise
        anywhere = replace(options, kinetic_energy=(_ANY_ENERGY,))
        spectra = scans_in(arguments.inputs, anywhere, along)
        if any(scan.in_angles for scan in spectra):
            raise
        no_horizon = "It needs kinetic energies: give --photon-energy and --work-function."
    if len(spectra) > len(files) > 1 or any(scan.stored_energy is None for scan in spectra):
        raise InputError(
            "--page takes one file, or several with one scan each, and each needs an energy axis."
        )
    centre = recipe.centre if recipe and not isinstance(recipe.centre, str) else ((0.0, 0.0),)
    # A name that starts with a dash would be taken for a flag.
    names = [f"./{name}" if name.startswith("-") else name for name in arguments.inputs]
    inputs = shlex.join([*names, *_words(flags)])
    context = Context(inputs, along and shlex.quote(along), centre, no_horizon)
    write_scan_page(spectra, context, arguments.page)


def _words(flags: Mapping[str, Any]) -> Iterator[str]:
    for name, value in flags.items():
        yield flag_of(name)
        if name == "select":
            yield from (f"{axis}={':'.join(map(str, at))}" for axis, at in value.items())
        else:
            words = [str(one) for one in as_list(value)]
            yield from [",".join(words)] if name in LIGHT_KEYS else words
