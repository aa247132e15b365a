"""The scale and the centre of the axes, from the horizon |k∥| = k beyond which no electron lies."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.units import momentum
from orbitomo.errors import InputError
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.prepare.centring import Point
from orbitomo.prepare.edge import Edge, find_edge
from orbitomo.prepare.pixels import for_each_map, in_words, pixel_sizes, recorded

# Radii, or scales, that differ by less than this share are the same.
_SAME = 0.02
# An edge beyond this share of the horizon is taken for it: in one map, and if it grows with the
# energy. Apertures, and an analyser's range of angles, lie farther in.
_NEAR = (0.85, 0.7)
_OFF_CENTRE = 0.05  # Å⁻¹

_log = logging.getLogger(__name__)


def in_pixels(maps: MomentumMaps) -> bool:
    """Whether the axes count pixels. No detector has pixels of 1 Å⁻¹."""
    return all(min(one.intensity.shape) > 16 and np.allclose(pixel_sizes(one), 1) for one in maps)


def scale_axes(maps: MomentumMaps, scales: Floats) -> MomentumMaps:
    """Multiply the axes by `scales[map, (kx, ky)]`."""
    pairs = zip(maps, scales, strict=True)
    after = (replace(one, kx=one.kx * x, ky=one.ky * y) for one, (x, y) in pairs)
    listed = dict.fromkeys(f"{x:.5g}" if x == y else f"({in_words((x, y))})" for x, y in scales)
    return recorded(maps, after, f"Multiplied the axes by {', '.join(listed)}, to give Å⁻¹.")


def calibration(maps: MomentumMaps) -> tuple[Floats, tuple[Point, ...]]:
    """For each map the Å⁻¹ in a unit of each axis, and the centre in that unit.

    A map whose horizon is hidden, by the frame or by an aperture, takes those of the others.
    """
    edges = _horizons(maps)
    if not edges:
        raise InputError(
            "No map shows its horizon: a round edge, whose radius grows with the energy. Give "
            "`k_scale` as a number, or `kx` and `ky` in Å⁻¹; or add a map at a low energy."
        )
    own = {n: _scale(maps[n], edge) for n, edge in edges.items()}
    # An aperture only ever makes the edge smaller, and so the scale larger.
    least = min(scale.mean() for scale in own.values())
    agreeing = [n for n, scale in own.items() if scale.mean() < least * (1 + _SAME)]
    if len(agreeing) == 1 and len(own) == len(maps) > 2:
        scales, agreeing = np.array(list(own.values())), list(own)
    elif len(agreeing) == 1 and len(own) > 1:
        raise InputError(
            f"The maps' edges give different scales: {in_words(s.mean() for s in own.values())}. "
            "One is an aperture, or the magnification changed. Give `k_scale` for each map."
        )
    else:
        scales = np.tile(np.median([own[n] for n in agreeing], axis=0), (len(maps), 1))
    usual = np.median([edges[n].centre for n in agreeing], axis=0)
    centres = (edges[n].centre if n in agreeing else usual for n in range(len(maps)))
    return scales, tuple((float(x), float(y)) for x, y in centres)


def check_horizon(
    maps: MomentumMaps, centres: Sequence[Point] | None, toroidal: bool
) -> str | None:
    """A warning, also logged, if the axes or the `centres` contradict a horizon that shows.

    The map of a `toroidal` analyser always ends in a circle short of the horizon.
    """
    edges = _horizons(maps)
    if not edges:
        return None
    n = min(edges, key=lambda index: _scale(maps[index], edges[index]).mean())
    one, edge = maps[n], edges[n]
    k, slack = momentum(one.kinetic_energy), pixel_sizes(one).max() / 2
    where = f"The map at {one.kinetic_energy:.4g} eV ends in a round edge"
    radius = float(edge.radii[np.abs(edge.radii - k).argmax()])
    if abs(radius - k) > _SAME * k + slack:
        if radius < k * (1 if toroidal else _NEAR[_grows_with_energy(maps, edges)]):
            return None
        line = (
            f"{where} at {radius:.3g} Å⁻¹, but its horizon lies at {k:.3g} Å⁻¹. "
            + ("Unless that edge is the analyser's, the " if radius < k else "The ")
            + 'axes or the energy are wrong: k_scale="auto" takes the axes from the horizon.'
        )
    elif centres and np.hypot(*edge.centre - for_each_map(centres, maps, "centre")[n]) > (
        _OFF_CENTRE + slack
    ):
        line = f"{where}, its horizon, around ({in_words(edge.centre)}) Å⁻¹. That is not `centre`."
    else:
        return None
    _log.warning("%s", line)
    return f"Warning: {line}"


def _horizons(maps: MomentumMaps) -> dict[int, Edge]:
    """The maps' edges, without those of an aperture: they stay put while the energy changes."""
    edges = {n: edge for n, one in enumerate(maps) if (edge := find_edge(one))}

    def same_aperture(n: int, m: int) -> bool:
        growth = np.log(maps[n].kinetic_energy / maps[m].kinetic_energy) / 2
        change = np.log(edges[n].radii.mean() / edges[m].radii.mean())
        return bool(abs(change) < _SAME / 2 and abs(growth) > 1.5 * _SAME)

    return {n: edge for n, edge in edges.items() if not any(same_aperture(n, m) for m in edges)}


def _scale(one: MomentumMap, edge: Edge) -> Floats:
    return momentum(one.kinetic_energy) / edge.radii


def _grows_with_energy(maps: MomentumMaps, edges: dict[int, Edge]) -> bool:
    """Whether edges at different energies give one scale."""
    found = sorted((_scale(maps[n], e).mean(), e.radii.mean()) for n, e in edges.items())
    (scale, radius), *others = found
    return any(s < scale * (1 + _SAME) and abs(r / radius - 1) > 2 * _SAME for s, r in others)
