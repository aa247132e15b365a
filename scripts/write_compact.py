"""Writing an orbital in the form that `orbitomo.data.compact` reads."""

from io import BytesIO
from pathlib import Path

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.data.compact import VERSION
from orbitomo.grids.fourier import along_axes
from orbitomo.io.outputs import write_file
from orbitomo.orbital import Orbital

_DROPPED = 1e-4  # the share of the norm that each axis's basis may leave out


def write_compact(orbital: Orbital, path: Path) -> None:
    """Store the orbital to within 2·10⁻⁴ of its norm."""
    bases = [_basis(orbital.values, axis) for axis in range(3)]
    core = along_axes(orbital.values, (basis.T for basis in bases))
    file = BytesIO()
    np.savez_compressed(
        file,
        version=VERSION,
        title=orbital.title,
        atoms=np.array(orbital.atoms),
        core=core.astype(np.float32),
        basis_x=bases[0].astype(np.float32),
        basis_y=bases[1].astype(np.float32),
        basis_z=bases[2].astype(np.float32),
        x=orbital.x,
        y=orbital.y,
        z=orbital.z,
    )
    write_file(path, file.getvalue())


def _basis(values: Floats, axis: int) -> Floats:
    rows = np.moveaxis(values, axis, 0).reshape(values.shape[axis], -1)
    weights, vectors = np.linalg.eigh(rows @ rows.T)
    kept: Floats = vectors[:, np.cumsum(weights) > _DROPPED**2 * weights.sum()]
    return kept
