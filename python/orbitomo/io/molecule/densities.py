"""Telling an orbital from its square, which Quantum ESPRESSO's pp.x can give the orbital's sign."""

import logging
import math
import re
from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.units import BOHR
from orbitomo.io.molecule.periodic import Volume

_DENSITY = re.compile(r"densit(?!y[ -]functional)|\brho\b", re.IGNORECASE)
_ORBITAL = re.compile(r"orbital|\bMO\b|HOMO|LUMO|psi|wave ?function", re.IGNORECASE)
# Of four values across a node, the inner two sum to 1/3 of the outer two if ψ crosses it, and to
# between 1/9 and 1/5 if ψ|ψ| does. The lobes' decay raises that. Of an orbital's nodes, seldom a
# tenth are that flat, and of its square's a third or more.
_FLAT, _FLAT_SHARE = (0.1, 0.27), 0.25
_FEWEST_NODES, _FAINTEST = 100, 1e-3
_LINES_ON_A_SIDE = 60
# A pseudopotential's orbital has about one electron.
_ONE_ELECTRON = (0.7, 1.4)

_log = logging.getLogger(__name__)


def as_orbital(volume: Volume, title: str, comment: str) -> tuple[Volume, str]:
    """The root of a signed density, with a new title. What else looks like one is warned of."""
    values, words = volume.values, f"{title} {comment}".strip()
    # Other programs copy the title of pp.x, and so no sign decides alone.
    is_by_pp = "pwscf" in words.lower()
    if values.min() > -1e-3 * values.max():
        sign = "The values never change sign"
    elif (is_flat := _is_flat_at_nodes(values)) + is_by_pp + _holds_one_electron(volume) > 1:
        _log.warning(
            "The file holds a signed density, |ψ|² with the sign of ψ, as Quantum ESPRESSO writes "
            "it with `lsign`. The orbital is its signed square root."
        )
        root = np.copysign(np.sqrt(np.abs(values)), values)
        return replace(volume, values=root), "Orbital from a signed square"
    elif is_flat:
        sign = "The values level off at their nodes as a signed square does"
    elif is_by_pp or (_DENSITY.search(words) and not _ORBITAL.search(words)):
        sign = f"The title is {words!r}"
    else:
        return volume, title
    remedy = " In pp.x, set `plot_num = 7` and `lsign = .true.`." * is_by_pp
    _log.warning(
        "%s, so this looks like a density, |ψ|². Maps need the orbital ψ itself, with its signs.%s",
        sign,
        remedy,
    )
    return volume, title


def _holds_one_electron(volume: Volume) -> bool:
    """As a density per Bohr³. An orbital's ∫|ψ| is 10 to 50."""
    voxel = abs(float(np.linalg.det(volume.steps / BOHR)))
    with np.errstate(over="ignore"):
        return _ONE_ELECTRON[0] < voxel * float(np.abs(volume.values).sum()) < _ONE_ELECTRON[1]


def _is_flat_at_nodes(values: Floats) -> bool:
    ratios, peak = [], np.abs(values).max() or 1.0
    for axis in range(3):
        lines = np.moveaxis(values, axis, 0)
        rows, columns = (math.ceil(size / _LINES_ON_A_SIDE) for size in lines.shape[1:])
        lines = lines[:, ::rows, ::columns] / peak
        signs = np.sign(lines[:-3])
        a, b, c, d = (signs * lines[n:][: len(signs)] for n in range(4))
        is_node = (a > _FAINTEST) & (b >= 0) & (c < 0) & (d < -_FAINTEST)
        ratios.append((b - c)[is_node] / (a - d)[is_node])
    ratio = np.concatenate(ratios)
    is_flat = (_FLAT[0] < ratio) & (ratio < _FLAT[1])
    return len(ratio) >= _FEWEST_NODES and bool(is_flat.mean() > _FLAT_SHARE)
