"""From the energies on offer to a plan: a shortlist by coverage, then simulated experiments."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from orbitomo.base.checks import Floats, number, real_array, whole_number
from orbitomo.base.jobs import run_jobs
from orbitomo.base.progress import Progress
from orbitomo.base.units import momentum
from orbitomo.errors import InputError
from orbitomo.io.files import FilePath
from orbitomo.io.stored.result import RESULT_FILE, load_result
from orbitomo.levels import Emitter, emitting
from orbitomo.light import Light
from orbitomo.plan.coverage import Coverage, evenly_spaced
from orbitomo.plan.estimates import Estimate, Plan
from orbitomo.plan.further import further_maps
from orbitomo.plan.instrument import Instrument
from orbitomo.result import Result
from orbitomo.simulate import Detector
from orbitomo.simulate.laboratory import check_countable
from orbitomo.simulate.measurement import below_vacuum, checked_energies
from orbitomo.simulate.sample import Scattering
from orbitomo.solver.threads import thread_count
from orbitomo.trials.ground_truth import GroundTruth
from orbitomo.trials.seeds import MOST_SEED, sample_seed

Energies = tuple[float, ...]

_USUAL_MAP_COUNTS, _FURTHER_MAP_COUNTS = (2, 3, 4, 5, 6, 7), (1, 2, 3)
_USUAL_COUNTS = 1e6
# How far a model's profile along kz may be off. Each gives the shortlist one set: a narrow prior
# seeks electrons, and a wide one spreads the hemispheres.
_PRIOR_WIDTHS = (0.05, 0.5)
_SAMPLES_TO_CHOOSE = 3
_MOST_SAMPLES = 1000
# Of a finer scale of energies, the search takes this many, evenly spaced in k.
_MOST_OFFERED = 60


def plan(
    orbital: Emitter | Result,
    photon_energies: ArrayLike | None = None,
    binding_energy: float | None = None,
    *,
    counts: float | None = None,
    map_counts: Sequence[int] | None = None,
    proposals: Sequence[ArrayLike] = (),
    samples: int = 5,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    work_function: float | None = None,
    light: Light | Sequence[Light] | None = None,
    aperture: float | None = None,
    scattering: float = 0.0,
    absorption: float | None = None,
    level: str | None = None,
) -> Plan:
    """Choose among the `photon_energies` on offer, in eV, and say what error to expect.

    orbital, level
        As in `simulate`: an orbital, or a molecule's file and the name of a level. Or a result, its
        folder or its `result.h5`: then the plan is for further maps, and nothing else is needed.
    binding_energy
        Of the orbital, in eV below the vacuum level; or below the Fermi level, if the sample's
        `work_function` is given.
    counts
        The electrons in all maps together, by default 10⁶. Every map gets the same number of
        photons. For a result: those in each further map, which by default gets as many
        photons as the earlier ones.
    map_counts
        For which numbers of maps to recommend energies; by default 2 to 7, or 1 to 3 further ones.
    proposals
        Sets of photon energies of your own, to be judged in the same way.
    samples
        How many simulated experiments each estimate rests on.
    aperture
        The largest k∥ that the detector sees, in Å⁻¹.
    light, scattering, absorption
        As in `simulate`. For a result, `light` may list those on offer.
    """
    binding_energy = below_vacuum(binding_energy, work_function)
    if counts is not None:
        counts = number(counts, "The number of electrons", least=1)
    if isinstance(orbital, Result) or (level is None and is_result(orbital)):
        if level is not None or scattering or absorption is not None:
            raise InputError(
                "A result has its own orbital and final state. Leave out the level, the "
                "scattering and the absorption."
            )
        return further_maps(
            orbital if isinstance(orbital, Result) else saved_result(cast(FilePath, orbital)),
            photon_energies,
            binding_energy,
            _map_counts(_FURTHER_MAP_COUNTS if map_counts is None else map_counts, _MOST_OFFERED),
            proposals,
            counts,
            light,
            Detector(aperture=aperture).aperture,
            progress,
        )
    if photon_energies is None or binding_energy is None:
        raise InputError(
            "A plan for an orbital needs the photon energies on offer (--photon-energies) and its "
            "binding energy (--binding-energy). Only a saved result needs neither."
        )
    counts = counts or _USUAL_COUNTS
    offered = np.unique(_checked(photon_energies, binding_energy))
    sizes = _map_counts(map_counts, len(offered))
    own = [_checked(one, binding_energy) for one in proposals]
    samples = whole_number(samples, "The number of samples", least=1, most=_MOST_SAMPLES)
    seed = whole_number(seed, "The seed", least=0, most=MOST_SEED)
    cores = thread_count(threads)
    first, *others = emitting(orbital, level).orbitals
    if others:
        raise InputError(
            f"The level is degenerate, with {len(others) + 1} orbitals, and a plan is for one. "
            "Give one of them, such as levels(molecule)[name].orbitals[0]."
        )
    truth = GroundTruth.of(first)
    if not isinstance(light, Light | None):
        raise InputError(f"`light` must be one Light, such as Light('p', 60), not {light!r}.")
    check_countable(light, Detector(aperture=aperture), counts)
    instrument = Instrument(light, aperture, Scattering.checked(scattering, absorption, light))
    highest = max([offered[-1], *(one[-1] for one in own)]) - binding_energy
    shortlists = _shortlists(truth, instrument, offered, binding_energy, counts, sizes)

    candidates = [one for shortlist in shortlists if len(shortlist) > 1 for one in shortlist]
    total = len(candidates) * _SAMPLES_TO_CHOOSE + (len(sizes) + len(own)) * samples
    results: dict[tuple[Energies, int], tuple[float, str]] = {}

    def finished(key: tuple[Energies, int], result: tuple[float, str]) -> None:
        results[key] = result
        if progress is not None:
            progress(len(results) / total)

    def estimates(sets: Sequence[Energies], draws: range) -> dict[Energies, Estimate]:
        instrument.scatter(
            truth.orbital, (e - binding_energy for one in sets for e in one), highest
        )
        experiment = partial(_experiment, truth, instrument, binding_energy, counts)
        jobs = {(s, n): partial(experiment, s, sample_seed(seed, n)) for s in sets for n in draws}
        run_jobs(jobs, finished, cores)
        return {s: Estimate(s, *zip(*(results[s, n] for n in draws), strict=True)) for s in sets}

    # The winners are estimated on other noise, or their luck would count as merit.
    trials = estimates(candidates, range(samples, samples + _SAMPLES_TO_CHOOSE))
    winners = [
        min(sets, key=lambda one: fmean(trials[one].errors)) if len(sets) > 1 else sets[0]
        for sets in shortlists
    ]
    final = estimates([*winners, *own], range(samples))
    return Plan({len(one): final[one] for one in winners}, tuple(final[one] for one in own))


def is_result(path: object) -> bool:
    """Whether it names a folder or an HDF5 file, which no molecule's file is."""
    if not isinstance(path, str | os.PathLike):
        return False
    return os.path.isdir(path) or os.fspath(path).lower().endswith((".h5", ".hdf5"))  # noqa: PTH112


def saved_result(path: FilePath) -> Result:
    if inner := min(Path(path).glob(f"state_*/**/{RESULT_FILE}"), default=None):
        raise InputError(f"{path}: holds several results. Name one, such as {inner.parent}.")
    return load_result(path)


def _checked(photon_energies: ArrayLike, binding_energy: float) -> Energies:
    checked_energies(None, photon_energies, binding_energy)
    return tuple(sorted(real_array(photon_energies, "A set of photon energies", 1).tolist()))


def _map_counts(asked: Sequence[int] | None, offered: int) -> list[int]:
    if asked is None:
        return [count for count in _USUAL_MAP_COUNTS if count <= offered] or [offered]
    sizes = sorted({whole_number(one, "A number of maps", least=1) for one in np.ravel(asked)})
    if sizes and sizes[-1] > offered:
        raise InputError(
            f"{sizes[-1]} maps need as many different photon energies, but {offered} are on "
            "offer. Offer more, or ask for fewer maps."
        )
    return sizes


def _shortlists(
    truth: GroundTruth,
    instrument: Instrument,
    offered: Floats,
    binding_energy: float,
    counts: float,
    sizes: Sequence[int],
) -> list[list[Energies]]:
    """For each size: the best sets by coverage, and the paper's choice of even steps in k."""
    radii = np.array([momentum(energy - binding_energy) for energy in offered])
    searched = list(evenly_spaced(radii, min(len(radii), max([_MOST_OFFERED, *sizes]))))
    offered, radii = offered[searched], radii[searched]
    coverage = Coverage(truth, radii, counts, instrument)

    def shortlist(size: int) -> list[Energies]:
        even = evenly_spaced(radii, size)
        sets = [*(coverage.improved(even, width) for width in _PRIOR_WIDTHS), even]
        return [tuple(offered[list(one)].tolist()) for one in dict.fromkeys(sets)]

    return [shortlist(size) for size in sizes]


def _experiment(
    truth: GroundTruth,
    instrument: Instrument,
    binding_energy: float,
    counts: float,
    photon_energies: Energies,
    seed: int,
    threads: int,
    watch: Progress | None,
) -> tuple[float, str]:
    energies = [one - binding_energy for one in photon_energies]
    return truth.fit(instrument.maps(truth.orbital, energies, counts, seed), seed, threads, watch)
