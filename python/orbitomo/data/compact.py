"""Orbitals stored in a few tens of kB, as a small core and one basis for each axis.

A molecule's orbital is made of few distinct profiles along each axis, so its higher-order
singular value decomposition is short.
"""

from pathlib import Path

import numpy as np

from orbitomo.errors import InputError
from orbitomo.grids.fourier import along_axes
from orbitomo.orbital import Atom, Orbital

VERSION = 1


def read_compact(path: Path) -> Orbital:
    """The orbital that scripts/write_compact.py stored."""
    with np.load(path, allow_pickle=False) as stored:
        if stored["version"] > VERSION:
            raise InputError(f"{path}: was written by a newer orbitomo. Update orbitomo.")
        core = stored["core"].astype(np.float64)
        values = along_axes(core, (stored[f"basis_{name}"] for name in "xyz"))
        atoms = tuple(Atom(int(number), *place) for number, *place in stored["atoms"].tolist())
        return Orbital(values, stored["x"], stored["y"], stored["z"], atoms, str(stored["title"]))
