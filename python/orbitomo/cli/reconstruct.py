"""Turn momentum maps into a 3D orbital. Writes orbital.cube, result.h5 and report.html.

What you do not give is found from the maps. With --peaks, each state of some spectra gets a folder
of those, and index.html leads to them.
"""

import argparse
from pathlib import Path

from orbitomo.cli.compare import read_orbital
from orbitomo.cli.flags import add_force_flag, add_molecule_flags, given
from orbitomo.cli.inputs import add_input_arguments, add_spectra_arguments, load_inputs
from orbitomo.cli.layer import add_sample_arguments, given_sample
from orbitomo.cli.output import show
from orbitomo.cli.results import (
    add_model_arguments,
    add_run_arguments,
    facts_of,
    run_reconstruction,
    text_of,
)
from orbitomo.errors import InputError
from orbitomo.io.outputs import check_outputs
from orbitomo.io.stored.result import load_result
from orbitomo.reconstruct.settings import checked_starts
from orbitomo.report.folder import result_files, write_folder
from orbitomo.solver.runs import SETS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write"
    )
    add_force_flag(parser)
    known = parser.add_argument_group("what you know of the orbital")
    add = known.add_argument
    add(
        "--support",
        type=float,
        nargs=3,
        metavar=("X", "Y", "Z"),
        help="the full size of a centred box that holds it, in Å",
    )
    add_molecule_flags(known)
    add(
        "--symmetry",
        nargs=3,
        metavar=("X", "Y", "Z"),
        help="its parity along each axis: even, odd, none or auto",
    )
    add(
        "--prior", help="atoms (the default with --molecule), flat (the default without), or smooth"
    )
    add(
        "--orbitals",
        type=int,
        metavar="N",
        help="how many overlap in the maps, up to 6 (one level)",
    )
    add("--compare", type=Path, metavar="FILE", help="a calculated orbital, to show in the report")
    add("--initial", type=Path, metavar="DIR", help="the result of similar maps, to start from")
    add_sample_arguments(parser)
    add_model_arguments(parser)
    add_run_arguments(parser)
    add = parser.add_argument_group("for the methods cp and dr").add_argument
    add("--sparsity", type=int, metavar="S", help="the most voxels that may differ from zero")
    add("--lowpass-radius", type=float, metavar="R", help="in voxels of 0.0977 1/Å (56)")
    add("--shadows", action="store_true", help="also write the five shadows as cube files")
    add_spectra_arguments(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster, for a series")
    add_input_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    folder: Path = arguments.output
    if arguments.starts is not None:
        checked_starts(arguments.starts)
    inputs = load_inputs(arguments)
    names = ("support", "molecule", "symmetry", "prior", "orbitals", "sparsity", "lowpass_radius")
    flags = given(arguments, *names, "charge", "bend", "scattering")
    settings = inputs.settings | flags | given_sample(arguments)
    if arguments.initial is not None:
        settings["initial"] = load_result(arguments.initial)
    if arguments.scheduler is not None and not (inputs.scans and inputs.scans.spectra.steps):
        raise InputError("A cluster shares out the windows of a series. Add --along, or leave it.")
    if inputs.scans:
        if arguments.compare or arguments.shadows:
            raise InputError("--compare and --shadows are for one orbital, and not for --peaks.")
        # This loads matplotlib.
        from orbitomo.cli.states import run_series, run_states

        run_spectra = run_series if inputs.scans.spectra.steps else run_states
        run_spectra(arguments, inputs.scans, settings)
        return
    theory = None if arguments.compare is None else read_orbital(arguments.compare)
    method = arguments.method or settings.get("method", "fit")
    if arguments.shadows and method.casefold() == "fit":
        raise InputError(
            "Only the methods cp and dr have shadows. Add --method cp, or leave out --shadows."
        )
    shadows = SETS if arguments.shadows else ()
    check_outputs(result_files(folder, settings.get("orbitals", 1), shadows))
    result = run_reconstruction(arguments, inputs.maps, settings)
    if theory is not None:
        result = result.compared_with(theory)
    write_folder(result, folder, shadows)
    show(arguments, facts_of(result, folder), text_of(result, folder))
