"""One reconstruction in a process of its own, for speed.py. Prints seconds, peak MB and E.

python benches/one_run.py {pentacene,starts,maps,pixels,flake} {cp,fit}
"""

import re
import sys
import time
from pathlib import Path

import numpy as np

import orbitomo as ot
from orbitals import FLAKE
from orbitomo.data import pentacene_homo
from orbitomo.grids import paper
from orbitomo.reconstruct.settings import DEFAULT_STARTS

PENTACENE = {"support": (15, 6.4, 5.4), "symmetry": ("even", "odd", "odd")}


def main(change: str, method: str) -> None:
    truth, known = pentacene_homo(), PENTACENE
    if change == "flake":
        truth, known = FLAKE.load(), {"support": (32, 36, 5.4), "symmetry": FLAKE.parity}
    energies = np.outer(
        paper.kinetic_energies(7), np.linspace(1, 0.9, 10 if change == "maps" else 1)
    )
    detector = ot.Detector(np.linspace(-5.85, 5.85, 380)) if change == "pixels" else None
    maps = ot.simulate(truth, energies.ravel(), counts=1e6, detector=detector)
    starts = DEFAULT_STARTS[method] * (10 if change == "starts" else 1)

    start = time.perf_counter()
    result = ot.reconstruct(maps, method=method, starts=starts, threads=2, **known)
    seconds = time.perf_counter() - start
    print(seconds, peak_megabytes(), ot.error(result.orbital, truth))


def peak_megabytes() -> float:
    """Linux only. Unlike getrusage, it does not inherit the peak of the parent process."""
    kilobytes = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return int(kilobytes) * 1024 / 1e6


if __name__ == "__main__":
    main(*sys.argv[1:])
