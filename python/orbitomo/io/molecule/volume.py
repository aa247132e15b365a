"""Values on a lattice, as cube and XSF files have them, made into an orbital in one piece."""

import logging
import re

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.io.molecule.periodic import Volume, in_one_piece
from orbitomo.io.molecule.skewed_grid import check_steps, on_rectangular_grid
from orbitomo.orbital import Orbital

_DENSITY = re.compile(r"densit(?!y[ -]functional)|\brho\b", re.IGNORECASE)
_ORBITAL = re.compile(r"orbital|\bMO\b|HOMO|LUMO|psi|wave ?function", re.IGNORECASE)

_log = logging.getLogger(__name__)


def orbital_of(volume: Volume, title: str, comment: str = "") -> Orbital:
    """The orbital on axes along x, y and z. What looks like a density is warned of."""
    faults = np.argwhere(~np.isfinite(volume.values))
    if len(faults):
        voxel = tuple(faults[0].tolist())
        raise InputError(
            f"{len(faults):,} of the values are not finite; the first is {volume.values[voxel]} at "
            f"the voxel {voxel}. An orbital is finite everywhere: check what was exported."
        )
    check_steps(volume.steps)
    _warn_of_density(volume.values, f"{title} {comment}".strip())
    volume = in_one_piece(volume)
    values, axes = on_rectangular_grid(volume.values, volume.origin, volume.steps)
    return Orbital(values, *axes, atoms=volume.atoms, title=title)


def _warn_of_density(values: Floats, words: str) -> None:
    if values.min() > -1e-3 * values.max():
        sign = "The values never change sign"
    elif _DENSITY.search(words) and not _ORBITAL.search(words):
        sign = f"The title is {words!r}"
    else:
        return
    _log.warning(
        "%s, so this looks like a density, |ψ|². Maps need the orbital ψ itself, with its signs.",
        sign,
    )
