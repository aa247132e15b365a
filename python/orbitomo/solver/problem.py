"""The paper's problem on a bare grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitomo import _core
from orbitomo.base.checks import Floats, number, real_array, three_words, whole_number
from orbitomo.base.memory import check_memory
from orbitomo.errors import InputError

PARITIES = ("even", "odd", "none")
_BYTES_A_VOXEL = 32


class Problem:
    """Find a real ψ from the amplitudes of its unitary DFT.

    amplitude
        b on a 3D grid, with k = 0 at index `n // 2`, and NaN where it was not measured. The
        paper's ε = 10⁻⁸ is absolute, and suits amplitudes near 10³.
    support
        True where ψ may differ from zero, on the same grid. The mirror planes lie in the middle
        of the grid: index i goes to n − 1 − i.
    sparsity
        The most voxels that may differ from zero; None for no limit.
    symmetry
        The parity along x, y and z: "even", "odd" or "none".
    lowpass_radius
        In voxels; None for no low-pass filter.
    """

    def __init__(
        self,
        amplitude: ArrayLike,
        support: ArrayLike,
        sparsity: int | None = None,
        symmetry: Sequence[str] = ("even", "odd", "odd"),
        lowpass_radius: float | None = 56,
    ) -> None:
        voxels = getattr(amplitude, "size", 0)
        check_memory(_BYTES_A_VOXEL * voxels, "This problem", "Use a smaller grid.")
        if sparsity is not None:
            sparsity = whole_number(sparsity, "The sparsity", least=1)
        if lowpass_radius is not None:
            lowpass_radius = number(lowpass_radius, "The low-pass radius", above=0)
        self._arguments = (
            real_array(amplitude, "The amplitude", 3),
            _mask(support),
            sparsity,
            three_words(symmetry, "symmetry", PARITIES),
            lowpass_radius,
        )
        self._core = _core.Problem(*self._arguments)
        self._box = tuple(
            slice(at, at + size) for at, size in zip(*self._core.region(), strict=True)
        )

    @property
    def amplitude(self) -> Floats:
        return self._arguments[0]

    @property
    def support(self) -> NDArray[np.bool_]:
        return self._arguments[1]

    @property
    def sparsity(self) -> int | None:
        return self._arguments[2]

    @property
    def symmetry(self) -> tuple[str, str, str]:
        return self._arguments[3]

    @property
    def lowpass_radius(self) -> float | None:
        return self._arguments[4]

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, self._arguments

    def __repr__(self) -> str:
        grid = " × ".join(map(str, self.amplitude.shape))
        return f"<Problem: {self.support.sum()} of {grid} voxels, {' '.join(self.symmetry)}>"


def _mask(support: ArrayLike) -> NDArray[np.bool_]:
    if getattr(support, "dtype", None) == np.bool_ and np.ndim(support) == 3:
        mask = np.asarray(support).astype(np.bool_, order="C")
    else:
        values = real_array(support, "The support", 3)
        if np.isnan(values).any():
            raise InputError("The support has NaN. Mark each voxel as True or False.")
        mask = values != 0
    mask.flags.writeable = False
    return mask
