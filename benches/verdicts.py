"""Whether the verdict and the expected error hold, over random measurements and traps.

    python benches/verdicts.py [calibration | held-out] [--cases 300] [--first 0] [--each]

The rules were calibrated on the first set of molecules, and are reported on the second. All maps
are simulated. 300 cases take about ten minutes on two cores.
"""

import argparse
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from multiprocessing import Pool
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

import orbitomo as ot
from orbitals import Case, calibration_cases, held_out_cases
from orbitals.exact_maps import exact_maps, loaded, xyz_file
from orbitomo.gridding.support import around_atoms
from orbitomo.simulate.laboratory import measure

WRONG, RIGHT = 0.15, 0.10  # E
ENERGIES = (16, 23, 31, 40, 52)
# Groups of orbitals, each with its own lights and strengths of the potential.
SETS = {
    "calibration": [
        (
            calibration_cases()[0],
            [(ot.Light("p", 68, 30), 1.0), (ot.Light("unpolarised", 55, 80), 0.7)],
        ),
        (calibration_cases()[1], [(ot.Light("p", 50, -20), 0.85), (ot.Light("C+", 65, 60), 1.15)]),
    ],
    "held-out": [
        (held_out_cases(), [(ot.Light("p", 60, 110), 1.05), (ot.Light("C-", 55, -40), 0.8)]),
    ],
}
PLANE_WAVE_LIGHTS = [None, None, ot.Light("toroidal", 40), ot.Light("s", 60, 45)]


class Trial(NamedTuple):
    case: Case
    exact: ot.MomentumMaps
    detector: ot.Detector
    counts: float
    settings: dict[str, Any]
    atoms_of: Case | None
    k_scale: float = 1.0


class Outcome(NamedTuple):
    trap: str
    has_atoms: bool
    energies: int
    error: float
    verdict: str
    expected: tuple[float, float]
    line: str


def ordinary(
    cases: Sequence[Case], scattered: Sequence[tuple[ot.Light, float]], rng: Generator
) -> Trial:
    case = cases[rng.integers(len(cases))]
    light, strength = scattered[rng.integers(len(scattered))]
    if rng.random() < 0.3:
        light, strength = PLANE_WAVE_LIGHTS[rng.integers(len(PLANE_WAVE_LIGHTS))], 0.0
    exact = exact_maps(case, ENERGIES, light, strength)
    chosen = np.sort(rng.choice(len(ENERGIES), rng.integers(3, len(ENERGIES) + 1), replace=False))
    detector = ot.Detector()
    if light is not None and rng.random() < 0.7:
        detector = ot.Detector(
            resolution=rng.uniform(0, 0.1),
            background=rng.uniform(0, 0.4),
            substrate=rng.uniform(0, 0.12),
            aperture=rng.uniform(2.2, 3.5),
            flux_error=rng.uniform(0, 0.3),
        )
    exact = ot.MomentumMaps(exact[int(n)] for n in chosen)
    return Trial(
        case, exact, detector, 10 ** rng.uniform(4.7, 7), {}, case if rng.random() < 0.5 else None
    )


def wrong_symmetry(trial: Trial, cases: Sequence[Case], rng: Generator) -> Trial:
    symmetry = ["even" if parity == "none" else parity for parity in trial.case.parity]
    axis = rng.integers(3)
    symmetry[axis] = "odd" if symmetry[axis] == "even" else "even"
    return trial._replace(settings={"symmetry": symmetry})


def wrong_support(trial: Trial, cases: Sequence[Case], rng: Generator) -> Trial:
    sides = np.array(around_atoms(loaded(trial.case).atoms))
    sides[rng.integers(3)] *= rng.uniform(0.25, 0.5)
    return trial._replace(settings={"support": sides})


def another(trial: Trial, cases: Sequence[Case], rng: Generator) -> Case:
    """An orbital of another molecule."""
    elements = sorted(atom.number for atom in loaded(trial.case).atoms)
    others = [one for one in cases if sorted(atom.number for atom in loaded(one).atoms) != elements]
    return others[rng.integers(len(others))]


def with_neighbour(trial: Trial, cases: Sequence[Case], rng: Generator) -> Trial:
    """The HOMO and the LUMO of one molecule, whose sum may pass for a single orbital."""
    named = {one.name: one for one in cases}
    pairs = [(one, named.get(one.name.replace("lumo", "homo"))) for one in cases]
    pairs = [(lumo, homo) for lumo, homo in pairs if homo not in (None, lumo)]
    lumo, homo = pairs[rng.integers(len(pairs))]
    trial = trial._replace(case=homo, atoms_of=trial.atoms_of and homo)
    return with_added(at_energies(trial, [one.kinetic_energy for one in trial.exact]), lumo, None)


def with_added(trial: Trial, other: Case, sample: ot.Sample | None) -> Trial:
    """As many electrons again, as plane waves."""
    energies = [one.kinetic_energy for one in trial.exact]
    added = exact_maps(other, energies, trial.exact[0].light, sample=sample)
    factors = [
        np.nansum(a.intensity) / np.nansum(b.intensity)
        for a, b in zip(trial.exact, added, strict=True)
    ]
    pairs = zip(trial.exact, added, factors, strict=True)
    return trial._replace(
        exact=ot.MomentumMaps(
            replace(a, intensity=a.intensity + f * b.intensity) for a, b, f in pairs
        )
    )


def at_energies(trial: Trial, energies: Sequence[float]) -> Trial:
    return trial._replace(exact=exact_maps(trial.case, energies, trial.exact[0].light))


def with_detector(trial: Trial, **changes: float) -> Trial:
    return trial._replace(detector=replace(trial.detector, **changes))


TRAPS: dict[str, Callable[[Trial, Sequence[Case], Generator], Trial]] = {
    "few electrons": lambda t, _, rng: t._replace(counts=10 ** rng.uniform(2.7, 4.3)),
    "one map": lambda t, _, rng: t._replace(exact=t.exact[1:2]),
    "low energies": lambda t, _, rng: at_energies(
        t, np.linspace(5, rng.uniform(10, 25), 4).tolist()
    ),
    "narrow aperture": lambda t, _, rng: with_detector(t, aperture=rng.uniform(1.5, 2.2)),
    "k scale": lambda t, _, rng: t._replace(k_scale=rng.uniform(0.93, 1.07), atoms_of=t.case),
    "wrong symmetry": wrong_symmetry,
    "wrong support": wrong_support,
    "wrong molecule": lambda t, cases, rng: t._replace(atoms_of=another(t, cases, rng)),
    "two orbitals": lambda t, cases, rng: with_added(t, another(t, cases, rng), None),
    "two states": with_neighbour,
    "two domains": lambda t, _, rng: with_added(t, t.case, ot.Sample((0, 0, rng.uniform(20, 90)))),
    "background": lambda t, _, rng: with_detector(t, background=rng.uniform(0.5, 0.85)),
    "pure noise": lambda t, _, rng: with_detector(t, background=1 - 1e-9, substrate=0),
}


def drawn(name: str, number: int) -> tuple[Trial, str]:
    """Every other case is an ordinary one, and the rest take the traps in turn."""
    rng = np.random.default_rng([list(SETS).index(name), number])
    cases, scattered = SETS[name][rng.integers(len(SETS[name]))]
    trial = ordinary(cases, scattered, rng)
    if number % 2 == 0:
        return trial, "none"
    trap = list(TRAPS)[number // 2 % len(TRAPS)]
    return TRAPS[trap](trial, cases, rng), trap


def run(name: str, number: int) -> Outcome:
    trial, trap = drawn(name, number)
    measured = measure(trial.exact, trial.detector, trial.counts, number)
    maps = ot.MomentumMaps(
        replace(one, kx=one.kx * trial.k_scale, ky=one.ky * trial.k_scale, resolution=None)
        for one in measured
    )
    known = "atoms" if trial.atoms_of else "no atoms"
    label = f"{number} {trial.case.name}, {trap}, {known}, {maps[0].light}"
    with TemporaryDirectory() as folder:
        molecule = trial.atoms_of and xyz_file(trial.atoms_of, folder)
        try:
            result = ot.reconstruct(maps, molecule=molecule, threads=1, **trial.settings)
        except ot.InputError as refusal:
            return Outcome(
                trap,
                bool(molecule),
                len(maps),
                math.inf,
                "refused",
                (0, math.inf),
                f"{label}: {refusal}",
            )
    # The wrong molecule's file may have other axes.
    error = ot.error(
        result.orbital, loaded(trial.case), align=True, rotate=trap == "wrong molecule"
    )
    low, high = expected = result.diagnostics.expected_error
    why = f"{result.verdict}: {result.reasons[0][:70]}"
    line = f"{label}: E {error:.3f} ({low:.2f} to {high:.2f}), {why}"
    return Outcome(trap, bool(molecule), len(maps), error, result.verdict, expected, line)


def row(title: str, outcomes: Sequence[Outcome]) -> str:
    wrong = [one.verdict == "reliable" for one in outcomes if one.error > WRONG]
    right = [
        one.verdict == "reliable" for one in outcomes if one.error <= RIGHT and one.energies > 1
    ]
    inside = [
        one.expected[0] <= one.error <= one.expected[1]
        for one in outcomes
        if one.verdict != "refused"
    ]
    cells = [
        len(outcomes),
        f"{sum(wrong)} of {len(wrong)}",
        f"{sum(right)} of {len(right)}",
        f"{np.mean(inside):.0%}",
    ]
    return f"| {title} | {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", nargs="?", choices=list(SETS), default="held-out")
    parser.add_argument("--cases", type=int, default=300)
    parser.add_argument("--first", type=int, default=0, help="the number of the first case")
    parser.add_argument("--each", action="store_true", help="also list every reconstruction")
    arguments = parser.parse_args()
    with Pool() as pool:
        slow = [
            (case, ENERGIES, *how)
            for cases, scattered in SETS[arguments.set]
            for case in cases
            for how in scattered
        ]
        pool.starmap(exact_maps, slow, 1)
        outcomes = pool.starmap(
            run, [(arguments.set, arguments.first + n) for n in range(arguments.cases)], 1
        )
    if arguments.each:
        print(*(one.line for one in outcomes), sep="\n")
    print(f"| Cases | Number | E > {WRONG}: reliable | E ≤ {RIGHT}: reliable | E in its range |")
    print("|---|---|---|---|---|")
    print(row("All with atoms", [one for one in outcomes if one.has_atoms]))
    print(row("All without", [one for one in outcomes if not one.has_atoms]))
    for trap in ("none", *TRAPS):
        print(row(f"Trap: {trap}", [one for one in outcomes if one.trap == trap]))


if __name__ == "__main__":
    main()
