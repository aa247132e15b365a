"""Values on a lattice, as cube and XSF files have them, made into an orbital in one piece."""

import logging
import re
from dataclasses import dataclass, replace

import numpy as np

from orbitomo.checks import Floats
from orbitomo.errors import InputError
from orbitomo.io.molecule.skewed_grid import check_steps, on_rectangular_grid
from orbitomo.orbital import Atom, Orbital

# A slab this thick is wider than a nodal plane.
_SLAB = 1.2  # Å
# Atoms this far apart have vacuum between them.
_VACUUM = 3.0  # Å
# Shares of ψ² in the fullest plane. Below the first a face is empty; above the second it cuts.
_EMPTY_FACE, _FULL_FACE = 1e-5, 0.1
# A cell is cut anew only where it is this much emptier than at both of its faces.
_GAIN = 10
_DENSITY = re.compile(r"densit(?!y[ -]functional)|\brho\b", re.IGNORECASE)
_ORBITAL = re.compile(r"orbital|\bMO\b|HOMO|LUMO|psi|wave ?function", re.IGNORECASE)

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Volume:
    """`values[i, j, k]` at `origin + (i, j, k) @ steps`, in Å."""

    values: Floats
    origin: Floats
    steps: Floats
    atoms: tuple[Atom, ...]
    has_both_ends: bool = False
    """Whether the last plane of a periodic cell would repeat the first."""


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
    if volume.atoms and volume.values.any():
        volume = _in_one_piece(volume)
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


def _in_one_piece(volume: Volume) -> Volume:
    """A periodic cell whose faces cut the orbital is begun anew, in its vacuum."""
    density = (volume.values / np.abs(volume.values).max()) ** 2
    to_index = np.linalg.inv(volume.steps)
    places = (np.array(volume.atoms)[:, 1:] - volume.origin) @ to_index
    periods, cuts = [], []
    for n, size in enumerate(density.shape):
        planes = density.sum(axis=tuple({0, 1, 2} - {n}))
        first, last = (np.take(volume.values, end, n) for end in (0, -1))
        repeats = np.abs(first / 2 - last / 2).max() <= 1e-5 * np.abs(volume.values).max()
        periods.append(
            size - int(repeats and (volume.has_both_ends or planes[0] > 1e-3 * planes.max()))
        )
        spacing = 1 / float(np.linalg.norm(to_index[:, n]))
        cuts.append(_cut(planes[: periods[n]] / planes.max(), places[:, n], spacing))
    if not any(cuts):
        return volume
    values = np.roll(volume.values[tuple(map(slice, periods))], np.negative(cuts), (0, 1, 2))
    # Of the images of the cell, the one around the first atom.
    start = cuts + periods * np.floor((places[0] - cuts) / periods)
    origin = volume.origin + start @ volume.steps
    positions = origin + (places - start) % periods @ volume.steps
    pairs = zip(volume.atoms, positions.tolist(), strict=True)
    atoms = tuple(Atom(atom.number, *position) for atom, position in pairs)
    return replace(volume, values=values, origin=origin, atoms=atoms)


def _cut(planes: Floats, atoms: Floats, spacing: float) -> int:
    """The plane at which the cell should begin: 0, unless the orbital crosses its faces."""
    count, half = len(planes), max(round(_SLAB / 2 / spacing), 1)
    face = min(planes[:half].mean(), planes[-half:].mean())
    if count < 6 * half or face < _EMPTY_FACE:
        return 0
    slabs = np.mean([np.roll(planes, shift) for shift in range(1 - half, half + 1)], axis=0)
    starts = np.sort(atoms % count)
    gaps = np.diff(starts, append=starts[0] + count)
    if gaps.max() * spacing > _VACUUM:
        slabs[(np.arange(count) - starts[gaps.argmax()]) % count > gaps.max()] = np.inf
    if _GAIN * slabs.min() < face:
        return int(slabs.argmin())
    if face > _FULL_FACE:
        _log.warning(
            "The orbital does not fade towards the faces of its grid, so its maps will be wrong. "
            "Export it on a larger grid or, if it is periodic, from a larger cell."
        )
    return 0
