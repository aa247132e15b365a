"""Calibrates the verdict on one half of the molecules, and reports it on the other.

    python benches/verdicts.py [--calibrate] [--cases 1000] [--first 0] [--each]

`--calibrate` writes python/orbitomo/verdict/calibration.json, from the first half. Without it, the
second half is judged by that file. All maps are simulated, and none by the fit's own scattering.
Either takes about a quarter of an hour on two cores.
"""

import argparse
import json
import math
from collections.abc import Callable, Sequence
from multiprocessing import Pool
from pathlib import Path
from typing import Any, get_args

import numpy as np

from experiments.calibrate import calibrated
from experiments.draws import ATOMS, IDENTIFY, MISTAKES, NO_ATOMS, can_scatter, cases_of, drawn
from experiments.maps import solve_waves
from experiments.outcomes import RIGHT, WRONG, Outcome, outcome_of
from orbitomo.verdict.evidence import Basis

FILE = Path(__file__).parents[1] / "python" / "orbitomo" / "verdict" / "calibration.json"


def outcome_at(half: str, number: int) -> Outcome:
    return outcome_of(drawn(half, number))


def outcomes_of(half: str, numbers: range) -> list[Outcome]:
    solved = [one for one in cases_of(half) if can_scatter(one) and "layers" not in one.name]
    with Pool() as pool:
        pool.map(solve_waves, solved, 1)
        return pool.starmap(outcome_at, [(half, number) for number in numbers], 1)


def write_calibration(outcomes: Sequence[Outcome]) -> None:
    def rounded(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: rounded(one) for key, one in value.items()}
        return list(map(rounded, value)) if isinstance(value, list) else float(f"{value:.3g}") + 0.0

    constants = {
        basis: calibrated([one for one in outcomes if one.evidence and one.evidence.basis == basis])
        for basis in get_args(Basis)
    }
    tables = {basis: rounded(one._asdict()) for basis, one in constants.items()}
    FILE.write_text(json.dumps(tables, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")


def row(title: str, outcomes: Sequence[Outcome]) -> str:
    def reliable(is_counted: Callable[[Outcome], bool]) -> str:
        verdicts = [one.verdict for one in outcomes if is_counted(one)]
        return f"{verdicts.count('reliable')} of {len(verdicts)}"

    ranges = [pair for one in outcomes for pair in zip(one.errors, one.expected, strict=False)]
    inside = [low <= error <= high for error, (low, high) in ranges]
    cells = [
        len(outcomes),
        reliable(lambda one: one.error > WRONG),
        reliable(lambda one: one.error <= RIGHT and len(one.experiment.energies) > 1),
        reliable(lambda one: one.error <= RIGHT and len(one.experiment.energies) == 1),
        f"{np.mean(inside):.0%}" if ranges else "",
        f"{np.median([high / error for error, (_, high) in ranges]):.1f}" if ranges else "",
    ]
    return f"| {title} | {' | '.join(map(str, cells))} |"


def report(outcomes: Sequence[Outcome]) -> None:
    groups = {
        "All": outcomes,
        "With atoms, `identify` included": [o for o in outcomes if o.experiment.task != NO_ATOMS],
        **{
            title: [one for one in outcomes if one.experiment.task == task]
            for title, task in (
                ("On atoms", ATOMS),
                ("`identify`", IDENTIFY),
                ("No atoms", NO_ATOMS),
            )
        },
        **{
            f"Mistake: {name}": [one for one in outcomes if one.experiment.mistake == name]
            for name in ("none", *MISTAKES)
        },
    }
    titles = ["Cases", "Number", "Wrong: reliable", "Right: reliable", "Right, one map: reliable"]
    titles += ["E in its range", "Upper end / E"]
    print("|", " | ".join(titles), "|\n" + "|---" * len(titles) + "|")
    for title, own in groups.items():
        print(row(title, own))
    for task in (ATOMS, IDENTIFY, NO_ATOMS):
        passed = [o for o in outcomes if o.experiment.task == task and o.verdict == "reliable"]
        added = [one.seconds_checking / (one.seconds - one.seconds_checking) for one in passed]
        median, most = np.quantile(added, [0.5, 0.9]) if added else (math.nan, math.nan)
        print(f"{task}: the checks add {median:.0%} to a median reliable fit, and {most:.0%} or")
        print("    more to one in ten.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calibrate", action="store_true")
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the number of the first case")
    parser.add_argument("--each", action="store_true", help="also list every case")
    arguments = parser.parse_args()
    numbers = range(arguments.first, arguments.first + arguments.cases)
    outcomes = outcomes_of("calibration" if arguments.calibrate else "held-out", numbers)
    if arguments.each:
        print(*(f"{n} {one}" for n, one in zip(numbers, outcomes, strict=True)), sep="\n")
    if arguments.calibrate:
        write_calibration(outcomes)
        print(f"Wrote {FILE}.")
    else:
        report(outcomes)


if __name__ == "__main__":
    main()
