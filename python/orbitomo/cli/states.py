"""`reconstruct` on spectra: a result for each state, and for each window of a series."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from orbitomo.base.checks import Floats
from orbitomo.cli.flags import given
from orbitomo.cli.inputs import naming_flags
from orbitomo.cli.output import progress_bar, show, wrapped
from orbitomo.cli.results import RUN_FLAGS, facts_of, run_reconstruction, text_of
from orbitomo.experiment.spectra import Scans
from orbitomo.io.outputs import check_outputs, numbered, together
from orbitomo.report.folder import ALL_FILES, result_files, write_folder
from orbitomo.report.series import window_folder
from orbitomo.report.states import INDEX_FILE, state_folder, write_index
from orbitomo.report.tables import with_error
from orbitomo.separate import separate
from orbitomo.separate.separation import Separation
from orbitomo.series import reconstruct_series
from orbitomo.spectra import Steps
from orbitomo.study.cluster import executor_at


def run_states(arguments: argparse.Namespace, scans: Scans, settings: dict[str, Any]) -> None:
    folder: Path = arguments.output
    check_outputs([folder / INDEX_FILE])
    with naming_flags():
        separation = separate(scans.spectra, **scans.arguments)
        states = [scans.prepare(maps) for maps in separation]
    folders = [folder / state_folder(n) for n in range(len(states))]
    orbitals = settings.get("orbitals", 1)
    check_outputs(file for one in folders for file in result_files(one, orbitals))
    results = [separation.heeded(run_reconstruction(arguments, maps, settings)) for maps in states]
    with together(folder, stale=numbered(folder, *(f"state_#/{name}" for name in ALL_FILES))):
        write_index(separation, results, folder)
        for result, one in zip(results, folders, strict=True):
            write_folder(result, one)
    texts = (text.splitlines() for text in map(text_of, results, folders))
    _show(arguments, separation, {}, map(facts_of, results, folders), texts)


def run_series(arguments: argparse.Namespace, scans: Scans, settings: dict[str, Any]) -> None:
    folder: Path = arguments.output
    settings = settings | given(arguments, *RUN_FLAGS) | scans.arguments
    with (
        naming_flags(),
        executor_at(arguments.scheduler) as executor,
        progress_bar("Windows") as bar,
    ):
        series = reconstruct_series(
            scans.spectra,
            folder,
            prepare=scans.prepare,
            force=arguments.force,
            executor=executor,
            progress=bar,
            **settings,
        )
    name, values, unit = series.steps
    states, texts = [], []
    for state, track in enumerate(series.states):
        decay, windows, lines = track.decay, [], []
        if decay:
            lines.append(f"Lifetime: {decay.lifetime:.3g} ± {decay.uncertainty:.2g} {unit}".strip())
        for n, ((first, last), result) in enumerate(
            zip(series.windows, track.results, strict=True)
        ):
            own = None
            words = "too few electrons"
            if result is not None:
                change = float(track.changes[n])
                own = facts_of(result, folder / window_folder(state, n)) | {"change": change}
                words = f"{result.verdict}, E = {change:.2f} from the strongest window"
            windows.append(own)
            lines.append(f"{name} {first:.4g}{f' to {last:.4g}' * (last != first)}: {words}")
        energies = series.peak_energies[:, state]
        errors = series.peak_energy_uncertainties[:, state]
        texts.append(lines + _energy_lines(series.steps, energies, errors))
        states.append(
            {
                "population": track.population.tolist(),
                "uncertainty": track.uncertainty.tolist(),
                "peak_energies": energies.tolist(),
                "peak_energy_uncertainties": errors.tolist(),
                "subtracted": track.subtracted,
                "lifetime": decay and decay.lifetime,
                "lifetime_uncertainty": decay and decay.uncertainty,
                "windows": windows,
            }
        )
    axis = {"along": name, "unit": unit, "steps": values.tolist(), "windows": series.windows}
    assert series.separation is not None
    _show(arguments, series.separation, axis | {"time_zero": series.time_zero}, states, texts)


def _energy_lines(steps: Steps, energies: Floats, errors: Floats) -> list[str]:
    rows = zip(steps.values, energies, errors, strict=True)
    lines = [
        f"{at:>10.4g}  {with_error(energy, error)}" for at, energy, error in rows if error >= 0
    ]
    return [f"{steps.label:>10}  kinetic energy (eV)", *lines] if lines else []


def _show(
    arguments: argparse.Namespace,
    separation: Separation,
    common: dict[str, Any],
    states: Iterable[dict[str, Any]],
    texts: Iterable[list[str]],
) -> None:
    names = ("line_shape", "fermi_level", "offsets", "curvature", "warnings", "notes")
    facts = {name: getattr(separation, name) for name in names} | common
    facts["states"] = [
        peak._asdict() | own for peak, own in zip(separation.peaks, states, strict=True)
    ]
    lines = [wrapped(note, indent="") for note in separation.notes]
    for n, (peak, own) in enumerate(zip(separation.peaks, texts, strict=True), start=1):
        lines.append(f"State {n} at {peak.kinetic_energy:.2f} eV, {peak.width:.2f} eV wide")
        lines += [f"  {line}" for line in own]
    lines.append(f"Page: {arguments.output / INDEX_FILE}")
    show(arguments, facts | {"output": str(arguments.output)}, "\n".join(lines))
