"""The outgoing wave that a source sends through empty space, and the source that a potential adds.

φ = G s solves (∇² + k²) φ = s, with G(r) = −exp(ikr) / 4πr.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

# Single precision halves the time, and its round-off is far below the tolerance.
Wave = NDArray[np.complex64]

_SPLIT = 12.0  # G's smooth part has fallen by exp(−12) at the grid's Nyquist limit
_TOLERANCE = 1e-3  # of the equation's residual; the voxels leave errors ten times as large
_KEPT_ITERATES = 200  # large molecules need about half as many, and a restart slows GMRES greatly
_MOST_RESTARTS = 4


class Green:
    """G at one k, from a box of voxels to a box with the same centre.

    The convolution is an FFT on a grid large enough that no wave wraps around.
    """

    def __init__(self, k: float, voxel: float, source: Sequence[int], target: Sequence[int]):
        from scipy import fft

        pairs = list(zip(source, target, strict=True))
        self._kept = [slice((start - end) // 2, (start + end) // 2) for start, end in pairs]
        halves = [fft.next_fast_len((start + end) // 2, real=True) for start, end in pairs]
        octant = _spectrum(k, voxel, halves).astype(np.complex64)
        self._spectrum = octant[np.ix_(*(np.r_[: n + 1, n - 1 : 0 : -1] for n in halves))]

    def __call__(self, source: Wave) -> Wave:
        from scipy import fft

        # Each axis is padded as late and cut as early as it can be.
        wave = source
        for axis, size in enumerate(self._spectrum.shape):
            wave = fft.fft(wave, size, axis)
        wave *= self._spectrum
        for axis in (2, 1, 0):
            wave = fft.ifft(wave, axis=axis, overwrite_x=True)
            wave = wave[(*[slice(None)] * axis, self._kept[axis])]
        return wave


def _spectrum(k: float, voxel: float, halves: Sequence[int]) -> NDArray[np.complex128]:
    """G's transform, on the first octant of a periodic grid of twice `halves` voxels.

    G is singular at r = 0, and its transform 1/(k² − q²) at q = k, so neither can be sampled.
    Ewald's factor exp((k² − q²)/4η²) splits it into a part that is smooth in r, and a rest that
    is smooth in q.
    """
    from scipy import fft
    from scipy.special import exprel, wofz

    eta = math.sqrt(((math.pi / voxel) ** 2 - k**2) / (4 * _SPLIT))
    steps = np.ix_(*(np.arange(half + 1) for half in halves))
    r = voxel * np.sqrt(np.maximum(sum(step**2 for step in steps), 1e-10))
    smooth = np.exp(1j * k * r)
    near = eta * r < 6  # exp(−36) is round-off
    place = eta * r[near] + 0.5j * k / eta
    smooth[near] -= np.exp(-(place**2).real) * wofz(1j * place).real
    spectrum: NDArray[np.complex128] = fft.dctn(smooth * (-(voxel**3) / (4 * math.pi * r)), 1)
    squares = (
        (math.pi * step / (half * voxel)) ** 2 for step, half in zip(steps, halves, strict=True)
    )
    spectrum -= exprel((k**2 - sum(squares)) / (4 * eta**2)) / (4 * eta**2)
    return spectrum


def induced_source(green: Green, potential: Callable[[Wave], Wave], arriving: Wave) -> Wave:
    """σ = Uφ, where φ = `arriving` + Gσ: the Lippmann-Schwinger equation, solved by GMRES."""
    from scipy.sparse.linalg import LinearOperator, gmres

    def unscattered(source: Wave) -> Wave:
        return source - potential(green(source.reshape(arriving.shape))).ravel()

    operator = LinearOperator((arriving.size,) * 2, unscattered, dtype=np.complex64)
    first = potential(arriving).ravel()
    source: Wave
    source, failed = gmres(
        operator, first, rtol=_TOLERANCE, restart=_KEPT_ITERATES, maxiter=_MOST_RESTARTS
    )
    if failed:
        raise RuntimeError("The scattered wave does not converge.")
    return source.reshape(arriving.shape)
