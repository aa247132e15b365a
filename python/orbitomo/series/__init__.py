"""Each state's population along a delay or another axis, and its orbital in each window."""

import inspect
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from orbitomo.base.checks import one_of
from orbitomo.base.jobs import check_executor, run_jobs
from orbitomo.base.progress import Progress
from orbitomo.dynamics import Series
from orbitomo.errors import InputError
from orbitomo.io.molecule.source import from_anywhere
from orbitomo.maps import MomentumMaps
from orbitomo.molecule import Molecule
from orbitomo.prepare.hot_pixels import mask_hot_pixels
from orbitomo.prepare.polarisation import with_light
from orbitomo.reconstruct import reconstruct
from orbitomo.reconstruct.settings import checked_starts
from orbitomo.report.series import write_series
from orbitomo.result import Result
from orbitomo.separate import Peaks, Separator, check_spectra
from orbitomo.separate.time_zero import checked_time_zero
from orbitomo.series.folder import SeriesFolder
from orbitomo.series.following import Lead, change, oriented, reconstructed
from orbitomo.series.loading import load_series
from orbitomo.series.windows import Windows, ends_of, windows_of
from orbitomo.solver.threads import thread_count
from orbitomo.spectra import Spectra

__all__ = ["load_series", "reconstruct_series"]

_Key = tuple[int, int]  # a state and a window


def reconstruct_series(
    spectra: Spectra,
    folder: str | PathLike[str],
    *,
    peaks: Peaks = None,
    line_shape: str | None = None,
    time_zero: float | str | None = None,
    window: int = 1,
    prepare: Callable[[MomentumMaps], MomentumMaps] | None = None,
    force: bool = False,
    executor: Executor | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    hot_pixels: bool | None = None,
    **settings: Any,
) -> Series:
    """Follow each state along the further axis of spectra that were read with `along`.

    folder
        Gets each result as it finishes, and then `populations.csv` and `index.html`. The same
        call resumes. `force` begins again, and keeps the earlier series until the new one is whole.
    peaks, line_shape, hot_pixels
        As in `separate`. All steps share the lines, which may move from step to step.
    time_zero
        The mean of the steps before it is subtracted. By default 0 for a delay; "none" for none.
    window
        How many steps are summed for each orbital.
    prepare
        Corrects the maps of each window, all in the same way.
    executor, threads
        As in `study`.
    settings
        The arguments of `reconstruct`.
    """
    check_spectra(spectra, "reconstruct_series")
    if (steps := spectra.steps) is None:
        raise InputError("These spectra have no further axis. Read them with `along`.")
    for name in settings:
        one_of(name, "argument", list(inspect.signature(reconstruct).parameters)[1:])
    if settings.get("starts") is not None:
        checked_starts(settings["starts"])
    check_executor(executor)
    cores, zero = thread_count(threads), checked_time_zero(steps, time_zero)
    ranges = windows_of(steps, zero, window)
    light = settings.pop("light", None)
    asked = {"peaks": peaks, "line_shape": line_shape, "time_zero": zero, "window": window}
    store = SeriesFolder(Path(folder), asked | {"reconstruct": _identity(settings)}, force=force)
    if settings.get("molecule") is not None:
        # A worker has a working folder of its own.
        settings["molecule"] = from_anywhere(settings["molecule"])

    is_current = store.version > 1
    spectra = mask_hot_pixels(spectra, hot_pixels if is_current else False)
    separator = Separator(spectra, peaks, line_shape, ranges[0].start, follow=is_current)
    windows = Windows(separator, steps, zero, ranges)
    separation = separator.separation(windows.whole)
    tracks = [windows.track(state) for state in range(len(separator.peaks))]
    strengths = [windows.strengths(track) for track in tracks]
    maps: dict[_Key, MomentumMaps] = {}
    for n in range(len(ranges)):
        each = {own: windows.maps(n, subtracted=own) for own in {one.subtracted for one in tracks}}
        for state, track in enumerate(tracks):
            if n in strengths[state]:
                own = with_light(each[track.subtracted][state], light)
                maps[state, n] = prepare(own) if prepare else own
    results = {key: one for key in maps if (one := store.load(*key, maps[key])) is not None}
    store.check_windows(key for key in maps if key not in results)

    def finished(key: _Key, result: Result) -> None:
        results[key] = result = separation.heeded(result)
        store.save(*key, result)
        if progress is not None:
            progress(len(results) / len(maps))

    def complete(leads: Mapping[_Key, Lead | None]) -> None:
        missing = (key for key in leads if key not in results)
        jobs = {key: partial(reconstructed, maps[key], settings, leads[key]) for key in missing}
        run_jobs(jobs, finished, cores, executor)

    # All others follow the strongest window, so no result depends on the order of the jobs.
    strongest = {s: max(own, key=own.__getitem__) for s, own in enumerate(strengths) if own}
    complete(dict.fromkeys(strongest.items()))
    leads = {state: Lead.of(results[state, n]) for state, n in strongest.items()}
    complete({key: leads.get(key[0]) for key in maps})

    for state, best in strongest.items():
        lead = results[state, best]
        # An orbital that is unlike the lead takes its sign from an earlier one of its own kind.
        kinds, changes = [lead.orbital], np.full(len(ranges), np.nan)
        for n in strengths[state]:
            if (turned := oriented(results[state, n], kinds)) is not results[state, n]:
                results[state, n] = turned
                store.save(state, n, turned)
            kinds = [lead.orbital, turned.orbital]
            changes[n] = change(turned.orbital, lead.orbital)
        tracks[state] = replace(tracks[state], changes=changes)
    found = Series(
        steps,
        zero,
        ends_of(steps, ranges),
        separation,
        tuple(
            replace(track, results=tuple(results.get((state, n)) for n in range(len(ranges))))
            for state, track in enumerate(tracks)
        ),
    )
    with store.finishing():
        write_series(found, separation, store.path)
    return found


def _identity(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, with a molecule known by its atoms, wherever its file is."""
    given = {name: value for name, value in settings.items() if value is not None}
    # A start changes only how soon the fit ends.
    given.pop("initial", None)
    if isinstance(molecule := given.get("molecule"), str | PathLike):
        known = Molecule.read(molecule)
        text = repr(known.atoms) + "".join(
            repr(one.round(3).tolist()) for one in known.orientations
        )
        given["molecule"] = sha256(text.encode()).hexdigest()[:16]
    return given
