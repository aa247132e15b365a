"""How many starts of `cp` and `dr` succeed on the paper's ideal maps at m = 4.

    python benches/starts.py [--starts 1000]

A start succeeds if it ends within 0.1 of the least gap of 100 `cp` starts at m = 56.
"""

import argparse

import orbitomo as ot
from one_run import PENTACENE
from orbitomo.data import pentacene_homo
from orbitomo.gridding.casting import cast
from orbitomo.grids.metrics import distance
from orbitomo.grids.paper import kinetic_energies

SUCCESS = 0.1


def ideal_problem(shells: int) -> ot.Problem:
    return cast(ot.simulate(pentacene_homo(), kinetic_energies(shells), counts=1e12), **PENTACENE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--starts", type=int, default=1000)
    starts = parser.parse_args().starts
    best, problem = ot.solve(ideal_problem(56), starts=100).best, ideal_problem(4)
    for method in ("cp", "dr"):
        runs = ot.solve(problem, starts, method=method)
        found = sum(distance(run._values, best._values) <= SUCCESS for run in runs)
        least = distance(runs.best._values, best._values)
        print(
            f"{method}: {found} of {starts} succeed; the least gap has Ẽ = {least:.3f}", flush=True
        )


if __name__ == "__main__":
    main()
