"""`read_maps`: momentum maps from a file of any known format."""

from collections.abc import Sequence

import numpy as np

from orbitomo.io.files import FilePath, first_bytes, naming, parsing
from orbitomo.maps import MomentumMaps


def read_maps(
    source: FilePath | Sequence[FilePath],
    *,
    energy: float | None = None,
    width: float | None = None,
) -> MomentumMaps:
    """Read the maps of one file or of several."""
    if isinstance(source, list | tuple):
        parts = [read_maps(path) for path in source]
        return MomentumMaps(one for part in parts for one in part)
    with naming(source):
        if first_bytes(source, 2) == b"PK":
            with parsing("NumPy"), np.load(source, allow_pickle=False) as arrays:
                return MomentumMaps.from_arrays(
                    arrays["intensity"], arrays["kx"], arrays["ky"], arrays["kinetic_energy"]
                )
        from orbitomo.io.hdf5 import open_hdf5
        from orbitomo.io.maps_hdf5 import read_maps_group

        with open_hdf5(source) as root:
            return read_maps_group(root)
