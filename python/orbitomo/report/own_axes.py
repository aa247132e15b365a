"""A result as its pictures show it: the molecule's long axis along x, and its normal along z."""

from dataclasses import replace
from functools import partial

import numpy as np

from orbitomo.molecule.geometry import Geometry
from orbitomo.result import Result

# Axes that are within 2° of the file's are the file's.
_ALIGNED = np.cos(np.radians(2))
# The new box holds all that is above this part of an orbital's peak.
_FAINTEST = 0.01


def in_own_axes(result: Result) -> Result:
    """Only for drawing. It is the result itself if it has no atoms, or has those axes already."""
    first = result.orbital
    if len(first.atoms) < 2 or (frame := Geometry.of(first.atoms)).axes.diagonal().min() > _ALIGNED:
        return result
    motion = frame.into_own_frame
    turned = partial(motion.moved, axes=motion.axes_around(result.orbitals, _FAINTEST))
    spread = result.uncertainty
    candidates = (replace(one, orbital=turned(one.orbital)) for one in result.search.candidates[:2])
    return replace(
        result,
        orbital=turned(first),
        weaker_orbitals=tuple(map(turned, result.weaker_orbitals)),
        level_orbitals=tuple(map(turned, result.level_orbitals[:1])),
        theory=result.theory and turned(result.theory),
        uncertainty=None if spread is None else abs(turned(replace(first, values=spread)).values),
        search=replace(result.search, candidates=tuple(candidates)),
    )
