"""How well the planner foretells E, how good its choice is, and how long it takes.

    python benches/planner.py [ORBITAL ...]

For each orbital, one plan recommends energies for every m and judges the evenly spaced set of four.
Then it judges 20 random sets. Each of those, and the plan's own four, is reconstructed from noise
that the planner has not seen.
"""

import argparse
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import orbitomo as ot
from fftw_pair import fftw_pair
from orbitals import Case, cases
from orbitomo.plan.coverage import evenly_spaced
from orbitomo.solver.threads import thread_count

ORBITALS = ["pentacene_homo", "pyrene_homo", "benzoquinone_lumo"]
BINDING_ENERGY = 6.0  # eV
OFFERED = np.arange(12.0, 113.0, 2.0)  # eV
MAPS = 4
FRESH_SEED = 1000  # the planner's seed is 0
CLOSE = 0.2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("orbitals", nargs="*", default=ORBITALS)
    parser.add_argument("--counts", type=float, default=1e5)
    parser.add_argument("--sets", type=int, default=20, help="how many random ones")
    parser.add_argument("--verbose", action="store_true", help="print every set")
    arguments = parser.parse_args()
    known, pair = {case.name: case for case in cases()}, fftw_pair()
    print(f"{arguments.counts:g} electrons, {thread_count(None)} cores, FFTW pair {pair:.4f} s\n")
    print(
        "| Orbital | Estimates within 20% | E, own choice | E, best other | E, even "
        f"| FFTW pairs: plan | {arguments.sets} proposals |\n|---|---|---|---|---|---|---|"
    )
    for name in arguments.orbitals:
        measure(known[name], arguments, pair)


def measure(case: Case, arguments: argparse.Namespace, pair: float) -> None:
    truth, rng = case.load(), np.random.default_rng(0)
    sets = [OFFERED[list(evenly_spaced(np.sqrt(OFFERED - BINDING_ENERGY), MAPS))]]
    sets += [rng.choice(OFFERED, MAPS, replace=False) for _ in range(arguments.sets)]
    planned = partial(ot.plan, truth, OFFERED, BINDING_ENERGY, counts=arguments.counts)
    began = time.perf_counter()
    plan = planned(proposals=sets[:1])
    between = time.perf_counter()
    proposed = plan.proposed + planned(map_counts=[], proposals=sets[1:]).proposed
    pairs = [seconds / pair for seconds in (between - began, time.perf_counter() - between)]

    judged = [plan.recommended[MAPS], *proposed]
    experiment = partial(fresh_error, case, truth, arguments.counts)
    seeds = range(FRESH_SEED, FRESH_SEED + len(judged))
    with ThreadPoolExecutor(thread_count(None)) as pool:
        found = list(pool.map(experiment, (one.photon_energies for one in judged), seeds))
    own, *others = found
    close = sum(abs(one.error / e - 1) <= CLOSE for one, e in zip(proposed, others, strict=True))
    print(
        f"| {case.name} | {close} of {len(others)} | {own:.4f} | {min(others):.4f} "
        f"| {others[0]:.4f} | {pairs[0]:,.0f} | {pairs[1]:,.0f} |",
        flush=True,
    )
    if arguments.verbose:
        for one, error in zip(judged, found, strict=True):
            print(f"    {one.photon_energies}: expected {one.error:.4f}, found {error:.4f}")


def fresh_error(
    case: Case, truth: ot.Orbital, counts: float, energies: tuple[float, ...], seed: int
) -> float:
    maps = ot.simulate(
        truth, photon_energies=energies, binding_energy=BINDING_ENERGY, counts=counts, seed=seed
    )
    result = ot.reconstruct(maps, symmetry=case.parity, seed=seed, threads=1)
    return ot.error(result.orbital, truth, align=not case.has_three_mirrors)


if __name__ == "__main__":
    main()
