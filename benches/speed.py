"""Speed and memory, as ratios that are measured side by side.

    python benches/speed.py [SECTION ...]

It takes about six minutes, and needs the machine to itself.
"""

import argparse
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy._core._multiarray_umath import __cpu_features__

import orbitomo as ot
from fftw_pair import best_time, fftw_pair
from jobs import JOBS
from one_run import PENTACENE
from orbitals import Case, cases
from orbitals.exact_maps import LABORATORY, loaded, xyz_file
from orbitals.flake import flake_homo
from orbitomo.data import pentacene_homo
from orbitomo.grids import paper
from orbitomo.grids.fourier import on_paper_grid
from orbitomo.molecule.functions import functions_on
from orbitomo.simulate.laboratory import measure
from peers import cohere_iteration, literal_iteration, padded_fft_maps, padded_fft_shares

Row = tuple[str, str, str]
REPEATS = 9


def in_pairs(work: Callable[[], object], repeats: int = REPEATS) -> float:
    """The median time of `work` in FFTW pairs. Each run has its own, since clocks drift."""
    ratios, before = [], fftw_pair()
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds, after = time.perf_counter() - start, fftw_pair()
        ratios.append(2 * seconds / (before + after))
        before = after
    return float(np.median(ratios))


@cache
def problem(sides: tuple[int, ...] = paper.SUPPORT_VOXELS, **sets: Any) -> ot.Problem:
    """The paper's problem at m = 7, with 10¹² electrons and exactly symmetric amplitudes."""
    truth = on_paper_grid(pentacene_homo()).values
    for axis, sign in enumerate((1, -1, -1)):
        truth = truth + sign * np.flip(truth, axis)
    amplitude = np.abs(np.fft.fftshift(np.fft.fftn(truth)))
    squares = sum(np.ix_(*[paper.momentum_axis(step=1) ** 2] * 3))
    amplitude[~np.isin(np.rint(np.sqrt(squares)), paper.SHELLS[7])] = np.nan
    support = np.pad(np.ones(sides), [((paper.GRID_SIZE - side) // 2,) * 2 for side in sides])
    return ot.Problem(1e6 * amplitude / np.sqrt(np.nansum(amplitude**2)), support, **sets)


def iteration(one: ot.Problem, starts: int = 64, steps: int = 500, **more: Any) -> float:
    """One iteration of one start, set-up included, in pairs."""
    work = partial(ot.solve, one, starts, 0, "cp", steps, 0, 1, **more)
    return in_pairs(work) / (starts * steps)


def gain_of_two_threads() -> float:
    """The median of one thread's time over two threads', which take turns."""
    work = partial(ot.solve, problem(), 64, 0, "cp", 500, 0)
    times = [[best_time(partial(work, n), 1) for n in (1, 2)] for _ in range(REPEATS)]
    return float(np.median([one / two for one, two in times]))


def seven_maps() -> ot.MomentumMaps:
    return ot.simulate(pentacene_homo(), paper.kinetic_energies(7), counts=1e6)


def engine() -> Iterator[Row]:
    alone = iteration(problem())
    yield "One CP iteration, the paper's problem, one thread", f"{1 / alone:.0f}×", "1000×"
    yield "With sparsity active (s = 2000)", f"{1 / iteration(problem(sparsity=2000)):.0f}×", "400×"
    free = iteration(problem(symmetry=("none",) * 3), starts=16)
    yield "With no symmetry", f"{1 / free:.0f}×", "170×"
    yield "Held to AVX2", f"{1 / iteration(problem(), _instructions='avx2'):.0f}×", "350×"
    half = iteration(problem((60, 60, 60)), starts=1, steps=100, _transform="fft")
    yield "A support of 60³ voxels, through rustfft", f"{half:.2f} pairs", "1.5 pairs"
    yield "Two threads against one", f"{gain_of_two_threads():.2f}×", "1.8×"


def peers() -> Iterator[Row]:
    yield (
        "An iteration as printed, in NumPy",
        f"{in_pairs(literal_iteration(problem()), 3):.0f} pairs",
        "",
    )
    steps, work = cohere_iteration(problem())
    found = f"{in_pairs(work, 3) / steps:.0f} pairs" if work else "not installed"
    yield "An iteration of cohere-core's error reduction, 120³", found, ""


def with_a_hot_pixel(maps: ot.MomentumMaps, pairs: float) -> Iterator[Row]:
    """Against the same maps without it, which take that many `pairs`."""
    image = maps[3].intensity.copy()
    image[67, 51] = 200 * max(np.nanmax(one.intensity) for one in maps)
    hot = ot.MomentumMaps([*maps[:3], replace(maps[3], intensity=image), *maps[4:]])
    clean = ot.error(ot.reconstruct(maps).orbital, pentacene_homo())
    for words, wanted, target in (
        ("a pixel at 200 times the peak", None, "2×"),
        ("that pixel kept", False, ""),
    ):
        work = partial(ot.reconstruct, hot, threads=2, hot_pixels=wanted)
        error = ot.error(work().orbital, pentacene_homo())
        found = f"{in_pairs(work) / pairs:.1f}× the time; E = {clean:.3f} → {error:.3f}"
        yield f"With neither, and {words}", found, target


def everyday() -> Iterator[Row]:
    """The median over a job's cases, and their range."""
    for job in JOBS:
        with TemporaryDirectory() as folder:
            pairs = [in_pairs(run, 3) for run in job.runs(Path(folder))]
        found = f"{np.median(pairs):.1f} pairs ({min(pairs):.0f} to {max(pairs):.0f})"
        yield job.title, found, f"{job.target} pairs"


def fit() -> Iterator[Row]:
    maps = seven_maps()
    known = in_pairs(partial(ot.reconstruct, maps, threads=2, **PENTACENE))
    yield "`fit`, pentacene, m = 7, support and symmetry given", f"{known:.0f} pairs", "75 pairs"
    unknown = in_pairs(partial(ot.reconstruct, maps, threads=2))
    yield "With neither", f"{unknown:.0f} pairs", "25 pairs"
    yield from with_a_hot_pixel(maps, unknown)
    smooth = partial(ot.reconstruct, maps, threads=2, prior="smooth")
    yield 'With neither, and `prior="smooth"`', f"{in_pairs(smooth, 3):.0f} pairs", "300 pairs"
    yield "That prior, with both", f"{in_pairs(partial(smooth, **PENTACENE), 3):.0f} pairs", ""


def atoms() -> Iterator[Row]:
    """Plane waves from graphene flakes, with the laboratory's effects, and `scattering=0`."""
    light, detector = ot.Light("p", 68, 30), ot.Detector(np.linspace(-4, 4, 161))

    def pairs(rows: int, longest_row: int, maps: int) -> float:
        name, parity = f"flake_{rows}", ("none",) * 3
        case = Case(name, parity, partial(flake_homo, rows, longest_row))
        exact = ot.simulate(loaded(case), np.linspace(15, 58, maps), light=light, detector=detector)
        raw = measure(exact, LABORATORY, 1e6)
        with TemporaryDirectory() as folder:
            molecule = xyz_file(case, folder)
            fitted = partial(ot.reconstruct, raw, molecule=molecule, scattering=0, threads=2)
            assert ot.error(fitted().orbital, loaded(case)) < 0.15
            return in_pairs(lambda: (functions_on.cache_clear(), fitted()), 3)

    base = pairs(3, 2, 7)
    yield "On atoms, 240 carbons against 24", f"{pairs(9, 5, 7) / base:.1f}× the time", "10×"
    yield "On atoms, 70 maps against 7", f"{pairs(3, 2, 70) / base:.1f}× the time", "12×"


def forward() -> Iterator[Row]:
    maps, four = seven_maps(), [loaded(case) for case in cases()[:4]]
    energies = [one.kinetic_energy for one in maps]
    exact = np.array([one.intensity for one in ot.simulate(four[0], energies)])
    padded = padded_fft_maps(four[0], maps)
    off = np.nansum(np.abs(padded / np.nansum(padded) - exact / np.nansum(exact)))
    for title, ours, plain in [
        (
            f"`simulate`, seven maps; a padded FFT, which is {off:.0%} off",
            partial(ot.simulate, four[0], energies),
            partial(padded_fft_maps, four[0], maps),
        ),
        (
            "`identify` among four cubes; padded FFTs and least squares",
            partial(ot.identify, maps, four, threads=2),
            partial(padded_fft_shares, maps, four),
        ),
    ]:
        yield title, f"{in_pairs(ours, 3):.1f} pairs; {in_pairs(plain, 3):.0f} pairs", ""


def report() -> Iterator[Row]:
    from orbitomo.report.page import render_page

    result = ot.reconstruct(seven_maps())
    pairs, size = in_pairs(partial(render_page, result), 1), len(render_page(result)) / 1e6
    yield "The report, imports included", f"{pairs:.0f} pairs, {size:.1f} MB", "150 pairs, 8 MB"
    numpy, ours = (
        in_pairs(partial(subprocess.run, [sys.executable, "-c", f"import {name}"], check=True))
        for name in ("numpy", "orbitomo")
    )
    yield "`import orbitomo` against `import numpy`", f"{ours / numpy:.2f}×", "2×"


def growth() -> Iterator[Row]:
    for method in ("cp", "fit"):
        base = in_own_process("pentacene", method)
        for change in ("starts", "maps", "pixels"):
            pairs, peak, _ = in_own_process(change, method)
            title = f"`{method}`, ten times the {change}"
            yield title, f"{pairs / base[0]:.1f}× the time; {base[1]:.0f} → {peak:.0f} MB", "12×"
            if (method, change) == ("cp", "starts"):
                yield "Peak memory, 1000 CP starts", f"{peak:.0f} MB", "300 MB"
        pairs, peak, error = in_own_process("flake", method)
        found = f"{pairs / base[0]:.1f}× the time; {peak:.0f} MB; E = {error:.3f}"
        yield (
            f"`{method}`, a flake of 28 × 32 Å",
            found,
            "40×, 2 GB" + "; E ≤ 0.12" * (method == "fit"),
        )


def in_own_process(change: str, method: str) -> list[float]:
    """Pairs, peak megabytes and E of one reconstruction."""
    command = [sys.executable, str(Path(__file__).with_name("one_run.py")), change, method]
    before = fftw_pair()
    seconds, *rest = map(
        float, subprocess.run(command, check=True, capture_output=True).stdout.split()
    )
    return [2 * seconds / (before + fftw_pair()), *rest]


SECTIONS = {
    section.__name__: section
    for section in (engine, peers, everyday, fit, atoms, forward, report, growth)
}


def instruction_set() -> str:
    """The widest that the core has kernels for, as NumPy detects it."""
    found = (name for name in ("AVX512F", "AVX2", "NEON") if __cpu_features__.get(name))
    return f"{platform.machine()} with {next(found, 'no SIMD')}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", default=list(SECTIONS), help=", ".join(SECTIONS))
    sections = parser.parse_args().sections
    print(f"{instruction_set()}; one FFTW pair takes {1e3 * fftw_pair():.1f} ms.\n")
    print("| What | Measured | Target |\n|---|---|---|")
    for name in sections:
        for row in SECTIONS[name]():
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
