"""Draw a saved result, deconvolution or series for a paper.

The panels of a result are orbital, top, cut, side and maps; of a deconvolution pdos, weights and
maps; and of a series populations, energies and orbitals.
"""

import argparse
import os
from pathlib import Path

from orbitomo.cli.flags import add_force_flag, add_json_flag, add_panel_flag, given
from orbitomo.cli.output import show
from orbitomo.errors import InputError
from orbitomo.io.outputs import check_outputs
from orbitomo.io.stored.deconvolution import holds_deconvolution, load_deconvolution
from orbitomo.io.stored.result import load_result, result_file
from orbitomo.report.deconvolution_tables import PAGE, PAGE_SUFFIXES, files_beside, maps_table
from orbitomo.report.figures.deconvolution import peak_energies
from orbitomo.report.tables import write_csv
from orbitomo.series.folder import SETTINGS_FILE
from orbitomo.series.loading import load_series


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("result", metavar="SAVED", type=Path,
        help="the folder of a result or a series, or the page of a deconvolution")  # fmt: skip
    add("-o", "--output", type=Path, required=True, metavar="FILE",
        help=".pdf, .svg or .png; or .csv, for the maps of a deconvolution")  # fmt: skip
    add_panel_flag(parser)
    add("--level", type=float, help="of the isosurface, as a part of the orbital's peak (0.15)")
    add("--energies", nargs="+", type=float, metavar="E",
        help="of up to four maps to show: kinetic, or on a deconvolution's axis")  # fmt: skip
    add_force_flag(parser)
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> None:
    """Write the figure and say where it is."""
    source, output, panels = arguments.result, arguments.output, arguments.panels
    check_outputs([output])
    if os.path.lexists(source / SETTINGS_FILE):
        _refuse(arguments, "a series", "level", "energies")
        load_series(source).figure(output, panels=panels)
    elif holds_deconvolution(file := _stored_file(source)):
        _refuse(arguments, "a deconvolution", "level")
        found = load_deconvolution(file)
        if output.suffix.casefold() == ".csv":
            write_csv(output, maps_table(found, arguments.energies or peak_energies(found)))
        else:
            found.figure(output, panels=panels, energies=arguments.energies)
    else:
        level = given(arguments, "level")
        load_result(file).figure(output, energies=arguments.energies, panels=panels, **level)
    show(arguments, {"figure": str(output)}, f"Wrote {output}")


def _stored_file(source: Path) -> Path:
    """The one beside the page of a deconvolution, or else that of a result."""
    page = source if source.suffix.casefold() in PAGE_SUFFIXES else source / PAGE
    file = files_beside(page)["stored"]
    if page is source and not os.path.lexists(file):
        raise InputError(
            f"{source}: has no {file.name} beside it. Name the page of `identify --spectra`, or "
            "the folder of a result or a series."
        )
    return file if os.path.lexists(file) else result_file(source)


def _refuse(arguments: argparse.Namespace, kind: str, *flags: str) -> None:
    if refused := list(given(arguments, *flags)):
        raise InputError(f"{arguments.result}: is {kind}, which takes no --{refused[0]}.")
