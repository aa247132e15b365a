"""Other ways to iterate on the paper's grid and to compute maps, to time beside ours."""

import io
import runpy
from collections.abc import Callable
from contextlib import redirect_stdout
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.fft import fftfreq, fftn, fftshift
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import nnls

import orbitomo as ot

Work = Callable[[], object]
_STEPS = 10
_PADDED_STEP = 0.15  # Å⁻¹, the default of kMap.py


def literal_iteration(problem: ot.Problem) -> Work:
    """One iteration as the paper prints it: the oracle of the tests."""
    oracle = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "paper_oracle.py"))
    psi = ot.solve(problem, starts=1, max_iterations=1).best.psi
    return lambda: oracle["iterate"](psi, problem, 1)


def cohere_iteration(problem: ot.Problem) -> tuple[int, Work | None]:
    """Steps of cohere-core's error reduction, with NumPy, and their number; None without it.

    It solves another problem on the same grid: a complex object from a full 3D pattern, with a
    support alone. Only the cost of an iteration compares.
    """
    if find_spec("cohere_core") is None:
        return _STEPS, None
    from cohere_core.controller.phasing import create_rec

    with TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
        path = str(Path(folder) / "amplitude.npy")
        np.save(path, np.nan_to_num(problem.amplitude))
        worker = create_rec({"algorithm_sequence": f"{_STEPS}*ER"}, path, "np", -1, debug=True)

    def work() -> None:
        with redirect_stdout(io.StringIO()):
            if worker.iterate() != 0:
                raise RuntimeError("cohere-core did not finish its iterations.")

    return _STEPS, work


def padded_fft_maps(orbital: ot.Orbital, like: ot.MomentumMaps) -> np.ndarray:
    """`[map, kx, ky]` of |ψ̂|², interpolated in the FFT of the padded cube, as kMap.py does it."""
    steps = [axis[1] - axis[0] for axis in (orbital.x, orbital.y, orbital.z)]
    shape = np.maximum(2 * np.pi / _PADDED_STEP / np.array(steps), orbital.values.shape).astype(int)
    axes = [fftshift(fftfreq(n, step / (2 * np.pi))) for n, step in zip(shape, steps, strict=True)]
    power = np.abs(fftshift(fftn(orbital.values, shape))) ** 2
    at = RegularGridInterpolator(axes, power, bounds_error=False)
    return np.array([at((one.kx[:, None], one.ky, one.kz)) for one in like])


def padded_fft_shares(maps: ot.MomentumMaps, candidates: list[ot.Orbital]) -> np.ndarray:
    """Each candidate's weight in the maps. It fits no scales, background or final state."""
    measured = np.ravel([one.intensity for one in maps])
    design = np.column_stack([padded_fft_maps(one, maps).ravel() for one in candidates])
    known = np.isfinite(measured + design.sum(axis=1))
    return nnls(design[known], measured[known])[0]
