"""Images at neighbouring energies, such as one TIFF for each, summed into one map."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orbitomo.errors import InputError
from orbitomo.io.stack.energies import ROUNDING
from orbitomo.maps import MomentumMap, MomentumMaps


def sum_slices(images: MomentumMaps, width: float) -> MomentumMaps:
    """Their sum if they lie within `width`; themselves if no two of them do."""
    energies = np.array([one.kinetic_energy for one in images])
    steps = np.diff(np.unique(energies))
    if not (steps <= width + ROUNDING).any():
        return images
    first = images[0]
    if np.ptp(energies) > width + ROUNDING or not share_axes(images):
        raise InputError(
            f"The images lie from {energies.min():g} to {energies.max():g} eV. `width` sums them "
            "into one map only if all lie within it, and share their axes and photon energy. "
            "Give the images of one window, or leave out `width` for a map from each."
        )
    variances = [one.variance for one in images if one.variance is not None]
    total = replace(
        first,
        intensity=np.sum([one.intensity for one in images], axis=0),
        variance=np.sum(variances, axis=0) if len(variances) == len(images) else None,
        kinetic_energy=float(energies.mean()),
    )
    step = f"Summed {len(images)} images from {energies.min():.5g} to {energies.max():.5g} eV."
    return MomentumMaps([total], (*images.history, step))


def share_axes(images: Sequence[MomentumMap]) -> bool:
    """Whether they have the same pixels and photon energy."""
    first = images[0]
    return all(
        np.array_equal(one.kx, first.kx)
        and np.array_equal(one.ky, first.ky)
        and one.photon_energy == first.photon_energy
        for one in images
    )
