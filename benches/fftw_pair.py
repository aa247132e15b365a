"""The unit of every speed figure."""

import time
from collections.abc import Callable
from functools import cache

import pyfftw

from orbitomo.grids.paper import GRID_SIZE


def fftw_pair() -> float:
    """Seconds for a real-to-complex and a complex-to-real f64 FFT of the paper's grid, at best."""
    there, back = _plans()

    def pair() -> None:
        there.execute()
        back.execute()

    return best_time(pair, 15)


def best_time(work: Callable[[], object], repeats: int) -> float:
    """The shortest of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


@cache
def _plans() -> tuple[pyfftw.FFTW, pyfftw.FFTW]:
    real = pyfftw.empty_aligned((GRID_SIZE,) * 3, "float64")
    spectrum = pyfftw.empty_aligned((GRID_SIZE, GRID_SIZE, GRID_SIZE // 2 + 1), "complex128")
    options = {"axes": (0, 1, 2), "flags": ("FFTW_MEASURE",), "threads": 1}
    there = pyfftw.FFTW(real, spectrum, **options)
    back = pyfftw.FFTW(spectrum, real, direction="FFTW_BACKWARD", **options)
    # Planning leaves rubbish. Zeros take as long as any numbers, and never overflow.
    real[:] = 0
    return there, back
