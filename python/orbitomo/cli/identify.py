"""Say which of some orbitals the maps show, with each one's share of the signal.

The candidates are files of orbitals, or the levels of one xyz, Molden or fchk file.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from orbitomo.cli.inputs import add_input_arguments, load_inputs, naming_flags
from orbitomo.cli.layer import add_sample_arguments, given_sample, layer_facts
from orbitomo.cli.output import add_force_flag, add_json_flag, check_output, progress_bar, show
from orbitomo.cli.results import (
    add_charge_flag,
    add_model_arguments,
    given,
    model_lines,
    verdict_lines,
)
from orbitomo.errors import InputError
from orbitomo.identification import Deconvolution, Identification
from orbitomo.identify import identify
from orbitomo.identify.candidates import Source
from orbitomo.io.molecule import read_cube

_SETTINGS = ("charge", "bend", "scattering")
_FIGURES = (
    "azimuth_uncertainty",
    "tilt_uncertainty",
    "final_state",
    "bend",
    "bend_uncertainty",
    "bend_has_sign",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--candidates", "--molecule", nargs="+", type=Path, metavar="FILE",
        help="files of orbitals, or one molecule for its levels")  # fmt: skip
    add_charge_flag(parser)
    add("--orbital", nargs="+", metavar="N", help="which of each file's, such as HOMO-1 HOMO LUMO")
    add("-o", "--output", type=Path, metavar="PAGE", help="write an HTML page with the maps")
    add("--spectra", dest="peaks", action="store_const", const=["auto"],
        help="keep the energy axis, and give each candidate's weight against it")  # fmt: skip
    add("--threads", type=int, metavar="N", help="by default, one for each core")
    add_force_flag(parser)
    add_json_flag(parser)
    add_sample_arguments(parser)
    add_model_arguments(parser)
    add_input_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    page = arguments.output
    if page is not None:
        page = page if page.suffix.casefold() in (".html", ".htm") else page / "identification.html"
        check_output(arguments, page, [*map(Path, arguments.inputs), *(arguments.candidates or ())])
    inputs = load_inputs(arguments)
    settings = inputs.settings | given(arguments, *_SETTINGS) | given_sample(arguments)
    files = arguments.candidates or [settings[key] for key in ("molecule",) if key in settings]
    if not files:
        raise InputError(
            "There is nothing to choose among. Give --candidates: orbital files, or an xyz file."
        )
    with naming_flags():
        spectra = inputs.scans and inputs.scans.corrected()
    # A table that lies beside the page is that page's own.
    if page is not None and spectra and not page.exists():
        check_output(arguments, page.with_suffix(".csv"), map(Path, arguments.inputs))
    with progress_bar("Identifying") as progress:
        found = identify(
            spectra or inputs.maps,
            _candidates(files, arguments.orbital),
            **{name: settings[name] for name in ("sample", *_SETTINGS) if name in settings},
            threads=arguments.threads,
            progress=progress,
        )
    if page is not None:
        found.save(page)
    facts = {
        "best": found.best,
        "verdict": found.verdict,
        "reasons": found.reasons,
        "names": found.names,
        "ranking": found.ranking,
        **{name: getattr(found, name).tolist() for name in ("weights", "uncertainties", "scores")},
        **layer_facts(found),
        **{name: getattr(found, name) for name in _FIGURES},
        "output": page and str(page),
    }
    if isinstance(found, Deconvolution):
        names = ("energies", "background", "shares", "peaks")
        facts |= {name: getattr(found, name).tolist() for name in names}
    show(arguments, facts, _text(found) + (f"\nPage: {page}" if page else ""))


def _candidates(files: list[Path], orbitals: list[str] | None) -> list[Source]:
    if orbitals is None:
        return list(files)
    return [
        replace(read_cube(file, orbital=one), title=f"{file.stem} {one}" if files[1:] else one)
        for file in files
        for one in orbitals
    ]


def _text(found: Identification) -> str:
    width = max(len("Candidate"), *map(len, found.names))
    if isinstance(found, Deconvolution):
        title = "Share  Peak (eV)"
        parts = [
            f"{share:.2f}   {peak:.2f}".removesuffix("   nan")
            for share, peak in zip(found.shares, found.peaks, strict=True)
        ]
    else:
        title = "Share"
        parts = [
            f"{share:.2f} ± {spread:.2f}"
            for share, spread in zip(found.weights, found.uncertainties, strict=True)
        ]
    rows = [
        f"{found.names[n]:{width}}  {found.scores[n]:5.2f}  {parts[n]}"
        for n in map(found.names.index, found.ranking)
    ]
    heading = f"{'Candidate':{width}}  Score  {title}"
    return "\n".join(
        [f"Best: {found.best}", *verdict_lines(found), *model_lines(found), heading, *rows]
    )
