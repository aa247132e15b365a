"""Whether the verdict is ever `reliable` for a wrong orbital, on maps that are made to mislead.

    python benches/verdicts.py [--seed 0] [--each] [TRAP ...]

It takes about ten minutes on two cores.
"""

import argparse
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from multiprocessing import Pool
from typing import Any

import numpy as np

import orbitomo as ot
from orbitals import Case, cases
from orbitomo.paper import kinetic_energies
from orbitomo.reconstruct.support import around_atoms

WRONG = 0.2  # E
Trial = tuple[ot.MomentumMaps, dict[str, Any]]


def usual(case: Case, rng: np.random.Generator, counts: float = 1e5) -> ot.MomentumMaps:
    return ot.simulate(case.load(), kinetic_energies(4), counts=counts, seed=rng.integers(2**32))


def few_electrons(case: Case, rng: np.random.Generator) -> Trial:
    return usual(case, rng, 1e3), {}


def some_electrons(case: Case, rng: np.random.Generator) -> Trial:
    return usual(case, rng, 1e4), {}


def one_map(case: Case, rng: np.random.Generator) -> Trial:
    return ot.simulate(case.load(), [rng.uniform(15, 80)], counts=1e6), {}


def low_energies(case: Case, rng: np.random.Generator) -> Trial:
    energies = np.linspace(5, rng.uniform(10, 40), 4)
    return ot.simulate(case.load(), energies, counts=1e5, seed=rng.integers(2**32)), {}


def wrong_symmetry(case: Case, rng: np.random.Generator) -> Trial:
    symmetry = ["even" if parity == "none" else parity for parity in case.parity]
    axis = rng.integers(3)
    symmetry[axis] = "odd" if symmetry[axis] == "even" else "even"
    return usual(case, rng), {"symmetry": symmetry}


def wrong_support(case: Case, rng: np.random.Generator) -> Trial:
    sides = np.array(around_atoms(case.load().atoms))
    sides[rng.integers(3)] *= rng.uniform(0.25, 0.5)
    return usual(case, rng), {"support": sides, "symmetry": case.parity}


def two_orbitals(case: Case, rng: np.random.Generator) -> Trial:
    others = [other for other in cases() if other.name != case.name]
    other = others[rng.integers(len(others))]
    pairs = zip(usual(case, rng), usual(other, rng), strict=True)
    return ot.MomentumMaps(replace(a, intensity=a.intensity + b.intensity) for a, b in pairs), {}


def strong_background(case: Case, rng: np.random.Generator) -> Trial:
    detector = ot.Detector(background=rng.uniform(0.3, 0.9))
    return ot.simulate(case.load(), kinetic_energies(4), counts=3e5, detector=detector), {}


def pure_noise(case: Case, rng: np.random.Generator) -> Trial:
    mean = 10 ** rng.uniform(-1, 2)
    noise = (
        replace(one, intensity=rng.poisson(mean, one.intensity.shape)) for one in usual(case, rng)
    )
    return ot.MomentumMaps(noise), {}


TRAPS: dict[str, Callable[[Case, np.random.Generator], Trial]] = {
    "10³ electrons": few_electrons,
    "10⁴ electrons": some_electrons,
    "one map": one_map,
    "low energies": low_energies,
    "wrong symmetry": wrong_symmetry,
    "wrong support": wrong_support,
    "two orbitals": two_orbitals,
    "background": strong_background,
    "pure noise": pure_noise,
}


def trial(trap: str, case: Case, seed: list[int]) -> tuple[float, str, str]:
    """E, the verdict, and a line on both."""
    maps, settings = TRAPS[trap](case, np.random.default_rng(seed))
    try:
        result = ot.reconstruct(maps, threads=1, **settings)
    except ot.InputError as refusal:
        return np.inf, "refused", f"{case.name}: {refusal}"
    error = ot.error(result.orbital, case.load(), align="none" in (*result.symmetry, *case.parity))
    why = " | ".join(reason[:50] for reason in result.reasons)
    return (
        error,
        result.verdict,
        f"{case.name}: E {error:.3f}, {' '.join(result.symmetry)}, {result.verdict}: {why}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("traps", nargs="*", default=list(TRAPS), help=", ".join(TRAPS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--each", action="store_true", help="also list every reconstruction")
    arguments = parser.parse_args()
    print(
        f"| Maps | Runs | E > {WRONG} | Of those, reliable | All verdicts |\n|---|---|---|---|---|"
    )
    with Pool() as pool:
        for trap in arguments.traps:
            trials = [(trap, case, [arguments.seed, n]) for n, case in enumerate(cases())]
            errors, verdicts, lines = zip(*pool.starmap(trial, trials, 1), strict=True)
            wrong = [word for error, word in zip(errors, verdicts, strict=True) if error > WRONG]
            tally = ", ".join(f"{count} {word}" for word, count in Counter(verdicts).most_common())
            print(
                f"| {trap} | {len(trials)} | {len(wrong)} | {wrong.count('reliable')} | {tally} |",
                *(lines if arguments.each else ()),
                sep="\n    ",
                flush=True,
            )


if __name__ == "__main__":
    main()
