"""Say which of some orbitals the maps show, with each one's share of the signal.

The candidates are files of orbitals, or the levels of one molecule: its file, its name or smiles:….
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from orbitomo.cli.flags import (
    add_charge_flag,
    add_force_flag,
    add_json_flag,
    add_panel_flag,
    given,
    number_or_word,
)
from orbitomo.cli.inputs import add_input_arguments, load_inputs, naming_flags
from orbitomo.cli.layer import add_sample_arguments, given_sample, layer_facts
from orbitomo.cli.output import progress_bar, show
from orbitomo.cli.results import add_model_arguments, model_lines, verdict_lines
from orbitomo.errors import InputError
from orbitomo.identification import Deconvolution, Identification
from orbitomo.identify import identify
from orbitomo.identify.candidates import Source
from orbitomo.io.molecule import read_cube
from orbitomo.io.outputs import FIGURE_SUFFIXES, check_outputs
from orbitomo.report.deconvolution_tables import (
    PAGE,
    PAGE_SUFFIXES,
    SUFFIXES,
    energy_scale,
    files_beside,
    line_cells,
    line_headings,
)
from orbitomo.report.tables import with_error

_SETTINGS = ("charge", "bend", "scattering")
_PASSED = ("sample", "work_function", "time_zero", *_SETTINGS)
_OF_SPECTRA = (
    "energies",
    "background",
    "shares",
    "peaks",
    "binding_energies",
    "pdos",
    "pdos_uncertainties",
)
_OF_SERIES = (
    "populations",
    "population_uncertainties",
    "peak_energies",
    "peak_energy_uncertainties",
)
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
    add("--candidates", "--molecule", nargs="+", metavar="FILE",
        help="files of orbitals, or one molecule for its levels")  # fmt: skip
    add_charge_flag(parser)
    add("--orbital", nargs="+", metavar="N", help="which of each file's, such as HOMO-1 HOMO LUMO")
    add("-o", "--output", type=Path, metavar="FILE",
        help="a page (.html, or its folder), a figure (.pdf, .svg, .png) or a .csv")  # fmt: skip
    add_panel_flag(parser)
    add("--spectra", dest="peaks", action="store_const", const=["auto"],
        help="keep the energy axis, and give each candidate's weight against it")  # fmt: skip
    add("--along", metavar="AXIS", help="follow the candidates along this axis, such as delay")
    add("--time-zero", type=number_or_word, metavar="T",
        help="the steps before it are subtracted from a gain (default: 0); or none")  # fmt: skip
    add("--threads", type=int, metavar="N", help="by default, one for each core")
    add_force_flag(parser)
    add_json_flag(parser)
    add_sample_arguments(parser)
    add_model_arguments(parser)
    add_input_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    page = arguments.output
    if page is not None:
        page = page if page.suffix.casefold() in SUFFIXES else page / PAGE
        check_outputs([page])
    is_figure = page is not None and page.suffix.casefold() in FIGURE_SUFFIXES
    if arguments.panels and not is_figure:
        raise InputError("--panels are those of a figure. Add -o with a .pdf, .svg or .png name.")
    inputs = load_inputs(arguments)
    settings = inputs.settings | given(arguments, *_SETTINGS) | given_sample(arguments)
    files = arguments.candidates or ([settings["molecule"]] if "molecule" in settings else [])
    if not files:
        raise InputError(
            "There is nothing to choose among. Give --candidates: orbital files, or a molecule."
        )
    with naming_flags():
        spectra = inputs.scans and inputs.scans.corrected()
    if page is not None and spectra:
        beside = files_beside(page)
        check_outputs(beside[part] for part in beside if part != "steps" or spectra.steps)
    if inputs.scans:
        settings["work_function"] = arguments.work_function
        settings["time_zero"] = inputs.scans.keys.get("time_zero")
    with naming_flags(), progress_bar("Identifying") as progress:
        found = identify(
            spectra or inputs.maps,
            _candidates(files, arguments.orbital),
            **{name: settings[name] for name in _PASSED if name in settings},
            threads=arguments.threads,
            progress=progress,
        )
    if is_figure:
        found.figure(page, panels=arguments.panels)
    elif page is not None:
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
        facts |= _facts_of_spectra(found)
    is_page = page is not None and page.suffix.casefold() in PAGE_SUFFIXES
    closing = f"\n{'Page:' if is_page else 'Wrote'} {page}" if page else ""
    show(arguments, facts, _text(found) + closing)


def _facts_of_spectra(found: Deconvolution) -> dict[str, Any]:
    facts = {name: getattr(found, name).tolist() for name in _OF_SPECTRA}
    facts |= {"reference": found.reference, "lines": [one._asdict() for one in found.lines]}
    if (along := found.along) is None:
        return facts
    name, values, unit = along.steps
    facts |= {"along": name, "unit": unit, "steps": values.tolist()}
    facts |= {"time_zero": along.time_zero, "subtracted": along.subtracted}
    return facts | {name: getattr(along, name).tolist() for name in _OF_SERIES}


def _candidates(files: list[str], orbitals: list[str] | None) -> list[Source]:
    if orbitals is None:
        return list(files)
    return [
        replace(
            read_cube(file, orbital=one), title=f"{Path(file).stem} {one}" if files[1:] else one
        )
        for file in files
        for one in orbitals
    ]


def _text(found: Identification) -> str:
    width = max(len("Candidate"), *map(len, found.names))
    if isinstance(found, Deconvolution):
        title = f"Share  {'  '.join(f'{name:15}' for name in line_headings(found))}".rstrip()
        parts = [
            f"{share:.2f}   {'  '.join(f'{cell:15}' for cell in line_cells(found, line))}".rstrip()
            for share, line in zip(found.shares, found.lines, strict=True)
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
    lines = [f"Best: {found.best}", *verdict_lines(found), *model_lines(found), heading, *rows]
    if isinstance(found, Deconvolution):
        lines += [energy_scale(found), *_steps(found)]
    return "\n".join(lines)


def _steps(found: Deconvolution) -> Iterator[str]:
    if (along := found.along) is None:
        return
    for n in np.flatnonzero(np.isfinite(along.peak_energies).any(axis=0)):
        less = ", less those before time zero" * along.subtracted[n]
        yield f"{found.names[n]} along {along.steps.label}: electrons{less}; peak (eV)"
        columns = (getattr(along, name)[:, n] for name in _OF_SERIES)
        for step, count, noise, peak, error in zip(along.steps.values, *columns, strict=True):
            place = with_error(found.on_axis(peak), error) if np.isfinite(peak) else ""
            yield f"  {step:8.4g}  {count:10.4g} ± {noise:<8.2g}  {place}".rstrip()
