"""The everyday jobs whose times have targets. All maps are simulated, and no theory is kept."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import molecules
import orbitomo as ot
import raw_counts
import raw_maps
import spectra
from orbitals import SHARED_DATA, cases
from orbitals.exact_maps import AXIS, loaded, xyz_file
from orbitomo.grids import paper
from orbitomo.molecule.functions import functions_on


class Job(NamedTuple):
    title: str
    target: int
    """In FFTW pairs, for the median of the runs."""
    runs: Callable[[Path], Iterator[Callable[[], object]]]
    """Each is ready to be timed. They may keep files in that folder."""


def _reconstruct(maps: ot.MomentumMaps, **settings: Any) -> ot.Result:
    functions_on.cache_clear()
    return ot.reconstruct(maps, threads=2, **settings)


def default_fit(folder: Path) -> Iterator[Callable[[], object]]:
    trials = molecules.layers() if SHARED_DATA.exists() else molecules.own()
    for trial in islice(trials, 6):
        maps = raw_counts.counted(trial.exact(), 0, laboratory=True)
        molecule = xyz_file(trial.truths[0], folder)
        yield partial(_reconstruct, maps, light=raw_counts.LIGHT, molecule=molecule)


def plain_fit(folder: Path) -> Iterator[Callable[[], object]]:
    for case, run in zip(raw_counts.single_cases(), laboratory_maps(folder), strict=False):
        yield partial(run, molecule=xyz_file(case, folder), scattering=0, bend=False)


def laboratory_maps(_: Path) -> Iterator[Callable[..., object]]:
    for case in raw_counts.single_cases()[:6]:
        maps = raw_counts.counted(raw_counts.scattered(case), 0, laboratory=True)
        yield partial(_reconstruct, maps, light=raw_counts.LIGHT)


def ideal_maps(_: Path) -> Iterator[Callable[[], object]]:
    for case in [one for one in cases() if one.kind == "pi"][:6]:
        maps = ot.simulate(loaded(case), paper.kinetic_energies(7), counts=1e6)
        yield partial(_reconstruct, maps)


def preparation(_: Path) -> Iterator[Callable[[], object]]:
    for case, seed in zip(raw_counts.single_cases(), range(3), strict=False):
        sample = ot.Sample(euler=(-17, 0, 0))
        detector = ot.Detector(AXIS, resolution=0.05, centre=(0.12, -0.09), background=0.2)
        maps = ot.simulate(
            loaded(case),
            raw_counts.ENERGIES,
            counts=1e6,
            seed=seed,
            sample=sample,
            light=raw_maps.LIGHT,
            detector=detector,
        )
        yield partial(ot.prepare, maps, light=raw_maps.LIGHT)


def large_preparation(_: Path) -> Iterator[Callable[[], object]]:
    orbitals = {case.name: case for case in cases()}
    for trial in raw_maps.TRIALS[2:7:2]:
        maps = raw_maps.measure(loaded(orbitals[trial.name]), trial)
        yield partial(ot.prepare, maps, light=raw_maps.LIGHT)


def separation(_: Path) -> Iterator[Callable[[], object]]:
    for seed in range(3):
        yield partial(ot.separate, spectra.two_plane_waves(spectra.LIGHT, seed), 2)


JOBS = (
    Job("On atoms, four maps, with scattering, bend and verdict", 20, default_fit),
    Job("On atoms, seven maps, with `scattering=0, bend=False`", 10, plain_fit),
    Job("No atoms, seven maps with the laboratory effects", 25, laboratory_maps),
    Job("No atoms, seven ideal maps", 12, ideal_maps),
    Job("`prepare` with its estimates, seven maps of 161² pixels", 10, preparation),
    Job("The same with 400² pixels", 10, large_preparation),
    Job("`separate`, two states in seven scans of 81² pixels", 10, separation),
)
