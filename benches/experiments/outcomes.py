"""What orbitomo says of an experiment, beside the truth."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import orbitomo as ot
from experiments.draws import IDENTIFY, Experiment
from experiments.maps import levels_near, maps_of, other_orbital
from orbitals.exact_maps import loaded, xyz_file
from orbitomo.identify import checks as identify_checks
from orbitomo.reconstruct import fit_checks, plane_wave_checks
from orbitomo.verdict import judgement
from orbitomo.verdict.evidence import Evidence
from orbitomo.verdict.judgement import UNRELATED

WRONG, RIGHT = 0.15, 0.10  # E
# In degrees. An azimuth that is further off, and by three of its standard deviations, is wrong.
_WRONG_AZIMUTH = 10.0
# Where the rivals that every result must beat are fitted.
_CHECKS = [
    (fit_checks, "evidence_of"),
    (plane_wave_checks.FreeOrbitalChecks, "evidence"),
    (identify_checks.CandidateChecks, "evidence"),
]


class Outcome(NamedTuple):
    experiment: Experiment
    verdict: str
    reasons: tuple[str, ...]
    errors: tuple[float, ...]
    """E of each orbital. For `identify`, 0 for the right answer and `UNRELATED` for another."""
    expected: tuple[tuple[float, float], ...]
    """The range of each; none for `identify`."""
    seconds: float
    evidence: Evidence | None = None
    """From which the verdict follows under any calibration."""
    seconds_checking: float = 0.0

    @property
    def error(self) -> float:
        return max(self.errors)

    def __str__(self) -> str:
        one = self.experiment
        what = [one.case.name, one.task, one.final_state, f"{len(one.energies)} maps", one.mistake]
        errors = ", ".join(f"{error:.3f}" for error in self.errors)
        ranges = "".join(f" ({low:.2f} to {high:.2f})" for low, high in self.expected)
        return f"{', '.join(what)}: E {errors}{ranges}, {self.verdict}: {self.reasons[0]}"


def outcome_of(experiment: Experiment) -> Outcome:
    maps, seconds = maps_of(experiment), list[float]()
    run = _identified if experiment.task == IDENTIFY else _reconstructed
    with TemporaryDirectory() as folder, ExitStack() as patches:
        atoms_of = experiment.atoms_of
        molecule = atoms_of and str(xyz_file(atoms_of, folder, experiment.is_flattened))
        spy = mock.Mock(wraps=judgement.judgement_of)
        patches.enter_context(mock.patch.object(judgement, "judgement_of", spy))
        for owner, name in _CHECKS:
            patches.enter_context(
                mock.patch.object(owner, name, _timed(getattr(owner, name), seconds))
            )
        try:
            outcome = run(experiment, maps, molecule)
        except ot.InputError as refusal:
            return Outcome(experiment, "refused", (str(refusal),), (UNRELATED,), (), 0.0)
    # Without atoms two bases may have been judged.
    calls = (call.args for call in reversed(spy.call_args_list))
    own = (
        one for one in calls if set(judgement.judgement_of(*one).reasons) <= set(outcome.reasons)
    )
    return outcome._replace(evidence=next(own)[0], seconds_checking=sum(seconds))


def _timed(function: Callable[..., Evidence], seconds: list[float]) -> Callable[..., Evidence]:
    def timed(*arguments: Any) -> Evidence:
        start, evidence = time.perf_counter(), function(*arguments)
        seconds.append(time.perf_counter() - start)
        return evidence

    return timed


def _reconstructed(experiment: Experiment, maps: ot.MomentumMaps, molecule: str | None) -> Outcome:
    start = time.perf_counter()
    result = ot.reconstruct(maps, molecule=molecule, threads=1, **experiment.settings)
    seconds, truths = time.perf_counter() - start, [loaded(experiment.case)]
    truths += [other_orbital(experiment)] if experiment.second_share else []
    # Another molecule's file may have other axes.
    may_turn = experiment.atoms_of not in (None, experiment.case)
    errors = tuple(
        min(ot.error(orbital, truth, align=True, rotate=may_turn) for truth in truths)
        for orbital in result.orbitals
    )
    expected = (result.diagnostics.expected_error, *result.diagnostics.weaker_errors)
    return Outcome(experiment, result.verdict, result.reasons, errors, expected, seconds)


def _identified(experiment: Experiment, maps: ot.MomentumMaps, molecule: str | None) -> Outcome:
    level = levels_near(experiment.case)[0]
    candidates = {
        "levels": molecule,
        "right": [replace(level.orbitals[0], title=level.name)],
        "wrong": [replace(other_orbital(experiment), title="another")],
    }[experiment.candidates]
    start = time.perf_counter()
    found = ot.identify(maps, candidates, threads=1, **experiment.settings)
    seconds = time.perf_counter() - start
    is_right = found.best == level.name and experiment.atoms_of is experiment.case
    if experiment.settings.get("sample") == "auto":
        allowed = max(_WRONG_AZIMUTH, 3 * found.azimuth_uncertainty)
        is_right &= _degrees_apart(found.sample, experiment, level.orbitals[0]) < allowed
    return Outcome(
        experiment, found.verdict, found.reasons, (UNRELATED * (not is_right),), (), seconds
    )


def _degrees_apart(found: ot.Sample, experiment: Experiment, orbital: ot.Orbital) -> float:
    """Between the molecule's long axis in the first domain found, and in the nearest true one."""
    places = np.array(orbital.atoms)[:, 1:]
    sizes, axes = np.linalg.svd(places - places.mean(axis=0))[1:]
    if sizes[1] > 0.95 * sizes[0]:  # a round molecule has no long axis
        return 0.0
    own = axes[0] @ found.orientations()[0]
    nearest = max(abs(own @ (axes[0] @ one)) for one in experiment.sample.orientations())
    return math.degrees(math.acos(min(nearest, 1.0)))
