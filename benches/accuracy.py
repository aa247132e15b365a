"""How near `reconstruct` comes to the truth when it is given the maps alone.

    python benches/accuracy.py [--seeds 3] [--first-seed 0] [--each] [ROW ...]

It takes about ten minutes on two cores.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from multiprocessing import Pool

import numpy as np

import orbitomo as ot
from orbitals import Case, cases
from orbitomo.base.units import kinetic_energy
from orbitomo.grids.paper import MOMENTUM_STEP, kinetic_energies

TABLE_TOP = [kinetic_energy(r * MOMENTUM_STEP) for r in (19, 23, 26, 30, 33, 37, 40)]
KINDS: dict[str, Callable[[Case], bool]] = {
    "π": lambda case: case.kind == "pi" and case.has_three_mirrors,
    "σ": lambda case: case.kind == "sigma",
    "no mirror": lambda case: not case.has_three_mirrors,
}


@dataclass(frozen=True)
class Row:
    """One kind of measurement, and the median and the worst E that it should stay below."""

    title: str
    energies: list[float]
    counts: float
    target: tuple[float | None, float]
    kind: str = "π"
    calibration_error: float = 0.0
    stretch: float = 1.0
    z_given: bool = False


ROWS = {
    "m7": Row("m = 7, 10⁵ electrons", kinetic_energies(7), 1e5, (0.05, 0.065)),
    "m4": Row("m = 4, 10⁵", kinetic_energies(4), 1e5, (0.06, 0.08)),
    "calibration": Row(
        "m = 7, 10⁵, calibration error 0.3",
        kinetic_energies(7),
        1e5,
        (0.08, 0.11),
        calibration_error=0.3,
    ),
    "table-top": Row("Seven energies from 13 to 58 eV, 10⁵", TABLE_TOP, 1e5, (0.08, 0.11)),
    "m2": Row("m = 2, 10⁶, parity along z given", [24.6, 80.3], 1e6, (0.08, 0.11), z_given=True),
    "sigma": Row("m = 7, 10⁶", kinetic_energies(7), 1e6, (None, 0.11), kind="σ"),
    "no-mirror": Row(
        "m = 7, 10⁶, aligned", kinetic_energies(7), 1e6, (None, 0.12), kind="no mirror"
    ),
    "stretched": Row(
        "m = 7, 10⁶, stretched 1.25× along z", kinetic_energies(7), 1e6, (None, 0.07), stretch=1.25
    ),
}


def trial(row: Row, case: Case, seed: int) -> tuple[float, bool, float, str]:
    """E, whether the verdict is reliable, the rms height over the true one, and a line on it."""
    truth = case.load()
    truth = replace(truth, z=truth.z * row.stretch)
    maps = ot.simulate(
        truth, row.energies, counts=row.counts, calibration_error=row.calibration_error, seed=seed
    )
    symmetry = ("auto", "auto", case.parity[2] if row.z_given else "auto")
    result = ot.reconstruct(maps, symmetry=symmetry, threads=1)
    error = ot.error(result.orbital, truth, align=not case.has_three_mirrors)
    line = f"{case.name}, seed {seed}: E {error:.3f}, {' '.join(result.symmetry)}, {result.verdict}"
    if result.verdict != "reliable":
        line += f" ({result.reasons[0]})"
    return error, result.verdict == "reliable", height(result.orbital) / height(truth), line


def height(orbital: ot.Orbital) -> float:
    """√⟨z²⟩ in Å."""
    return float(np.sqrt(np.average(orbital.z**2, weights=(orbital.values**2).sum(axis=(0, 1)))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", default=list(ROWS), help=", ".join(ROWS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--each", action="store_true", help="also list every reconstruction")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    print(
        "| Maps | Orbitals | Runs | Median E (target) | Worst E (target) | Reliable | rms height |"
    )
    print("|---|---|---|---|---|---|---|")
    with Pool() as pool:
        for row in (ROWS[name] for name in arguments.rows):
            trials = [
                (row, case, seed) for case in filter(KINDS[row.kind], cases()) for seed in seeds
            ]
            errors, reliable, heights, lines = zip(*pool.starmap(trial, trials, 1), strict=True)
            median = f"{np.median(errors):.3f}" + (f" ({row.target[0]})" if row.target[0] else "")
            print(
                f"| {row.title} | {row.kind} | {len(trials)} | {median} "
                f"| {max(errors):.3f} ({row.target[1]}) | {np.mean(reliable):.0%} "
                f"| {min(heights) - 1:+.1%} to {max(heights) - 1:+.1%} |",
                *(lines if arguments.each else ()),
                sep="\n    ",
                flush=True,
            )


if __name__ == "__main__":
    main()
